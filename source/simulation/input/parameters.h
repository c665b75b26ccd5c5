#pragma once

#include <dealii-dod/mesh/cut_mesh.h>
#include <dealii-dod/stabilization/settings.h>
#include <dealii-dod/time/method.h>

#include "base/text/expression.h"
#include "simulation/input/case_file.h"
#include "simulation/signals/signal.h"

namespace DoD::internal
{
  using namespace dealii;

  /**
   * All the input of a run, checked and in physical units. docs/parameters.md explains the keys
   * from which the members come.
   */
  template <int dim>
  struct Parameters
  {
    struct Source
    {
      Point<dim> position;
      Signal     signal; ///< The volume flow rate.
    };

    /** p = signal(t - direction . (x - origin) / c). */
    struct PlaneWave
    {
      Tensor<1, dim> direction; ///< Of length 1.
      Point<dim>     origin;
      Signal         signal;
    };

    struct Receiver
    {
      Point<dim>  position;
      std::string name;
      std::string defined_at; ///< "file:line", for messages.
    };

    BackgroundGrid<dim>     grid;
    Shape<dim>              shape;
    std::vector<Point<dim>> fluid_at;
    unsigned int            degree = 0;
    Settings                settings;

    /** Those of Boundaries/Materials. `settings` has them too, unless Boundaries/Named overrides them. */
    std::map<std::string, WallMaterial> listed_materials;

    bool
    has_materials() const
    {
      return !settings.materials.empty() || settings.wall_material || settings.box_material;
    }

    /** What the mesh must resolve: see choose_discretization(). */
    std::optional<double> highest_frequency;
    double                phase_error = 0;

    double speed_of_sound = 1;
    double density        = 1;

    double                end    = 0;
    Method                method = Method::automatic;
    std::optional<double> courant;

    /** p and v in (x, y, z, t), or empty. `initial` falls back on `exact`. */
    std::vector<Expression> initial, exact;

    std::vector<Source>      sources;
    std::optional<PlaneWave> plane_wave;

    std::vector<Receiver> receivers;
    std::optional<double> sample_rate;

    /** The first receiver of each ring, and its count. */
    std::vector<std::pair<std::size_t, std::size_t>> rings;

    std::filesystem::path directory;
    unsigned int          n_snapshots = 0;
    std::vector<double>   error_filters;
    bool                  write_wav      = false;
    bool                  scattered_only = false; ///< Leave the plane wave out of the output.

    /** Seconds on the clock between checkpoints; 0 for none but those on a signal. */
    double checkpoint_interval = 0;
  };


  /**
   * Interpret and check all values of a case, and read the files that it names. Checks that need
   * the mesh, such as whether a receiver lies in the fluid, are left to Setup.
   */
  template <int dim>
  Parameters<dim>
  read_parameters(const CaseFile &file);
} // namespace DoD::internal
