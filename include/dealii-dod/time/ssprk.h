#pragma once

#include <deal.II/base/time_stepping.templates.h>

#include <dealii-dod/base/exceptions.h>
#include <dealii-dod/time/method.h>

#include <algorithm>
#include <numeric>

namespace DoD
{
  /**
   * SSPRK(2,2), SSPRK(3,3) or Ketcheson's SSPRK(10,4), as a method of deal.II's
   * TimeStepping for any vector and any right-hand side. That interface
   * allocates in each stage; for an Operator, Integrator is much faster.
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
    /** Any method but Method::automatic, which choose_time_step() resolves. */
    explicit SSPRK(const Method method)
      : dealii::TimeStepping::ExplicitRungeKutta<VectorType>(dealii::TimeStepping::FORWARD_EULER)
    {
      AssertThrow(method != Method::automatic, ExcInvalidInput("SSPRK needs a definite method."));
      if (method == Method::ssprk22)
        {
          this->a = {{}, {1.}};
          this->b = {1. / 2, 1. / 2};
        }
      else if (method == Method::ssprk33)
        {
          this->a = {{}, {1.}, {1. / 4, 1. / 4}};
          this->b = {1. / 6, 1. / 6, 2. / 3};
        }
      else
        {
          this->a.clear();
          for (unsigned int i = 0; i < 10; ++i)
            this->a.emplace_back(i, 1. / 6);
          for (unsigned int i = 5; i < 10; ++i)
            std::fill_n(this->a[i].begin(), 5, 1. / 15);
          this->b.assign(10, 1. / 10);
        }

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
