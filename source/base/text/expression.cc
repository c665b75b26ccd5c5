#include "base/text/expression.h"

#include <deal.II/base/thread_local_storage.h>

#include <muParser.h>

#include <cmath>
#include <optional>

#include "base/text/text.h"
#include "base/text/tokens.h"

namespace DoD::internal
{
  namespace
  {
    /** NaN where @p function is not defined, or would take very long. */
    template <double (*function)(double, double)>
    double
    guarded(const double order, const double x)
    {
      try
        {
          return std::abs(order) < 1e4 ? function(order, x) : NAN;
        }
      catch (const std::exception &)
        {
          return NAN;
        }
    }

    /** The Bessel function J or Y. For whole orders, the C library's are much faster. */
    template <bool first_kind>
    double
    cylindrical(const double order, const double x)
    {
      if (order == std::round(order))
        return (first_kind ? jn : yn)(static_cast<int>(order), x);
      return first_kind ? std::cyl_bessel_j(order, x) : std::cyl_neumann(order, x);
    }

    /** The spherical Bessel function j_n(x) or y_n(x). Its order must be a whole number n >= 0. */
    template <bool first_kind>
    double
    spherical(const double order, const double x)
    {
      if (order != std::round(std::abs(order)))
        return NAN;
      const auto n = static_cast<unsigned int>(order);
      return first_kind ? std::sph_bessel(n, x) : std::sph_neumann(n, x);
    }

    void
    define_functions(mu::Parser &parser)
    {
      parser.DefineConst("pi", numbers::PI);
      parser.DefineConst("_pi", numbers::PI); // muParser's own has only 13 digits.
      parser.DefineFun(
        "if", +[](double c, double a, double b) { return std::round(c) != 0 ? a : b; });
      parser.DefineFun(
        "pow", +[](double x, double y) { return std::pow(x, y); });
      static const std::map<std::string, double (*)(double)> unary = {
        {"int", [](double x) { return std::round(x); }},
        {"ceil", [](double x) { return std::ceil(x); }},
        {"floor", [](double x) { return std::floor(x); }},
        {"cot", [](double x) { return 1 / std::tan(x); }},
        {"csc", [](double x) { return 1 / std::sin(x); }},
        {"sec", [](double x) { return 1 / std::cos(x); }},
        {"log", [](double x) { return std::log(x); }},
        {"erf", [](double x) { return std::erf(x); }},
        {"erfc", [](double x) { return std::erfc(x); }}};
      for (const auto &[name, function] : unary)
        parser.DefineFun(name, function);
      parser.DefineFun("besselj", guarded<cylindrical<true>>);
      parser.DefineFun("bessely", guarded<cylindrical<false>>);
      parser.DefineFun("sph_besselj", guarded<spherical<true>>);
      parser.DefineFun("sph_bessely", guarded<spherical<false>>);
    }

    /**
     * The spelling that muParser needs for the name @p token: that of the one among the user's @p
     * names which it matches, or else lower case, as for the built-in names.
     */
    std::string
    spelling(const std::string_view token, const std::vector<std::string> &names)
    {
      if (std::find(names.begin(), names.end(), token) != names.end())
        return std::string(token);
      std::vector<std::string> matches;
      for (const std::string &name : names)
        if (name.size() == token.size() && lower_case(name) == lower_case(token))
          matches.push_back(name);
      return matches.size() == 1 ? matches[0] : lower_case(token);
    }

