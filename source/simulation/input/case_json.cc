// Boost 1.74's JSON parser otherwise warns of its own use of boost/bind.hpp.
#define BOOST_BIND_GLOBAL_PLACEHOLDERS

#include <boost/algorithm/string/replace.hpp>
#include <boost/property_tree/json_parser.hpp>

#include <set>

#include "base/text/message.h"
#include "simulation/input/case_syntax.h"
#include "simulation/input/keys.h"

namespace DoD::internal
{
  namespace
  {
    using JsonTree = boost::property_tree::ptree;

    /** A JSON text as a tree, with what Boost's parser forgets: each value's line and type. */
    class JsonDocument
    {
    public:
      struct Start
      {
        unsigned int line;
        char         character; ///< The first one, such as `{`, `[` or the `n` of null.
      };

      explicit JsonDocument(const Text &text)
      {
        const std::vector<Start> in_order = find_starts(text);
        try
          {
            std::istringstream stream(text.content);
            boost::property_tree::read_json(stream, root);
          }
        catch (const boost::property_tree::json_parser_error &error)
          {
            refuse(text.where(error.line()), ": This is not valid JSON: ", error.message(), ".");
          }
        match(root, in_order);
      }

      JsonTree                          root;
      std::map<const JsonTree *, Start> starts;

    private:
      /**
       * The start of each value, in the order of the text. Deep nesting is refused here, before
       * it can overflow the stack in Boost's recursive parser.
       */
      static std::vector<Start>
      find_starts(const Text &text)
      {
        std::vector<Start> found;
        int                depth     = 0;
        bool               in_string = false, is_escaped = false, expects_value = true;
        text.for_each_line([&](const Text::Line &line) {
          for (const char c : line.text)
            if (in_string)
              {
                in_string  = c != '"' || is_escaped;
                is_escaped = c == '\\' && !is_escaped;
              }
            else if (!is_blank(c))
              {
                if (c == ':' && !found.empty())
                  found.pop_back(); // That was a name.
                else if (expects_value && c != '}' && c != ']')
                  found.push_back({line.number, c});
                in_string     = c == '"';
                expects_value = c == '{' || c == '[' || c == ',' || c == ':';
                depth += c == '{' || c == '[' ? 1 : c == '}' || c == ']' ? -1 : 0;
                if (depth > 100)
                  refuse(text.where(line.number),
                         ": This is nested more than 100 levels deep, which is the limit.");
              }
        });
        return found;
      }

      /** Give each node its start. A depth-first walk meets the nodes in the order of the text. */
      void
      match(const JsonTree &node, const std::vector<Start> &in_order)
      {
        starts.emplace(&node, in_order.at(starts.size()));
        for (const auto &child : node)
          match(child.second, in_order);
      }
    };

    /** The text that a parameter file has for @p node. An array takes the separator of its list. */
    std::string
    json_value(const JsonDocument &json, const JsonTree &node, const Patterns::PatternBase &pattern)
    {
      const char        type          = json.starts.at(&node).character;
      const auto *const list          = dynamic_cast<const Patterns::List *>(&pattern);
      const bool        takes_boolean = dynamic_cast<const Patterns::Bool *>(&pattern) != nullptr;
      if (type == '{' || type == 'n' || (type == '[' && list == nullptr) ||
          ((type == 't' || type == 'f') && !takes_boolean))
        refuse(sentence("Expected %s, but found %s.") %
               (takes_boolean   ? "true or false" :
                list != nullptr ? "a number, a string or an array" :
                                  "a number or a string") %
               (type == '{' ? "an object" :
                type == '[' ? "an array" :
                              node.data()));
      std::string text = node.data();
      for (const auto &item : node)
        text += (&item == &node.front() ? "" : list->get_separator() + " ") +
                json_value(json, item.second, list->get_base_pattern());
      return text;
    }

    /**
     * The node with a key's value. In its style JSON, ParameterHandler wraps each value in an
     * object that also holds the default and the documentation.
     */
    const JsonTree &
    without_description(const JsonTree &node)
    {
      const std::set<std::string> described = {
        "value", "default_value", "documentation", "pattern", "pattern_description", "actions"};
      for (const auto &member : node)
        if (described.count(member.first) == 0)
          return node;
      return node.count("value") == 1 ? node.get_child("value") : node;
    }
  } // namespace


  void
  for_each_json_value(const Text &text, const ValueVisitor &visit)
  {
    const JsonDocument json(text);
    const auto         origin = [&](const JsonTree &node) {
      return text.where(json.starts.at(&node).line);
    };
    const auto is_object = [&](const JsonTree &node) {
      return json.starts.at(&node).character == '{';
    };
    // ParameterHandler may write a space in a name as _20.
    const auto spaced = [](const std::string &name) {
      return boost::replace_all_copy(name, "_20", " ");
    };

    // JSON leaves the meaning of a repeated name open, so it is refused.
    std::map<std::string, std::string> seen;
    const auto check_new = [&](const std::string &name, const JsonTree &node) {
      if (const auto [earlier, is_new] = seen.emplace(name, origin(node)); !is_new)
        refuse(origin(node), ": ", name, " is set twice: here, and at ", earlier->second, ".");
    };
    const auto read_key = [&](const std::string &path, const JsonTree &node) {
      const ParameterKey &key = *with_origin(origin(node), [&] { return &find_key(path); });
      check_new(key.path, node);
      const std::string value = with_origin(origin(node) + ": " + key.path, [&] {
        return clean_value(key, json_value(json, without_description(node), *key.binding.pattern));
      });
      visit(key, value, origin(node));
    };

    if (!is_object(json.root))
      refuse(origin(json.root),
             ": A case in JSON is an object, as in {\"Mesh\": {\"Cells\": 32}}.");
    for (const auto &outer : json.root)
      {
        const std::string name = spaced(outer.first), section = section_named(name);
        const JsonTree   &node = outer.second;
        if (section.empty() && (key_named(name) != nullptr || !is_object(node)))
          read_key(name, node);
        else if (section.empty())
          with_origin(origin(node), [&] { refuse_section(name); });
        else if (!is_object(node))
          refuse(origin(node), ": The subsection \"", section, "\" must be an object of keys.");
        else
          {
            check_new(section, node);
            for (const auto &inner : node)
              read_key(section + "/" + spaced(inner.first), inner.second);
          }
      }
  }
} // namespace DoD::internal
