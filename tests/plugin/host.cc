#include "host.h"

#include <deal.II/distributed/tria.h>

#include <deal.II/dofs/dof_tools.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <deal.II/lac/trilinos_sparsity_pattern.h>

#include <deal.II/non_matching/fe_values.h>

namespace DoD::Tests
{
  namespace
  {
    using Location = NonMatching::LocationToLevelSet;
    using Indices  = std::vector<types::global_dof_index>;

    template <int dim>
    std::unique_ptr<Triangulation<dim>>
    make_grid(const HostSetup<dim> &setup)
    {
      std::unique_ptr<Triangulation<dim>> grid;
      if (setup.communicator == MPI_COMM_SELF)
        grid = std::make_unique<Triangulation<dim>>();
      else
        grid = std::make_unique<parallel::distributed::Triangulation<dim>>(setup.communicator);
      GridGenerator::subdivided_hyper_cube(*grid, setup.n_cells, setup.lower, setup.upper, true);

      std::vector<GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>> pairs;
      for (unsigned int d = 0; d < dim && setup.periodic; ++d)
        GridTools::collect_periodic_faces(*grid, 2 * d, 2 * d + 1, d, pairs);
      if (setup.periodic)
        grid->add_periodicity(pairs);
      if (setup.modify)
        setup.modify(*grid);
      return grid;
    }

    template <typename Cell>
    Indices
    indices_of(const Cell &cell)
    {
      Indices indices(cell->get_fe().n_dofs_per_cell());
      cell->get_dof_indices(indices);
      return indices;
    }

    struct Block
    {
      Indices            rows, columns;
      FullMatrix<double> values;
    };

    void
    fill(HostMatrix               &matrix,
         const std::vector<Block> &blocks,
         const IndexSet           &owned,
         const MPI_Comm            communicator)
    {
      TrilinosWrappers::SparsityPattern pattern(owned, communicator, owned.is_empty() ? 0 : 64);
      for (const Block &block : blocks)
        for (const types::global_dof_index row : block.rows)
          pattern.add_entries(row, block.columns.begin(), block.columns.end());
      pattern.compress();
      matrix.reinit(pattern);
      for (const Block &block : blocks)
        matrix.add(block.rows, block.columns, block.values);
      matrix.compress(VectorOperation::add);
    }

    FullMatrix<double>
    number(const double value)
    {
      return {1, 1, &value};
    }
  } // namespace


  template <int dim>
  System<dim>
  System<dim>::advection(const std::function<Tensor<1, dim>(const Point<dim> &)> &field)
  {
    return {1,
            [=](const auto &x, const auto &n) { return number(field(x) * n); },
            [=](const auto &x, const auto &n) { return number(std::abs(field(x) * n) / 2); },
            [=](const auto &x, const auto &n) { return number(std::max(field(x) * n, 0.)); }};
  }


  template <int dim>
  System<dim>
  System<dim>::sound(const double                                     dissipation,
                     const std::function<double(const Point<dim> &)> &speed)
  {
    // At a rigid wall, the state outside has the opposite normal velocity.
    const auto matrix = [](const double of_p, const double of_v, const double of_nn) {
      return [=](const Point<dim> &, const Tensor<1, dim> &n) {
        FullMatrix<double> A(dim + 1, dim + 1);
        for (unsigned int d = 0; d < dim; ++d)
          {
            A(1 + d, 0) = of_p * n[d];
            A(0, 1 + d) = of_v * n[d];
            for (unsigned int e = 0; e < dim; ++e)
              A(1 + d, 1 + e) = of_nn * n[d] * n[e];
          }
        return A;
      };
    };
    FullMatrix<double> S = IdentityMatrix(dim + 1);
    S *= dissipation;
    System system = {dim + 1,
                     matrix(1, 1, 0),
                     [=](const auto &, const auto &) { return S; },
                     matrix(1, 0, 2 * dissipation)};
    if (speed)
      system.weight = [=](const Point<dim> &x, const unsigned int component) {
        return component == 0 ? std::pow(speed(x), -2) : 1.;
      };
    return system;
  }