    /**
     * Translate @p formula to muParser's syntax: `**` to `^`, `&` to `&&`, names and numbers to
     * their standard spelling. Refuse what muParser would misread, such as an assignment.
     */
    std::string
    for_muparser(const std::string &formula, const std::vector<std::string> &names)
    {
      const std::string dashed = with_plain_dashes(formula);
      std::string       result;
      for (std::string_view rest = dashed; !rest.empty();)
        {
          std::string token(first_token(rest));
          if (rest.substr(0, 2) == "**" || rest.substr(0, 2) == "&&" || rest.substr(0, 2) == "||" ||
              (rest.substr(1, 1) == "=" && token.find_first_of("<>=!") == 0))
            token = rest.substr(0, 2);
          rest.remove_prefix(token.size());

          if (token == "=")
            refuse("It assigns with =. To compare, write ==.");
          if (token == "\"" || static_cast<unsigned char>(token[0]) > 0x7F)
            refuse("It has a quote, or a character outside ASCII.");
          if (is_digit(token[0]) || token[0] == '.')
            {
              if (!parse_number(token))
                refuse(excerpt(token), " is not a finite number.");
              token = canonical_text(token, false);
            }
          else if (const std::string word = lower_case(token);
                   is_name_character(token[0]) && trimmed(rest).substr(0, 1) == "(")
            std::tie(token, rest) = std::pair(word, trimmed(rest));
          else if (is_name_character(token[0]))
            token = spelling(token, names);
          else if (token == "&" || token == "|")
            token += token;
          result += token == "**" ? "^" : token;
        }
      return result;
    }


  } // namespace


  struct Expression::Data
  {
    /** A parser is bound to the addresses of its variables, so each thread has its own. */
    struct Evaluator
    {
      mu::Parser            parser;
      std::array<double, 4> arguments = {};
    };


    std::string              description; ///< For messages.
    std::string              formula;
    std::vector<std::string> variables;
    Constants                constants;
    std::optional<double>    constant_value;

    Threads::ThreadLocalStorage<std::shared_ptr<Evaluator>> evaluators;

    Evaluator &
    evaluator()
    {
      auto &mine = evaluators.get();
      if (mine == nullptr)
        {
          auto fresh = std::make_shared<Evaluator>();
          define_functions(fresh->parser);
          for (const auto &[name, value] : constants)
            fresh->parser.DefineConst(name, value);
          for (std::size_t i = 0; i < variables.size(); ++i)
            fresh->parser.DefineVar(variables[i], &fresh->arguments[i]);
          fresh->parser.SetExpr(formula);
          mine = fresh;
        }
      return *mine;
    }
  };


  Expression::Expression(const std::string              &formula,
                         const std::vector<std::string> &variables,
                         const Constants                &constants,
                         const std::string              &origin)
    : data(std::make_shared<Data>())
  {
    data->description =
      (origin.empty() ? "" : origin + ": ") + "The expression " + excerpt(trimmed(formula));
    data->variables = variables;
    data->constants = constants;

    const bool is_constant = with_origin(data->description + " cannot be read", [&] {
      if (formula.size() >= static_cast<std::size_t>(mu::MaxLenExpression))
        refuse("It has ", mu::MaxLenExpression, " or more characters, which is over the limit.");
      std::vector<std::string> names = variables;
      for (const auto &constant : constants)
        names.push_back(constant.first);
      data->formula = for_muparser(formula, names);
      try
        {
          mu::Parser &parser = data->evaluator().parser;
          parser.Eval();
          if (parser.GetNumResults() > 1)
            refuse("It has a comma outside a function call. Write decimals with a point.");
          return parser.GetUsedVar().empty();
        }
      catch (const mu::ParserError &error)
        {
          const std::string word(first_token(error.GetToken()));
          if (error.GetCode() != mu::ecUNASSIGNABLE_TOKEN || !is_name_character(word[0]))
            refuse(error.GetMsg().substr(0, 200));
          refuse(excerpt(word),
                 word == "nan" || word == "inf" || word == "infinity" ?
                   " is not a finite number." :
                   " is not a known variable, constant or function.");
        }
    });
    if (is_constant)
      data->constant_value = (*this)();
  }


  double
  Expression::operator()(const std::array<double, 4> &arguments) const
  {
    if (data->constant_value)
      return *data->constant_value;

    Data::Evaluator &evaluator = data->evaluator();
    evaluator.arguments        = arguments;
    const double value         = evaluator.parser.Eval();
    if (std::isfinite(value))
      return value;

    std::string place;
    for (std::size_t i = 0; i < data->variables.size(); ++i)
      place += to_text(i == 0 ? " at " : ", ", data->variables[i], " = ", arguments[i]);
    refuse(
      data->description, " gives ", std::isnan(value) ? "NaN" : "an infinite value", place, ".");
  }
} // namespace DoD::internal
