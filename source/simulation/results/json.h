#pragma once

#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace DoD::internal
{
  /**
   * The text of a JSON value, built from numbers, strings, vectors and objects. Boost's property
   * tree is not used for writing, since it would put every number in quotes.
   */
  class Json
  {
  public:
    using Members = std::vector<std::pair<std::string, Json>>;

    /** With 17 digits; null if it is not finite. */
    Json(double number);

    Json(const std::string &string);

    template <typename Integer, typename = std::enable_if_t<std::is_integral_v<Integer>>>
    Json(const Integer number)
      : text(std::to_string(number))
    {}

    template <typename Element>
    Json(const std::vector<Element> &elements)
    {
      for (const Element &element : elements)
        text += (text.empty() ? "" : ", ") + Json(element).text;
      text = "[" + text + "]";
    }

    static Json
    object(const Members &members);

    std::string text;

  private:
    Json() = default;
  };
} // namespace DoD::internal
