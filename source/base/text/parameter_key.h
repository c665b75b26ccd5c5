#pragma once

#include <deal.II/base/parameter_handler.h>

#include <boost/algorithm/string/join.hpp>

#include "base/errors.h"
#include "base/text/values.h"

namespace DoD::internal
{
  using TextAction = std::function<void(const std::string &)>;

  /**
   * One of deal.II's patterns, whose test is replaced: text matches if the function `read`
   * accepts it. deal.II's own tests would refuse `2*pi` and `Upwind`, and depend on the global
   * locale. The pattern still gives the description in a printed parameter file.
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


  /**
   * A pattern that only describes a syntax that deal.II lacks, such as that of shapes. It matches
   * anything; a Binding adds the test.
   */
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

  /** A list of any length. */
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

  /** Bind an enumeration to a choice of @p names, which are in the order of its values. */
  template <typename Choice>
  Binding
  bind_choice(Choice *const variable, const std::vector<std::string> &names)
  {
    return {variable, Patterns::Selection(boost::join(names, "|")), [names](const auto &text) {
              return static_cast<Choice>(read_choice(text, names));
            }};
  }


  /** One key of a parameter file: all that ParameterHandler needs to declare and to store it. */
  struct ParameterKey
  {
    /** What the value holds. It decides how values are compared, and where files are named. */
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

    /** Declare the key in @p prm. That also stores the default value in the bound variable. */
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
