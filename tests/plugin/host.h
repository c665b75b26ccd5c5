#pragma once

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>

#include <deal.II/hp/fe_collection.h>

#include <deal.II/lac/trilinos_vector.h>

#include <dealii-dod/plugin.h>

#include "tests.h"

/**
 * A deal.II program in the manner of step-12 and step-85, for the tests of the plugin.
 * Its assembly uses nothing of the library.
 */
namespace DoD::Tests
{
  using HostVector   = TrilinosWrappers::MPI::Vector;
  using HostMatrix   = TrilinosWrappers::SparseMatrix;
  using HostOperator = LinearOperator<HostVector>;

  /** The system W du/dt + sum_k A_k du/dx_k = 0, with symmetric A_k whose divergence is zero. */
  template <int dim>
  struct System
  {
    using Coefficient =
      std::function<FullMatrix<double>(const Point<dim> &, const Tensor<1, dim> &)>;

    /** Upwind fluxes. Walls and sides are inflows or outflows. */
    static System
    advection(const std::function<Tensor<1, dim>(const Point<dim> &)> &field);

    /** For (p, v), with rigid walls. The flux has @p dissipation times the jump. */
    static System
    sound(double dissipation, const std::function<double(const Point<dim> &)> &speed = {});

    unsigned int n_components = 1;
    Coefficient  flux;        ///< A_n.
    Coefficient  dissipation; ///< The flux on a face is A_n {u} + this times the jump.
    Coefficient  wall;        ///< The flux through a wall is this times u.

    /** The diagonal of W. */
    std::function<double(const Point<dim> &, unsigned int)> weight = [](auto &&...) { return 1.; };
  };

  /** A value for each point and component. */
  template <int dim>
  using Field = std::function<double(const Point<dim> &, unsigned int)>;

  template <int dim>
  struct HostSetup
  {
    System<dim>                               system;
    std::function<double(const Point<dim> &)> level_set;

    unsigned int n_cells = 8, degree = 2, level_set_degree = 2;
    double       lower = -1, upper = 1;
    bool         tensor_product = false; ///< FE_DGQ, or else FE_DGP.
    bool         periodic       = false;
    bool         fe_nothing     = true; ///< Otherwise cells outside the fluid have unknowns too.

    /** Changes the grid before the unknowns are distributed. */
    std::function<void(Triangulation<dim> &)> modify = {};

    /** With MPI_COMM_SELF, the triangulation is a serial one. */
    MPI_Comm communicator = MPI_COMM_SELF;

    Settings settings = {};
  };


  /** Has M du/dt + B u = f on the cut domain. */
  template <int dim>
  class Host
  {
  public:
    /** Makes the grid, the level set and the unknowns. */
    explicit Host(const HostSetup<dim> &setup);

    SmallCellClassifier<dim>
    classify() const;

    typename DoFHandler<dim>::active_cell_iterator
    cell_at(const Point<dim> &x) const
    {
      auto cell = dofs.begin_active();
      while (!cell->bounding_box().point_inside(x))
        ++cell;
      return cell;
    }

    /** Fills M and B. The volume terms go to @p stabilizer, with a factor for each component's rows. */
    void
    assemble(Stabilizer<dim> *stabilizer, const std::vector<double> &factors = {});

    /** The integrals of W @p field times the shape functions. */
    HostVector
    load(const Field<dim> &field) const;

    /** The part of f for the state @p field outside all walls and sides. For advection. */
    HostVector
    inflow(const Field<dim> &field) const;

    /** The L2 norm of the difference, over the first @p n_components. */
    double
    error(const HostVector &u, const Field<dim> &field, unsigned int n_components = 1) const;

    /** Entries that depend on the seed and on the cell's place, but not on the ranks. */
    HostVector
    noise(unsigned int seed) const;

    const HostSetup<dim>                      setup;
    const std::unique_ptr<Triangulation<dim>> grid;
    DoFHandler<dim>                           level_set_dofs, dofs;
    Vector<double>                            level_set;
    NonMatching::MeshClassifier<dim>          mesh_classifier;
    HostMatrix                                M, B;

  private:
    struct Scratch;

    /** Calls work(x, weight, normal, dofs, shapes) at each point of the owned fluid, or walls. */
    template <typename Work>
    void
    visit(bool walls, const Work &work) const;
  };


  /** A host with its stabilised operators. */
  template <int dim>
  struct StabilizedHost : Host<dim>
  {
    /** Without an @p equation, the host gives the volume terms. */
    explicit StabilizedHost(const HostSetup<dim>               &setup,
                            const std::optional<Equation<dim>> &equation = {});

    SSPRKDriver<HostVector>
    driver() const;

    /** du/dt. */
    HostVector
    rate(const HostVector &u) const;

    HostVector
    project(const Field<dim> &field) const;

    /** Host::error() of the blended solution. */
    double
    blended_error(HostVector u, const Field<dim> &field, unsigned int n_components = 1) const;

    double
    energy(const HostVector &u) const;

    const SmallCellClassifier<dim> small;
    Stabilizer<dim>                dod;
    HostOperator                   inverse_mass, stabilized;
  };

  /** The level set of a ball about the origin that reaches @p depth beyond a grid's @p vertex. */
  template <int dim>
  std::function<double(const Point<dim> &)>
  ball_beyond(const Point<dim> &vertex, const double depth)
  {
    return [radius = vertex.norm() + depth](const Point<dim> &x) {
      return x.square() - radius * radius;
    };
  }

  /**
   * For the pairwise scheme: the periodic channel between y = x + 1/2 - gap and y = x + 3/2 - gap.
   * The cell at (0.1, 0.4) keeps a triangle with legs of that length.
   */
  inline HostSetup<2>
  diagonal_channel(const double gap)
  {
    HostSetup<2> setup           = {System<2>::sound(0.5), [gap](const Point<2> &x) {
                            return std::abs(std::remainder(x[1] - x[0] - 1 + gap, 2.)) - 0.5;
                          }};
    setup.level_set_degree       = 1;
    setup.periodic               = true;
    setup.settings.stabilization = Stabilization::pairwise;
    return setup;
  }

  /** The field that turns the plane about the origin. */
  inline Tensor<1, 2>
  rotation(const Point<2> &x)
  {
    return Point<2>(-x[1], x[0]);
  }
} // namespace DoD::Tests

extern template class DoD::SSPRKDriver<DoD::Tests::HostVector>;