  template <int dim>
  Host<dim>::Host(const HostSetup<dim> &setup)
    : setup(setup)
    , grid(make_grid(setup))
    , level_set_dofs(*grid)
    , dofs(*grid)
    , mesh_classifier(level_set_dofs, level_set)
  {
    // Each rank keeps the whole vector, and fills in its own cells and its ghosts.
    const FE_Q<dim> level_set_fe(setup.level_set_degree);
    FEValues<dim>   nodes(level_set_fe,
                        Quadrature<dim>(level_set_fe.get_unit_support_points()),
                        update_quadrature_points);
    level_set_dofs.distribute_dofs(level_set_fe);
    level_set.reinit(level_set_dofs.n_dofs());
    for (const auto &cell : level_set_dofs.active_cell_iterators())
      if (!cell->is_artificial())
        {
          nodes.reinit(cell);
          const Indices indices = indices_of(cell);
          for (const unsigned int i : nodes.dof_indices())
            level_set[indices[i]] = setup.level_set(nodes.quadrature_point(i));
        }
    mesh_classifier.reclassify();

    hp::FECollection<dim> elements;
    const unsigned int    m   = setup.system.n_components;
    const auto            add = [&](const FiniteElement<dim> &fe) {
      m == 1 ? elements.push_back(fe) : elements.push_back(FESystem<dim>(fe, m));
    };
    setup.tensor_product ? add(FE_DGQ<dim>(setup.degree)) : add(FE_CutDGP<dim>(setup.degree));
    if (setup.fe_nothing)
      add(FE_Nothing<dim>());
    for (const auto &cell : dofs.active_cell_iterators())
      if (cell->is_locally_owned() && setup.fe_nothing)
        cell->set_active_fe_index(mesh_classifier.location_to_level_set(cell) == Location::outside);
    dofs.distribute_dofs(elements);
  }


  template <int dim>
  SmallCellClassifier<dim>
  Host<dim>::classify() const
  {
    return {dofs, mesh_classifier, level_set_dofs, level_set, setup.settings};
  }


  /** Quadrature on the fluid's part of cells and faces. Shape functions are taken at its points. */
  template <int dim>
  struct Host<dim>::Scratch
  {
    using Cell = typename DoFHandler<dim>::active_cell_iterator;

    struct Points
    {
      std::vector<Point<dim>>     x;
      std::vector<double>         w;
      std::vector<Tensor<1, dim>> n;
    };

    explicit Scratch(const Host &host)
      : host(host)
      , line((host.setup.tensor_product ? dim : 1) * host.setup.degree + 2)
      , cells(make<NonMatching::FEValues<dim>>())
      , faces(make<NonMatching::FEInterfaceValues<dim>>())
    {}

    template <typename Values>
    Values
    make() const
    {
      NonMatching::RegionUpdateFlags flags;
      flags.inside = update_quadrature_points | update_JxW_values;
      if (std::is_same_v<Values, NonMatching::FEInterfaceValues<dim>>)
        flags.inside |= update_normal_vectors;
      flags.surface = flags.inside | update_normal_vectors;
      return Values(host.level_set_dofs.get_fe_collection(),
                    line,
                    flags,
                    host.mesh_classifier,
                    host.level_set_dofs,
                    host.level_set);
    }

    Cell
    twin(const Cell &cell) const
    {
      return {host.grid.get(), cell->level(), cell->index(), &host.level_set_dofs};
    }

    /** The fluid, and the walls with the sides of the box. */
    std::pair<Points, Points>
    in(const Cell &cell)
    {
      Points fluid, walls;
      cells.reinit(twin(cell));
      if (const auto &values = cells.get_inside_fe_values())
        fluid = {values->get_quadrature_points(), values->get_JxW_values(), {}};
      if (const auto &values = cells.get_surface_fe_values())
        walls = {values->get_quadrature_points(),
                 values->get_JxW_values(),
                 values->get_normal_vectors()};
      for (const unsigned int f : cell->face_indices())
        if (cell->at_boundary(f) && !cell->has_periodic_neighbor(f))
          {
            const Points side = on(cell, f);
            walls.x.insert(walls.x.end(), side.x.begin(), side.x.end());
            walls.w.insert(walls.w.end(), side.w.begin(), side.w.end());
            walls.n.insert(walls.n.end(), side.n.begin(), side.n.end());
          }
      return {fluid, walls};
    }

