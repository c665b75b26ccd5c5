#pragma once

#include <dealii-dod/time/method.h>

#include "leapfrog/walls.h"
#include "operator/layout.h"
#include "operator/reading/probes.h"
#include "time/incident_wave.h"

namespace DoD::internal
{
  /** A right-hand side f(t) = sum_j column_j signal(t - delay_j), on owned cells. */
  class Load
  {
  public:
    using Function = std::function<double(double)>;

    /** The part on one cell of the columns j = first, first + 1, ... */
    struct Block
    {
      unsigned int cell, first;
      Matrix       columns;
    };

    Load(Function signal, std::vector<double> delays, std::vector<Block> blocks);

    /** Sample the signal over all that a run up to @p end asks of it, to refuse a bad one early. */
    void
    try_signal(double end) const;

    /** Refuse a signal that is not finite at the least or the greatest delay after @p t. */
    void
    check_signal(double t) const;

    /**
     * Add g = @p factor f(t) to the state of a stage, in a method of @p n_stages.
     *
     * Returns a bound on the work that this does: the sum over the loaded cells E of
     * |g_E| (|u_E| + n_stages |g_E|). The first term bounds (u, g). The second bounds the
     * products of g with what the step's other stages add, which matter for a rough signal.
     */
    double
    add(double t, double factor, std::size_t n_stages, const Layout &layout, double *state);

    Function            signal;
    std::vector<double> delays;
    std::vector<Block>  blocks;

    /**
     * A further pressure on the walls with a material, by their kind. The columns are its integrals
     * against the cell's modes.
     */
    std::vector<std::pair<WallKind, Block>> wall_blocks;

  private:
    double
    sample(double t) const;

    Column samples, values;
  };


  /** signal(t) times the delta function that @p probe stands for, on one component. */
  Load
  point_load(const Probe          &probe,
             unsigned int          n_components,
             unsigned int          component,
             const Load::Function &signal);

  /** The wall data with which a @p method scatters one plane of a @p wave. All ranks must call it. */
  template <int dim>
  Load
  plane_wave_load(const Scheme<dim>       &scheme,
                  const IncidentWave<dim> &wave,
                  std::size_t              plane,
                  Method                   method);
} // namespace DoD::internal
