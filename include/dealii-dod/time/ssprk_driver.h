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
    /** M du/dt + B u = 0 and its vectors, by number. That lets compiled code serve any type. */
    struct NumberedVectors
    {
      using Entries = std::function<double(dealii::types::global_dof_index)>;

      std::function<void(unsigned int to, const Entries &)>                       fill;
      std::function<void(unsigned int to, unsigned int from)>                     inverse_mass, B;
      std::function<void(unsigned int to, double s, double a, unsigned int from)> sadd;
      std::function<double(unsigned int, unsigned int)>                           dot;
    };

    double
    stable_step(const NumberedVectors &vectors, Method method);
  } // namespace internal
  /** @endcond */

  /**
   * Steps an ordinary differential equation through a dealii::DiscreteTime with an SSPRK
   * method, and calls observers on the way. For a linear one it finds a stable step.
   * Any vector type serves that dealii::TimeStepping takes and that has
   * `l2_norm()`. With distributed vectors, all ranks must make each call.
   *
   * @code
   * DoD::SSPRKDriver driver(inverse_mass, stabilized); // M du/dt + B u = 0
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
    /** A function $F(t, u)$. */
    using RightHandSide = std::function<VectorType(double, const VectorType &)>;

    /** It is given the time, and the solution at that time. */
    using Observer = std::function<void(const dealii::DiscreteTime &, const VectorType &)>;

    /**
     * For $du/dt = F(t, u)$, with steps no longer than @p step_size.
     * Here and below, Method::automatic stands for Method::ssprk104.
     */
    SSPRKDriver(const RightHandSide &right_hand_side,
                double               step_size,
                Method               method = Method::automatic);

    /**
     * For $M\,du/dt + B u = 0$. The step is 0.91 to 0.95 of the longest at which the
     * method adds to the energy $u^T M u / 2$ of no state. Arnoldi's iteration looks for
     * the worst state, with 180 products and 32 vectors. The step can differ by 5% with the
     * numbering of the unknowns. To repeat a run on other ranks to round-off, give its
     * dealii::DiscreteTime a step.
     *
     * If the equation itself can add much to that energy, only eigenvalues are left to go
     * by. They allow too long a step where a flow leaves the domain, so about half of it is
     * taken. To avoid that, put weights into $M$ that make the system symmetric.
     *
     * It throws ExcInvalidInput if the fastest modes grow, as they do if a sign is wrong,
     * and if the method has no useful step, like Method::ssprk22 without dissipation.
     */
    template <typename MassPayload, typename Payload>
    SSPRKDriver(const dealii::LinearOperator<VectorType, VectorType, MassPayload> &inverse_mass,
                const dealii::LinearOperator<VectorType, VectorType, Payload>     &B,
                Method method = Method::automatic);

    /** For $du/dt = L u$. It is the same with $M = 1$ and $B = -L$. */
    template <typename Payload>
    explicit SSPRKDriver(const dealii::LinearOperator<VectorType, VectorType, Payload> &L,
                         Method method = Method::automatic);

    /**
     * Add $f(t)$ to the right-hand side of the constructor's equation. With a mass
     * matrix, that gives $M\,du/dt + B u = f$. It is called in each stage.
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

    using Product = std::function<void(VectorType &, const VectorType &)>;

    SSPRKDriver(const Product                                 &inverse_mass,
                const Product                                 &B,
                const std::function<void(VectorType &, bool)> &reinit,
                Method                                         method);

    Product                                        inverse_mass; // It is empty for M = 1.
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
  template <typename MassPayload, typename Payload>
  SSPRKDriver<VectorType>::SSPRKDriver(
    const dealii::LinearOperator<VectorType, VectorType, MassPayload> &inverse_mass,
    const dealii::LinearOperator<VectorType, VectorType, Payload>     &B,
    const Method                                                       method)
    : SSPRKDriver(inverse_mass.vmult, B.vmult, B.reinit_range_vector, method)
  {}


  template <typename VectorType>
  template <typename Payload>
  SSPRKDriver<VectorType>::SSPRKDriver(
    const dealii::LinearOperator<VectorType, VectorType, Payload> &L,
    const Method                                                   method)
    : SSPRKDriver(Product(), (-1. * L).vmult, L.reinit_range_vector, method)
  {}


  template <typename VectorType>
  SSPRKDriver<VectorType>::SSPRKDriver(const Product                                 &inverse_mass,
                                       const Product                                 &B,
                                       const std::function<void(VectorType &, bool)> &reinit,
                                       const Method                                   method)
    : inverse_mass(inverse_mass)
    , right_hand_side([B](double /*time*/, const VectorType &u) {
      VectorType result;
      result.reinit(u, true);
      B(result, u);
      result *= -1.;
      return result;
    })
    , method(definite(method))
  {
    std::deque<VectorType> vectors; // It grows without moving them.

    const auto at = [&](const unsigned int i) -> VectorType & {
      while (vectors.size() <= i)
        reinit(vectors.emplace_back(), false);
      return vectors[i];
    };

    internal::NumberedVectors numbered;
    numbered.fill = [&](const unsigned int to, const internal::NumberedVectors::Entries &entries) {
      for (const auto i : at(to).locally_owned_elements())
        at(to)(i) = entries(i);
      at(to).compress(dealii::VectorOperation::insert);
    };
    numbered.inverse_mass = [&](const unsigned int to, const unsigned int from) {
      inverse_mass ? inverse_mass(at(to), at(from)) : at(to).equ(1., at(from));
    };
    numbered.B    = [&](const unsigned int to, const unsigned int from) { B(at(to), at(from)); };
    numbered.sadd = [&](const unsigned int to, double s, double a, const unsigned int from) {
      at(to).sadd(s, a, at(from));
    };
    numbered.dot = [&](const unsigned int i, const unsigned int j) { return at(i) * at(j); };
    longest_step = internal::stable_step(numbered, this->method);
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

    const auto rate = [&](const double t, const VectorType &x) {
      VectorType load = right_hand_side(t, x);
      if (!inverse_mass)
        return load;
      VectorType result;
      result.reinit(load, true);
      inverse_mass(result, load);
      return result;
    };

    const double      asked = time.get_next_step_size();
    const double      step  = asked > 0 ? std::min(asked, longest_step) : longest_step;
    SSPRK<VectorType> scheme(method);
    while (!time.is_at_end())
      {
        // DiscreteTime would take up to 5% more to reach the end. Two short steps are safe.
        const double rest = time.get_end_time() - time.get_current_time();
        time.set_desired_next_step_size(rest > 1.000001 * step && rest < 1.1 * step ? rest / 2 :
                                                                                      step);
        scheme.evolve_one_time_step(rate, time.get_current_time(), time.get_next_step_size(), u);
        time.advance_time();
        observe();
      }
  }
#endif
} // namespace DoD