    Points
    on(const Cell &cell, const unsigned int f)
    {
      faces.reinit(twin(cell), f);
      if (const auto &values = faces.get_inside_fe_values())
        return {values->get_quadrature_points(),
                values->get_JxW_values(),
                values->get_normal_vectors()};
      return {};
    }

    /** The shape functions, or with a @p direction their derivatives. */
    static std::vector<double>
    shapes(const Cell &cell, const Point<dim> &x, const int direction = -1)
    {
      const FiniteElement<dim> &fe     = cell->get_fe();
      const FiniteElement<dim> &scalar = fe.get_sub_fe(0, 1);
      const BoundingBox<dim>    box    = cell->bounding_box();
      const Point<dim>          unit   = box.real_to_unit(x);

      std::vector<double> of_scalar(scalar.n_dofs_per_cell()), values(fe.n_dofs_per_cell());
      for (unsigned int i = 0; i < of_scalar.size(); ++i)
        of_scalar[i] = direction < 0 ?
                         scalar.shape_value(i, unit) :
                         scalar.shape_grad(i, unit)[direction] / box.side_length(direction);
      for (unsigned int i = 0; i < values.size(); ++i)
        values[i] = of_scalar[fe.system_to_component_index(i).second];
      return values;
    }

    const Host                         &host;
    const QGauss<1>                     line;
    NonMatching::FEValues<dim>          cells;
    NonMatching::FEInterfaceValues<dim> faces;
  };


