#include "base/expression.h"

#include <deal.II/base/thread_local_storage.h>

#include <muParser.h>

#include <cmath>
#include <optional>

#include "base/errors.h"

namespace DoD::internal
{
  namespace
  {
    /** The C library's functions of integer order are much the faster ones. */
    double
    bessel_j(const double order, const double x)
    {
      return order == std::round(order) && std::abs(order) < 1e4 ? jn(static_cast<int>(order), x) :
                                                                   std::cyl_bessel_j(order, x);
    }

    double
    bessel_y(const double order, const double x)
    {
      return order == std::round(order) && std::abs(order) < 1e4 ? yn(static_cast<int>(order), x) :
                                                                   std::cyl_neumann(order, x);
    }

    unsigned int
    whole_order(const double order)
    {
      if (!(order >= 0 && order < 1e4) || order != std::round(order))
        throw std::domain_error("a spherical Bessel function needs a whole order");
      return static_cast<unsigned int>(order);
    }

    void
    define_functions(mu::Parser &parser)
    {
      parser.DefineConst("pi", numbers::PI);
      parser.DefineConst("Pi", numbers::PI);
      parser.DefineFun(
        "if", +[](double c, double a, double b) { return std::round(c) != 0 ? a : b; });
      parser.DefineOprt(
        "|",
        +[](double a, double b) -> double { return std::round(a) != 0 || std::round(b) != 0; },
        1);
      parser.DefineOprt(
        "&",
        +[](double a, double b) -> double { return std::round(a) != 0 && std::round(b) != 0; },
        2);
      parser.DefineFun(
        "int", +[](double x) { return std::round(x); });
      parser.DefineFun(
        "ceil", +[](double x) { return std::ceil(x); });
      parser.DefineFun(
        "floor", +[](double x) { return std::floor(x); });
      parser.DefineFun(
        "cot", +[](double x) { return 1 / std::tan(x); });
      parser.DefineFun(
        "csc", +[](double x) { return 1 / std::sin(x); });
      parser.DefineFun(
        "sec", +[](double x) { return 1 / std::cos(x); });
      parser.DefineFun(
        "log", +[](double x) { return std::log(x); });
      parser.DefineFun(
        "pow", +[](double x, double y) { return std::pow(x, y); });
      parser.DefineFun(
        "erf", +[](double x) { return std::erf(x); });
      parser.DefineFun(
        "erfc", +[](double x) { return std::erfc(x); });
      parser.DefineFun("besselj", bessel_j);
      parser.DefineFun("bessely", bessel_y);
      parser.DefineFun(
        "sph_besselj", +[](double n, double x) { return std::sph_bessel(whole_order(n), x); });
      parser.DefineFun(
        "sph_bessely", +[](double n, double x) { return std::sph_neumann(whole_order(n), x); });
    }

    /** muParser wants a function's parenthesis right after its name. */
    std::string
    without_blanks_before_parentheses(const std::string &formula)
    {
      std::string result;
      for (const char c : formula)
        {
          while (c == '(' && !result.empty() && result.back() == ' ')
            result.pop_back();
          result += c;
        }
      return result;
    }

    struct Evaluator
    {
      mu::Parser            parser;
      std::array<double, 4> arguments = {};
    };
  } // namespace


  struct Expression::Data
  {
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
          fresh->parser.SetExpr(without_blanks_before_parentheses(formula));
          mine = fresh;
        }
      return *mine;
    }
  };


  Expression::Expression(const std::string              &formula,
                         const std::vector<std::string> &variables,
                         const Constants                &constants)
    : data(std::make_shared<Data>())
  {
    data->formula    = formula;
    data->variables  = variables;
    data->constants  = constants;
    bool is_constant = false;
    try
      {
        mu::Parser &parser = data->evaluator().parser;
        try
          {
            parser.Eval();
          }
        catch (const std::domain_error &)
          {} // The arguments are not yet the caller's.
        if (parser.GetNumResults() > 1)
          refuse("The expression \"",
                 formula,
                 "\" has a comma outside a function call. Write decimals with a point.");
        is_constant = parser.GetUsedVar().empty();
      }
    catch (const mu::ParserError &error)
      {
        refuse("The expression \"", formula, "\" cannot be read: ", error.GetMsg());
      }
    if (is_constant)
      data->constant_value = (*this)();
  }


  double
  Expression::operator()(const std::array<double, 4> &arguments) const
  {
    if (data->constant_value)
      return *data->constant_value;

    Evaluator &evaluator = data->evaluator();
    evaluator.arguments  = arguments;
    double value         = NAN;
    try
      {
        value = evaluator.parser.Eval();
      }
    catch (const std::exception &)
      {} // A Bessel function outside its domain: reported below.
    if (std::isfinite(value))
      return value;

    std::string place;
    for (std::size_t i = 0; i < data->variables.size(); ++i)
      place += to_text(i == 0 ? " at " : ", ", data->variables[i], " = ", arguments[i]);
    refuse("The expression \"",
           data->formula,
           "\" gives ",
           std::isnan(value) ? "NaN" : "an infinite value",
           place,
           ".");
  }
} // namespace DoD::internal
