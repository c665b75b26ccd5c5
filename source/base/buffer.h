#pragma once

#include <cstddef>
#include <memory>

namespace DoD::internal
{
  /**
   * An array of doubles that starts as zeros, aligned to a page. It takes memory
   * only where it is written, in huge pages if it is @p dense.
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
    struct Unmap
    {
      std::size_t bytes;

      void
      operator()(double *pointer) const;
    };

    std::unique_ptr<double, Unmap> values;
  };
} // namespace DoD::internal
