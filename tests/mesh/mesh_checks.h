#pragma once

#include <dealii-dod/mesh/cut_mesh.h>

#include <iomanip>

#include "mesh/mesh.h"
#include "tests.h"

/** What must hold on every cut mesh, whatever the shape. */
namespace DoD::Tests
{
  using namespace internal;

  constexpr double pi = numbers::PI;

  /** The cube from @p lower to @p upper with @p n cells in each direction. */
  template <int dim>
  BackgroundGrid<dim>
  cube_grid(const unsigned int n, const double lower = 0, const double upper = 1)
  {
    BackgroundGrid<dim> grid;
    for (unsigned int d = 0; d < dim; ++d)
      {
        grid.lower[d]   = lower;
        grid.upper[d]   = upper;
        grid.n_cells[d] = n;
      }
    return grid;
  }

  /** DOD_FUZZ_COUNT, or else @p quick_count. */
  inline unsigned int
  n_random_cases(const unsigned int quick_count)
  {
    const char *const wanted = std::getenv("DOD_FUZZ_COUNT");
    return wanted != nullptr ? std::stoul(wanted) : quick_count;
  }

  /** A number as text, with all its digits. */
  inline std::string
  exact(const double value)
  {
    return to_text(std::setprecision(17), value);
  }

  /**
   * The largest entry of int d(phi_i phi_j)/dx_d - oint phi_i phi_j n_d on a
   * cell, over the largest of oint phi_i phi_j.
   */
  template <int dim>
  double
  divergence_defect(const Mesh<dim> &mesh, const unsigned int c)
  {
    const Basis<dim>       &basis = mesh.basis(c);
    std::array<Matrix, dim> defect;
    for (unsigned int d = 0; d < dim; ++d)
      defect[d] = basis.derivative(d) + basis.derivative(d).transpose();

    Column     size = Column::Zero(mesh.n_modes);
    const auto add  = [&](const Rule<dim> &rule, const Tensor<1, dim> &shift, const auto &normal) {
      const Matrix values = basis.values(rule.points, shift);
      size += values.cwiseAbs2().transpose() * as_column(rule.weights);
      for (unsigned int d = 0; d < dim; ++d)
        {
          std::vector<double> weights = rule.weights;
          for (std::size_t q = 0; q < rule.size(); ++q)
            weights[q] *= normal(q)[d];
          defect[d] -= mass_matrix(values, weights, values);
        }
    };
    for (const Face<dim> &face : mesh.cells[c].faces)
      {
        const auto [rule, shift] = mesh.face_rule(c, face);
        add(rule, shift, [&](std::size_t) { return side_normal<dim>(face.side); });
      }
    for (const Wall<dim> &wall : mesh.walls(c))
      add(wall.rule, {}, [&](const std::size_t q) { return wall.normals[q]; });

    double largest = 0;
    for (const Matrix &matrix : defect)
      largest = larger(largest, max_norm(matrix.reshaped()));
    return largest / max_norm(size);
  }

  /** Each face of a cell must be a face of its neighbour, with the same points. */
  template <int dim>
  bool
  has_mutual_faces(const Mesh<dim> &mesh, const unsigned int c)
  {
    const auto &faces = mesh.cells[c].faces;
    return std::all_of(faces.begin(), faces.end(), [&](const Face<dim> &face) {
      if (face.neighbor >= mesh.cells.size())
        return false;
      const auto &others = mesh.cells[face.neighbor].faces;
      return 1 == std::count_if(others.begin(), others.end(), [&](const Face<dim> &back) {
               return back.neighbor == c && back.side == (face.side ^ 1) &&
                      mesh.offset(back) == -mesh.offset(face) &&
                      (face.rule ? back.rule && back.rule_is_own != face.rule_is_own &&
                                     back.rule->points == face.rule->points &&
                                     back.rule->weights == face.rule->weights :
                                   !back.rule);
             });
    });
  }

