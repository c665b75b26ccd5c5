#pragma once

#include <dealii-dod/time/incident_field.h>
#include <dealii-dod/time/time_step.h>

namespace DoD
{
  namespace internal
  {
    template <int dim>
    class Stepper;
  }

  /** Component 0, for sound the pressure, at the receivers. */
  struct Traces
  {
    std::vector<double>              times;  ///< The start, and the end of each step.
    std::vector<std::vector<double>> values; ///< For each receiver, a value at each time.
  };


  /**
   * Explicit time steps for $\mathrm{d}u / \mathrm{d}t = L u + f(t)$, without a
   * global matrix. Each Runge-Kutta stage is one pass over memory, and a step
   * allocates nothing.
   *
   * Method::leapfrog takes one such pass for a whole step of sound, and does not damp. Its
   * solution() and receiver_values() are of order 2 in time, while its traces() have no error from
   * the step. For that it asks a signal for its values well ahead of the time reached.
   *
   * A run that meets a NaN, or gains more energy than its sources can give,
   * throws ExcRunFailed. All ranks must make each call.
   *
   * Each integrator has its own work arrays. On a mesh with one rank, several
   * integrators of one Operator may therefore step at the same time, in different
   * threads, as in a sweep over sources. Set them up in one thread. On several
   * ranks they must take turns, since they share a communicator.
   *
   * @code
   * DoD::Integrator<2> integrator(L);
   * integrator.reinit(DoD::project(L, initial_values));
   * integrator.advance_to(1.);
   * const DoD::StateVector u = integrator.solution();
   * @endcode
   */
  template <int dim>
  class Integrator
  {
  public:
    /** A function of time. */
    using Signal = std::function<double(double)>;

    /** With choose_time_step(op), from rest at time 0. */
    explicit Integrator(const Operator<dim> &op);

    /** With the method and the size of @p step, from rest at time 0. */
    Integrator(const Operator<dim> &op, const TimeStep &step);

    Integrator(const Integrator &) = delete;
    Integrator &
    operator=(const Integrator &) = delete;
    ~Integrator();

    /** Start anew from @p u. The sources and the receivers stay. */
    void
    reinit(const StateVector &u, double time = 0);

    /**
     * Add $s(t)\, \delta(x - x_s)$ to the equation of one component. For sound,
     * a volume flow rate $q$ is the signal $\rho c^2 q$ on component 0.
     */
    void
    add_point_source(const dealii::Point<dim> &position,
                     const Signal             &signal,
                     unsigned int              component = 0);

    /**
     * Scatter the sound wave $p = s(t - d \cdot (x - x_0) / c)$ at the walls.
     * The sides of the box that it enters through must absorb or have a layer.
     * Those that it falls on reflect it as endless planes.
     *
     * Returns the wave with those reflections. The solution is the rest of the
     * field. Check IncidentField::scatters_in_layer() if a wall leaves the box.
     */
    IncidentField<dim>
    add_plane_wave(const dealii::Tensor<1, dim> &direction,
                   const dealii::Point<dim>     &origin,
                   const Signal                 &signal);

    /** Set the points that receiver_values() reads, as in point_values(). */
    void
    set_receivers(const std::vector<dealii::Point<dim>> &positions);

    /**
     * Step to the time @p end, and call @p observer after each step. The last
     * step is shortened, never stretched. Leapfrog keeps its step, and interpolates at the end.
     */
    void
    advance_to(double end, const std::function<void()> &observer = {});

    /**
     * Step to the time @p end, and return what the receivers have heard on the way. With leapfrog
     * these must be the first steps since the construction or reinit(). It then looks a few dozen
     * steps further, on a copy of the state, to remove its error in time.
     */
    Traces
    traces(double end);

    /** The time reached. */
    double
    time() const;

    /** The method and the size of a full step. */
    const TimeStep &
    time_step() const;

    /** A copy of $u$. */
    StateVector
    solution() const;

    /**
     * $\frac12 \int |u|^2$, outside a perfectly matched layer. Leapfrog gives the discrete energy
     * that it keeps, which differs from that by $O(\Delta t^2)$.
     */
    double
    energy() const;

    /** One component at each receiver. With leapfrog, a velocity costs as much as solution(). */
    std::vector<double>
    receiver_values(unsigned int component = 0) const;

  private:
    std::unique_ptr<internal::Stepper<dim>> stepper;
  };
} // namespace DoD
