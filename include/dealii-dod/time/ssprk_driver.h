#pragma once

#include <deal.II/base/discrete_time.h>

#include <deal.II/lac/linear_operator.h>

#include <dealii-dod/time/ssprk.h>

#include <deque>
#include <functional>
#include <limits>

namespace DoD
{
  /** @cond */
  namespace internal
  {
    /** A linear operator and its vectors, by number. That lets compiled code serve any type. */
    struct NumberedVectors
    {
      using Entries = std::function<double(dealii::types::global_dof_index)>;

      std::function<void(unsigned int to, const Entries &)>                       fill;
      std::function<void(unsigned int to, unsigned int from)>                     multiply;
      std::function<void(unsigned int to, double s, double a, unsigned int from)> sadd;
      std::function<double(unsigned int, unsigned int)>                           dot;
    };

    double
    stable_step(const NumberedVectors &vectors, Method method);
  } // namespace internal
  /** @endcond */

  /**
   * Steps $du/dt = f(t, u)$ through a dealii::DiscreteTime with an SSPRK method,
   * and calls observers on the way. For a linear operator it finds a stable step.
   * Any vector type serves that dealii::TimeStepping takes and that has
   * `l2_norm()`. With distributed vectors, all ranks must make each call.
   *
   * @code
   * DoD::SSPRKDriver<dealii::Vector<double>> driver(L); // du/dt = L u
   * driver.add_observer([](const dealii::DiscreteTime &time, const dealii::Vector<double> &u) {
   *   std::cout << time.get_current_time() << ' ' << u.l2_norm() << '\n';
   * });
   * dealii::DiscreteTime time(0., 1.);
   * driver.advance(solution, time);
   * @endcode
   *
   * For the library's own Operator, Integrator is much faster.
   */
  template <typename VectorType>
  class SSPRKDriver
  {
  public:
    /** The function $f(t, u)$. */
    using RightHandSide = std::function<VectorType(double, const VectorType &)>;

    /** It is given the time, and the solution at that time. */
    using Observer = std::function<void(const dealii::DiscreteTime &, const VectorType &)>;

    /**
     * For any right-hand side, with steps no longer than @p step_size.
     * Here and below, Method::automatic stands for Method::ssprk104.
     */
    SSPRKDriver(const RightHandSide &right_hand_side,
                double               step_size,
                Method               method = Method::automatic);

    /**
     * For $du/dt = L u$. The step is about 0.9 of the longest at which the method
     * amplifies no eigenvector of @p L. Arnoldi's iteration finds those that limit it,
     * with 240 products and 21 vectors.
     * It can differ by 5% with the numbering of the unknowns. To repeat a run on
     * other ranks to round-off, give its dealii::DiscreteTime a step.
     *
     * It throws ExcInvalidInput if the fastest modes of @p L grow, as they do if its sign is
     * wrong, and if the method has no useful step, like Method::ssprk22 without dissipation.
     */
    template <typename Payload>
    explicit SSPRKDriver(const dealii::LinearOperator<VectorType, VectorType, Payload> &L,
                         Method method = Method::automatic);

    /**
     * Add a term $g(t)$ to the right-hand side. For $M\,du/dt + B u = f$, that
     * is $M^{-1} f(t)$. It is called in each stage.
     */
    void
    add_source(const std::function<VectorType(double)> &source);

    /** Call @p observer at the start time, after every @p interval steps, and at the end time. */
    void
    add_observer(const Observer &observer, unsigned int interval = 1);

    /** The longest step that advance() takes. */
    double
    step_size() const
    {
      return longest_step;
    }

    /**
     * Advance @p u and @p time to the end time. If @p time asks for a shorter step
     * than step_size(), that is taken. Unlike dealii::DiscreteTime alone, this never
     * stretches the last step. It throws ExcRunFailed if the solution blows up.
     */
    void
    advance(VectorType &u, dealii::DiscreteTime &time) const;

  private:
    static Method
    definite(const Method method)
    {
      return method == Method::automatic ? Method::ssprk104 : method;
    }

    template <typename Operator>
    static double
    stable_step(const Operator &L, Method method);

