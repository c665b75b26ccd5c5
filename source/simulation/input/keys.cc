#include "simulation/input/keys.h"

#include <algorithm>
#include <numeric>

#include "base/errors.h"
#include "base/text/text.h"

namespace DoD::internal
{
  namespace
  {
    /** In lower case, with one space between words and none around a slash. */
    std::string
    comparable(const std::string &path)
    {
      std::string result;
      for (const std::string_view word : split_words(path))
        result +=
          (result.empty() || result.back() == '/' || word[0] == '/' ? "" : " ") + lower_case(word);
      return result;
    }

    /**
     * How unlike two names are: Levenshtein's edit distance, but only 1.5 if one is a part of the
     * other, so that "Courant" finds "Courant number".
     */
    double
    distance(const std::string &given, const std::string &known)
    {
      const std::string a = comparable(given.substr(0, 100)), b = comparable(known);
      if (a != b && std::min(a.size(), b.size()) > 2 &&
          (b.find(a) != std::string::npos || a.find(b) != std::string::npos))
        return 1.5;
      std::vector<double> row(b.size() + 1);
      std::iota(row.begin(), row.end(), 0.);
      for (const char c : a)
        {
          double diagonal = row[0]++;
          for (std::size_t j = 1; j < row.size(); ++j)
            diagonal = std::exchange(
              row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (c == b[j - 1] ? 0 : 1)}));
        }
      return row.back();
    }

    template <typename Distance>
    const ParameterKey &
    nearest_key(const Distance &distance_to)
    {
      const auto is_nearer = [&](auto &a, auto &b) { return distance_to(a) < distance_to(b); };
      return *std::min_element(all_keys().begin(), all_keys().end(), is_nearer);
    }
  } // namespace


  const ParameterKey *
  key_named(const std::string &path)
  {
    const std::string wanted = comparable(path);
    for (const ParameterKey &key : all_keys())
      if (lower_case(key.path) == wanted)
        return &key;
    return nullptr;
  }


  const ParameterKey &
  find_key(const std::string &path)
  {
    if (const ParameterKey *const key = key_named(path))
      return *key;
    ParameterKey given          = all_keys().front();
    given.path                  = path;
    const ParameterKey &nearest = nearest_key([&](const ParameterKey &key) {
      return distance(given.name(), key.name()) +
             std::min(1.25, distance(given.section(), key.section()) / 2);
    });
    refuse("There is no key ", excerpt(path), ". The nearest is \"", nearest.path, "\".");
  }


  std::string
  section_named(const std::string &name)
  {
    const std::string wanted = comparable(name);
    for (const ParameterKey &key : all_keys())
      if (lower_case(key.section()) == wanted)
        return key.section();
    return "";
  }


  void
  refuse_section(const std::string &name)
  {
    const ParameterKey &nearest = nearest_key([&](const ParameterKey &key) {
      return key.section().empty() ? HUGE_VAL : distance(name, key.section());
    });
    refuse(
      "There is no subsection ", excerpt(name), ". The nearest is \"", nearest.section(), "\".");
  }
} // namespace DoD::internal