  /**
   * Mutual faces, orthonormal bases, positive weights and the divergence
   * theorem. @p tolerance bounds its defect times the cell's thickness in units
   * of h, as round-off in the wall's position grows with the inverse of that.
   */
  template <int dim>
  void
  check_cells(const CutMesh<dim> &cut_mesh, const double tolerance, const std::string &what)
  {
    const Mesh<dim>                &mesh  = cut_mesh.implementation();
    std::pair<double, unsigned int> worst = {0., 0};
    const auto                      place = [&](const unsigned int c) {
      return to_text("at ", coordinates(mesh.centroid(c)), " in ", what);
    };
    check(mesh.warning.empty(), mesh.warning + " In " + what);
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      {
        if (!has_mutual_faces(mesh, c))
          check(false, "a face is not mutual " + place(c));

        const Rule<dim> &rule   = mesh.volume_rule(c);
        const Matrix     values = mesh.basis(c).values(rule.points);
        if (!(as_column(rule.weights).array() > 0).all() ||
            !mass_matrix(values, rule.weights, values).isIdentity(1e-11))
          check(false, "the basis is not orthonormal " + place(c));

        double surface = 0;
        for (const Face<dim> &face : mesh.cells[c].faces)
          surface += mesh.face_rule(c, face).first.measure();
        for (const Wall<dim> &wall : mesh.walls(c))
          surface += wall.rule.measure();
        const double thickness = 2 * dim * mesh.measure(c) / surface / mesh.grid.min_spacing();
        const double defect    = divergence_defect(mesh, c) * std::min(thickness, 1.);
        if (!(defect <= worst.first))
          worst = {std::isnan(defect) ? HUGE_VAL : defect, c};
      }
    check_round_off(worst.first,
                    tolerance,
                    "the divergence theorem's defect",
                    mesh.n_owned > 0 ? place(worst.second) : what);
  }

  /** How well the totals, and the divergence theorem in each cell, must hold. */
  struct Accuracy
  {
    double measures, cells;
  };

  constexpr Accuracy flat      = {1e-12, 1e-12};
  constexpr Accuracy curved_2d = {1e-11, 1e-9};
  constexpr Accuracy curved_3d = {1e-6, 1e-3};

  template <int dim>
  void
  check_mesh(const CutMesh<dim> &mesh,
             const double        volume,
             const double        wall_measure,
             const Accuracy     &accuracy,
             const std::string  &what)
  {
    const MeshStatistics statistics = mesh.statistics();
    check_round_off(relative_error(statistics.volume, volume),
                    accuracy.measures,
                    "the relative error of the measures",
                    "the volume of " + what);
    check_round_off(relative_error(statistics.wall_measure, wall_measure),
                    accuracy.measures,
                    "the relative error of the measures",
                    "the walls of " + what);
    check_cells(mesh, accuracy.cells, what);
    print_sum("volumes", statistics.volume);
    print_sum("wall measures", statistics.wall_measure);
  }

  /** Not for a wall that touches the grid, where round-off decides which pieces there are. */
  template <int dim>
  void
  print_cells(const std::string &name, const CutMesh<dim> &mesh)
  {
    const MeshStatistics statistics = mesh.statistics();
    print(name,
          ": ",
          statistics.cells,
          " cells, ",
          statistics.cut_cells,
          " cut, least fraction ",
          scaled(statistics.min_volume_fraction, 1e-2));
  }

  /** Cut @p grid with a domain expression, on all ranks, and check the result. */
  template <int dim>
  CutMesh<dim>
  check_domain(const std::string         &domain,
               const BackgroundGrid<dim> &grid,
               const double               volume,
               const double               wall_measure,
               const Accuracy            &accuracy = flat,
               const unsigned int         degree   = dim == 2 ? 2 : 1)
  {
    CutMesh<dim> mesh(grid, parse_shape<dim>(domain), degree, MPI_COMM_WORLD);
    check_mesh(mesh, volume, wall_measure, accuracy, domain);
    return mesh;
  }

  /** The number of sets of cells that faces connect, on one rank. */
  template <int dim>
  unsigned int
  n_regions(const CutMesh<dim> &cut_mesh)
  {
    const Mesh<dim>  &mesh = cut_mesh.implementation();
    std::vector<bool> seen(mesh.cells.size());
    unsigned int      count = 0;
    for (unsigned int first = 0; first < mesh.cells.size(); ++first)
      {
        count += !seen[first];
        for (std::vector<unsigned int> work = {first}; !work.empty();)
          {
            const unsigned int c = work.back();
            work.pop_back();
            if (!seen[c])
              for (const Face<dim> &face : mesh.cells[c].faces)
                work.push_back(face.neighbor);
            seen[c] = true;
          }
      }
    return count;
  }

  /** The measure of the walls whose innermost name is @p name, on one rank. */
  template <int dim>
  double
  named_measure(const CutMesh<dim> &cut_mesh, const std::string &name)
  {
    const Mesh<dim> &mesh = cut_mesh.implementation();
    double           sum  = 0;
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      for (const Wall<dim> &wall : mesh.walls(c))
        if (wall.id.name > 0 && mesh.cutter->wall_names[wall.id.name].at(0) == name)
          sum += wall.rule.measure();
    return sum;
  }
} // namespace DoD::Tests
