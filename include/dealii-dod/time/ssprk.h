#pragma once

#include <deal.II/base/time_stepping.templates.h>

#include <dealii-dod/base/exceptions.h>
#include <dealii-dod/time/method.h>

#include <numeric>
#include <vector>

namespace DoD
{
  /** @cond */
  namespace internal
  {
    /** The rows of the Butcher matrix, and then the weights. */
    std::vector<std::vector<double>>
    butcher_rows(Method method);
  } // namespace internal
  /** @endcond */

  /**
   * A Method as one of deal.II's TimeStepping, for any vector and any right-hand
   * side. That interface allocates in each stage; for an Operator, Integrator is
   * much faster.
   *
   * @code
   * DoD::SSPRK<dealii::Vector<double>> method(DoD::Method::ssprk104);
   * t = method.evolve_one_time_step(f, t, dt, y);
   * @endcode
   */
  template <typename VectorType>
  class SSPRK : public dealii::TimeStepping::ExplicitRungeKutta<VectorType>
  {
  public:
    /** Any Runge-Kutta method. Method::automatic is for choose_time_step() to resolve. */
    explicit SSPRK(const Method method)
      : dealii::TimeStepping::ExplicitRungeKutta<VectorType>(dealii::TimeStepping::FORWARD_EULER)
    {
      AssertThrow(method != Method::automatic, ExcInvalidInput("SSPRK needs a definite method."));
      this->a = internal::butcher_rows(method);
      this->b = this->a.back();
      this->a.pop_back();
      this->n_stages = this->b.size();
      this->c.clear();
      for (const std::vector<double> &row : this->a)
        this->c.push_back(std::accumulate(row.begin(), row.end(), 0.));
    }

    /** The method is fixed, so this throws. */
    void
    initialize(dealii::TimeStepping::runge_kutta_method /*method*/) override
    {
      AssertThrow(false,
                  ExcInvalidInput("An SSPRK object keeps the method that it was made with."));
    }
  };
} // namespace DoD