  // The form is the mean of the weak and the strong one. So its skew part is exactly skew,
  // whatever the error of the quadrature.
  template <int dim>
  void
  Host<dim>::assemble(Stabilizer<dim> *const stabilizer, const std::vector<double> &factors)
  {
    const System<dim>        &system = setup.system;
    const FiniteElement<dim> &fe     = dofs.get_fe(0);
    const unsigned int        n      = fe.n_dofs_per_cell();

    std::vector<unsigned int> component(n);
    for (unsigned int i = 0; i < n; ++i)
      component[i] = fe.system_to_component_index(i).first;
    const auto add = [&](FullMatrix<double>        &block,
                         const double               factor,
                         const FullMatrix<double>  &A,
                         const std::vector<double> &test,
                         const std::vector<double> &trial) {
      for (unsigned int i = 0; i < n; ++i)
        for (unsigned int j = 0; j < n; ++j)
          block(i, j) += factor * test[i] * A(component[i], component[j]) * trial[j];
    };

    std::vector<Block> mass_blocks, form_blocks;
    Scratch            scratch(*this);
    const auto         has_fluid = [&](const auto &cell) {
      return mesh_classifier.location_to_level_set(cell) != Location::outside;
    };
    const auto add_face = [&](const auto &cell, const unsigned int f, const auto &other) {
      // Across a periodic side, the neighbour sees the points elsewhere.
      Tensor<1, dim> shift;
      if (cell->at_boundary(f))
        shift[f / 2] = (f % 2 == 0 ? 1 : -1) * (setup.upper - setup.lower);

      const auto [x, w, normal] = scratch.on(cell, f);
      std::vector<FullMatrix<double>> blocks(4, FullMatrix<double>(n, n));
      for (unsigned int q = 0; q < x.size(); ++q)
        {
          const std::vector<double> phi[2] = {Scratch::shapes(cell, x[q]),
                                              Scratch::shapes(other, x[q] + shift)};
          const FullMatrix<double>  A      = system.flux(x[q], normal[q]),
                                   S       = system.dissipation(x[q], normal[q]);
          for (unsigned int k = 0; k < 4; ++k)
            add(blocks[k], k % 3 == 0 ? w[q] : -w[q], S, phi[k / 2], phi[k % 2]);
          add(blocks[1], w[q] / 2, A, phi[0], phi[1]);
          add(blocks[2], -w[q] / 2, A, phi[1], phi[0]);
        }
      const Indices indices[2] = {indices_of(cell), indices_of(other)};
      for (unsigned int k = 0; k < 4; ++k)
        form_blocks.push_back({indices[k / 2], indices[k % 2], blocks[k]});
    };

    for (const auto &cell : dofs.active_cell_iterators())
      if (cell->is_locally_owned() && has_fluid(cell))
        {
          const auto [fluid, walls] = scratch.in(cell);
          FullMatrix<double> mass(n, n), G(n, n), own(n, n), W(fe.n_components());
          for (unsigned int q = 0; q < fluid.x.size(); ++q)
            {
              const std::vector<double> phi = Scratch::shapes(cell, fluid.x[q]);
              for (unsigned int a = 0; a < W.m(); ++a)
                W(a, a) = system.weight(fluid.x[q], a);
              add(mass, fluid.w[q], W, phi, phi);
              for (unsigned int d = 0; d < dim; ++d)
                add(G,
                    fluid.w[q],
                    system.flux(fluid.x[q], Point<dim>::unit_vector(d)),
                    phi,
                    Scratch::shapes(cell, fluid.x[q], d));
            }
          own.add(0.5, G);
          own.Tadd(-0.5, G);
          for (unsigned int q = 0; q < walls.x.size(); ++q)
            {
              const std::vector<double> phi = Scratch::shapes(cell, walls.x[q]);
              FullMatrix<double>        A   = system.wall(walls.x[q], walls.n[q]);
              A.add(-0.5, system.flux(walls.x[q], walls.n[q]));
              add(own, walls.w[q], A, phi, phi);
            }
          mass_blocks.push_back({indices_of(cell), indices_of(cell), mass});
          form_blocks.push_back({indices_of(cell), indices_of(cell), own});
          for (unsigned int i = 0; i < n && !factors.empty(); ++i)
            for (unsigned int j = 0; j < n; ++j)
              G(i, j) *= factors[component[i]];
          if (stabilizer != nullptr)
            stabilizer->set_volume_term(cell, G);

          // The finer cell has the face, and of equal ones the lower.
          for (const unsigned int f : cell->face_indices())
            if (!cell->at_boundary(f) || cell->has_periodic_neighbor(f))
              if (const auto other = cell->neighbor_or_periodic_neighbor(f);
                  other->is_active() && has_fluid(other) &&
                  (other->level() < cell->level() || f % 2 == 1))
                add_face(cell, f, typename Scratch::Cell(other));
        }
    fill(M, mass_blocks, dofs.locally_owned_dofs(), setup.communicator);
    fill(B, form_blocks, dofs.locally_owned_dofs(), setup.communicator);
  }


  template <int dim>
  template <typename Work>
  void
  Host<dim>::visit(const bool walls, const Work &work) const
  {
    Scratch scratch(*this);
    for (const auto &cell : dofs.active_cell_iterators())
      if (cell->is_locally_owned() &&
          mesh_classifier.location_to_level_set(cell) != Location::outside)
        {
          const auto    both    = scratch.in(cell);
          const auto   &points  = walls ? both.second : both.first;
          const Indices indices = indices_of(cell);
          for (unsigned int q = 0; q < points.x.size(); ++q)
            work(points.x[q],
                 points.w[q],
                 walls ? points.n[q] : Tensor<1, dim>(),
                 indices,
                 Scratch::shapes(cell, points.x[q]));
        }
  }


  template <int dim>
  HostVector
  Host<dim>::load(const Field<dim> &field) const
  {
    HostVector f(dofs.locally_owned_dofs(), setup.communicator);
    visit(false, [&](const Point<dim> &x, const double w, auto, const Indices &indices, auto phi) {
      std::vector<double> value(setup.system.n_components);
      for (unsigned int a = 0; a < value.size(); ++a)
        value[a] = w * setup.system.weight(x, a) * field(x, a);
      for (unsigned int i = 0; i < phi.size(); ++i)
        phi[i] *= value[dofs.get_fe(0).system_to_component_index(i).first];
      f.add(indices, phi);
    });
    f.compress(VectorOperation::add);
    return f;
  }


