#pragma once

#include <string>
#include <vector>

namespace DoD::internal
{
  /**
   * The trimmed parts of @p text between those @p separators that are outside
   * parentheses and quotes. Blank text has no parts.
   */
  std::vector<std::string>
  split_list(const std::string &text, char separator);

  /** The value of a constant expression such as `cos(35*pi/180)`. */
  double
  constant_value(const std::string &text);

  /** @p text without the double quotes that may be around it. */
  std::string
  unquoted(const std::string &text);

  /**
   * Text of the form `name` or `name(argument, ...)`, such as `ball(0, 0, 0.5)`, split into its
   * name and its arguments. Shapes and signals are written so. An argument stays text, and may
   * itself be a call.
   */
  struct Call
  {
    explicit Call(const std::string &text);

    /** Refuse any other number of arguments than @p n, showing @p usage. */
    void
    expect(std::size_t n, const std::string &usage) const;

    /** The value of argument @p i, which may be a constant expression. */
    double
    number(std::size_t i) const;

    /** An argument in double quotes, without them. */
    std::string
    quoted(std::size_t i) const;

    std::string              name; ///< In lower case.
    std::vector<std::string> arguments;
  };
} // namespace DoD::internal
