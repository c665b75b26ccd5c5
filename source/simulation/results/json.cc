#include "simulation/results/json.h"

#include <boost/algorithm/string/replace.hpp>

#include <cmath>

#include "simulation/results/output_file.h"

namespace DoD::internal
{
  Json::Json(const double number)
    : text(std::isfinite(number) ? full_digits(number) : "null")
  {}


  Json::Json(const std::string &string)
    : text("\"")
  {
    for (const char c : string)
      if (const auto code = static_cast<unsigned char>(c); code < 0x20)
        text += {'\\', 'u', '0', '0', "01"[code / 16], "0123456789abcdef"[code % 16]};
      else if (c == '"' || c == '\\')
        text += {'\\', c};
      else
        text += c;
    text += '"';
  }


  Json
  Json::object(const Members &members)
  {
    Json result;
    for (const auto &[key, value] : members)
      result.text += (result.text.empty() ? "\n" : ",\n") + Json(key).text + ": " + value.text;
    result.text = "{" + boost::replace_all_copy(result.text, "\n", "\n  ") + "\n}";
    return result;
  }
} // namespace DoD::internal
