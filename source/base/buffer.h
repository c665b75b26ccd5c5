#pragma once

#include <cstddef>
#include <functional>
#include <memory>

namespace DoD::internal
{
  /**
   * An array of doubles that starts as zeros and is aligned to a page. It is mapped straight from
   * the system, so only the pages that are written take memory. A @p dense one, which will be
   * written all over, asks for huge pages.
   */
  class Buffer
  {
  public:
    explicit Buffer(std::size_t size = 0, bool dense = true);

    double *
    data() const
    {
      return values.get();
    }

  private:
    std::unique_ptr<double, std::function<void(double *)>> values;
  };

  /** Return freed heap memory to the system, where the C library would keep it for later. */
  void
  release_free_memory();
} // namespace DoD::internal