    RightHandSide                                  right_hand_side;
    double                                         longest_step;
    Method                                         method;
    std::vector<std::pair<Observer, unsigned int>> observers;
  };


#ifndef DOXYGEN
  template <typename VectorType>
  SSPRKDriver<VectorType>::SSPRKDriver(const RightHandSide &right_hand_side,
                                       const double         step_size,
                                       const Method         method)
    : right_hand_side(right_hand_side)
    , longest_step(step_size)
    , method(definite(method))
  {
    AssertThrow(step_size > 0 && std::isfinite(step_size),
                ExcInvalidInput("The step size must be positive and finite."));
  }


  template <typename VectorType>
  template <typename Payload>
  SSPRKDriver<VectorType>::SSPRKDriver(
    const dealii::LinearOperator<VectorType, VectorType, Payload> &L,
    const Method                                                   method)
    : SSPRKDriver(
        [L](double /*time*/, const VectorType &u) {
          VectorType result;
          result.reinit(u, true);
          L.vmult(result, u);
          return result;
        },
        stable_step(L, definite(method)),
        method)
  {}


  template <typename VectorType>
  template <typename Operator>
  double
  SSPRKDriver<VectorType>::stable_step(const Operator &L, const Method method)
  {
    std::deque<VectorType> vectors; // It grows without moving them.
    const auto             at = [&](const unsigned int i) -> VectorType             &{
      while (vectors.size() <= i)
        L.reinit_range_vector(vectors.emplace_back(), false);
      return vectors[i];
    };

    internal::NumberedVectors numbered;
    numbered.fill = [&](const unsigned int to, const internal::NumberedVectors::Entries &entries) {
      for (const auto i : at(to).locally_owned_elements())
        at(to)(i) = entries(i);
      at(to).compress(dealii::VectorOperation::insert);
    };
    numbered.multiply = [&](const unsigned int to, const unsigned int from) {
      L.vmult(at(to), at(from));
    };
    numbered.sadd = [&](const unsigned int to, double s, double a, const unsigned int from) {
      at(to).sadd(s, a, at(from));
    };
    numbered.dot = [&](const unsigned int i, const unsigned int j) { return at(i) * at(j); };
    return internal::stable_step(numbered, method);
  }


  template <typename VectorType>
  void
  SSPRKDriver<VectorType>::add_source(const std::function<VectorType(double)> &source)
  {
    right_hand_side = [f = right_hand_side, source](const double time, const VectorType &u) {
      VectorType result = f(time, u);
      result.sadd(1., 1., source(time));
      return result;
    };
  }


  template <typename VectorType>
  void
  SSPRKDriver<VectorType>::add_observer(const Observer &observer, const unsigned int interval)
  {
    AssertThrow(interval > 0, ExcInvalidInput("An observer's interval must be at least 1."));
    observers.emplace_back(observer, interval);
  }


  template <typename VectorType>
  void
  SSPRKDriver<VectorType>::advance(VectorType &u, dealii::DiscreteTime &time) const
  {
    const auto observe = [&] {
      // The bound leaves room, since deal.II's Debug library aborts on an infinite norm.
      const auto norm = u.l2_norm();
      AssertThrow(norm < 1e-6 * std::sqrt(std::numeric_limits<decltype(norm)>::max()),
                  ExcRunFailed("The solution has blown up or is not a number, after " +
                               std::to_string(time.get_step_number()) +
                               " steps. The step is too long, or the equation gains energy."));
      for (const auto &[observer, interval] : observers)
        if (time.get_step_number() % interval == 0 || time.is_at_end())
          observer(time, u);
    };
    if (time.is_at_start())
      observe();

    const double      asked = time.get_next_step_size();
    const double      step  = asked > 0 ? std::min(asked, longest_step) : longest_step;
    SSPRK<VectorType> scheme(method);
    while (!time.is_at_end())
      {
        // DiscreteTime would take up to 5% more to reach the end. Two short steps are safe.
        const double rest = time.get_end_time() - time.get_current_time();
        time.set_desired_next_step_size(rest > 1.000001 * step && rest < 1.1 * step ? rest / 2 :
                                                                                      step);
        scheme.evolve_one_time_step(right_hand_side,
                                    time.get_current_time(),
                                    time.get_next_step_size(),
                                    u);
        time.advance_time();
        observe();
      }
  }
#endif
} // namespace DoD