  template <int dim>
  HostVector
  Host<dim>::inflow(const Field<dim> &field) const
  {
    HostVector f(dofs.locally_owned_dofs(), setup.communicator);
    visit(true, [&](const Point<dim> &x, const double w, auto n, const Indices &indices, auto phi) {
      const double value = w * std::max(-setup.system.flux(x, n)(0, 0), 0.) * field(x, 0);
      for (double &entry : phi)
        entry *= value;
      f.add(indices, phi);
    });
    f.compress(VectorOperation::add);
    return f;
  }


  template <int dim>
  double
  Host<dim>::error(const HostVector  &u,
                   const Field<dim>  &field,
                   const unsigned int n_components) const
  {
    double sum = 0;
    visit(false, [&](const Point<dim> &x, const double w, auto, const Indices &indices, auto phi) {
      std::vector<double> value(setup.system.n_components);
      for (unsigned int i = 0; i < phi.size(); ++i)
        value[dofs.get_fe(0).system_to_component_index(i).first] += u[indices[i]] * phi[i];
      for (unsigned int a = 0; a < n_components; ++a)
        sum += w * std::pow(value[a] - field(x, a), 2);
    });
    return std::sqrt(Utilities::MPI::sum(sum, setup.communicator));
  }


  template <int dim>
  HostVector
  Host<dim>::noise(const unsigned int seed) const
  {
    HostVector u(dofs.locally_owned_dofs(), setup.communicator);
    for (const auto &cell : dofs.active_cell_iterators())
      if (cell->is_locally_owned())
        {
          unsigned int key = seed;
          for (unsigned int d = 0; d < dim; ++d)
            key = 1009 * key + std::lround(997 * (cell->center()[d] - setup.lower) + 0.123);
          Random random(key);
          for (const types::global_dof_index i : indices_of(cell))
            u[i] = random(-1, 1);
        }
    u.compress(VectorOperation::insert);
    return u;
  }


  template <int dim>
  StabilizedHost<dim>::StabilizedHost(const HostSetup<dim>               &setup,
                                      const std::optional<Equation<dim>> &equation)
    : Host<dim>(setup)
    , small(this->classify())
    , dod(equation ? Stabilizer<dim>(small, *equation) : Stabilizer<dim>(small))
  {
    this->assemble(equation ? nullptr : &dod);
    inverse_mass = dod.template inverse_mass<HostVector>(this->M);
    stabilized   = dod.stabilize(linear_operator<HostVector>(this->B));
  }


  template <int dim>
  SSPRKDriver<HostVector>
  StabilizedHost<dim>::driver() const
  {
    return {inverse_mass, stabilized};
  }


  template <int dim>
  HostVector
  StabilizedHost<dim>::rate(const HostVector &u) const
  {
    return -1. * inverse_mass * stabilized * u;
  }


  template <int dim>
  HostVector
  StabilizedHost<dim>::project(const Field<dim> &field) const
  {
    return inverse_mass * this->load(field);
  }


  template <int dim>
  double
  StabilizedHost<dim>::blended_error(HostVector         u,
                                     const Field<dim>  &field,
                                     const unsigned int n_components) const
  {
    dod.blend(u);
    return this->error(u, field, n_components);
  }


  template <int dim>
  double
  StabilizedHost<dim>::energy(const HostVector &u) const
  {
    HostVector product(u);
    this->M.vmult(product, u);
    return u * product / 2;
  }


  template struct System<2>;
  template struct System<3>;
  template class Host<2>;
  template class Host<3>;
  template struct StabilizedHost<2>;
  template struct StabilizedHost<3>;
} // namespace DoD::Tests

template class DoD::SSPRKDriver<DoD::Tests::HostVector>;
