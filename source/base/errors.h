#pragma once

#include <deal.II/base/point.h>

#include <dealii-dod/base/exceptions.h>

#include <locale>
#include <sstream>

namespace DoD::internal
{
  using namespace dealii;

  /** The arguments written one after the other, whatever the global locale. */
  template <typename... Parts>
  std::string
  to_text(const Parts &...parts)
  {
    std::ostringstream text;
    text.imbue(std::locale::classic());
    (text << ... << parts);
    return text.str();
  }

  /** "(x, y)" or "(x, y, z)". */
  template <int dim>
  std::string
  coordinates(const Tensor<1, dim> &point)
  {
    std::string text;
    for (unsigned int d = 0; d < dim; ++d)
      text += to_text(d == 0 ? "(" : ", ", point[d]);
    return text + ")";
  }

  /**
   * Report bad input: throw ExcInvalidInput with the message made of @p parts. Throughout the
   * library, a comment that says "refuses" means this.
   */
  template <typename... Parts>
  [[noreturn]] void
  refuse(const Parts &...parts)
  {
    AssertThrow(false, ExcInvalidInput(to_text(parts...)));
    std::terminate();
  }

  /** Report that valid input could not be run: throw ExcRunFailed, likewise. */
  template <typename... Parts>
  [[noreturn]] void
  fail(const Parts &...parts)
  {
    AssertThrow(false, ExcRunFailed(to_text(parts...)));
    std::terminate();
  }
} // namespace DoD::internal
