#pragma once

#include <deal.II/base/parameter_handler.h>

#include <boost/algorithm/string/join.hpp>

#include "base/errors.h"
#include "base/text/values.h"

namespace DoD::internal
{
  using TextAction = std::function<void(const std::string &)>;

  /**
   * One of deal.II's patterns, widened to match all that a reader accepts. On
   * its own it would refuse `2*pi` and `Upwind`, and depend on the global locale.
   */
  template <typename Pattern>
  class TolerantPattern : public Pattern
  {
  public:
    TolerantPattern(const Pattern &pattern, const TextAction &read)
      : Pattern(pattern)
      , read(read)
    {}

    bool
    match(const std::string &text) const override
    {
      try
        {
          read(text);
          return true;
        }
      catch (const ExcInvalidInput &)
        {
          return false;
        }
    }

    std::unique_ptr<Patterns::PatternBase>
    clone() const override
    {
      return std::make_unique<TolerantPattern>(*this);
    }

  private:
    TextAction read;
  };


  /** For a syntax that deal.II lacks, such as a shape's. Its reader does the test. */
  class SyntaxPattern : public Patterns::Anything
  {
  public:
    explicit SyntaxPattern(const std::string &syntax)
      : syntax(syntax)
    {}

    std::string
    description(const OutputStyle style = Machine) const override
    {
      return style == Machine ? "[" + syntax + "]" : syntax;
    }

    std::unique_ptr<PatternBase>
    clone() const override
    {
      return std::make_unique<SyntaxPattern>(*this);
    }

  private:
    std::string syntax;
  };

  inline Patterns::List
  list_pattern(const Patterns::PatternBase &item, const std::string &separator)
  {
    return {item, 0, Patterns::List::max_int_value, separator};
  }


  /** The pattern of a key, and the action that stores its value. */
  struct Binding
  {
    /**
     * @p read turns text into a value, or refuses it and names the cause. The value
     * goes to @p target, which is a pointer to a variable or else a function.
     */
    template <typename Target, typename Pattern, typename Read>
    Binding(const Target target, const Pattern &pattern, const Read read)
      : pattern(std::make_shared<TolerantPattern<Pattern>>(pattern, read))
      , action([target, read](const std::string &text) {
        if constexpr (std::is_pointer_v<Target>)
          *target = read(text);
        else
          target(read(text));
      })
    {}

    std::shared_ptr<const Patterns::PatternBase> pattern;
    TextAction                                   action;
  };

  /** @p names are in the order of the enumerators. */
  template <typename Choice>
  Binding
  bind_choice(Choice *const variable, const std::vector<std::string> &names)
  {
    return {variable, Patterns::Selection(boost::join(names, "|")), [names](const auto &text) {
              return static_cast<Choice>(read_choice(text, names));
            }};
  }


  /** An entry of a ParameterHandler. */
  struct ParameterKey
  {
    enum class Kind
    {
      plain,   ///< Keywords, numbers and calls, which may name files as `file("...")`.
      formula, ///< Text with names of the user's, whose letter case may matter.
      file,    ///< The name of a file to read.
      folder   ///< The name of a folder to write.
    };

    std::string path; ///< "Section/Key", or "Key" outside the sections.
    std::string default_value;
    Binding     binding;
    std::string documentation;
    Kind        kind = Kind::plain;

    std::string
    section() const
    {
      return path.substr(0, path.find('/') == std::string::npos ? 0 : path.find('/'));
    }

    std::string
    name() const
    {
      return path.substr(path.find('/') + 1);
    }

    /** Call @p work while @p prm is in the key's section. */
    template <typename Work>
    void
    in_section(ParameterHandler &prm, const Work &work) const
    {
      if (section().empty())
        return work();
      prm.enter_subsection(section());
      work();
      prm.leave_subsection();
    }

    /** This also runs the action on the default. */
    void
    declare(ParameterHandler &prm) const
    {
      in_section(prm, [&] {
        prm.declare_entry(name(), default_value, *binding.pattern, documentation);
        prm.add_action(name(), binding.action);
      });
    }
  };
} // namespace DoD::internal
