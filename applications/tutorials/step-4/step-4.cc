// Step 4: Maxwell's equations in a cavity, under MPI. README.md has the
// introduction and the results.

#include <deal.II/base/function.h>

#include <dealii-dod/base/exceptions.h>
#include <dealii-dod/operator/vector_tools.h>
#include <dealii-dod/time/integrator.h>

#include <cstdio>
#include <fstream>

namespace Step4
{
  using namespace dealii;

  constexpr unsigned int degree = 2;
  constexpr double       end    = 0.3;

  // The library knows nothing of Maxwell. For u = (E, H), the equations
  // E' = curl H and H' = -curl E are u' + sum_k A_k du/dx_k = 0.
  DoD::Equation<3>
  maxwell()
  {
    std::array<FullMatrix<double>, 3> A;
    for (unsigned int k = 0; k < 3; ++k)
      {
        const unsigned int i = (k + 1) % 3, j = (k + 2) % 3;
        A[k].reinit(6, 6);
        A[k](i, 3 + j) = A[k](3 + j, i) = 1;
        A[k](j, 3 + i) = A[k](3 + i, j) = -1;
      }

    // Behind a conductor, the tangential E and the normal H change their signs.
    // The constructor refuses a mirror that would not keep the energy.
    const auto mirror = [](const Tensor<1, 3> &n) {
      FullMatrix<double> M(6, 6);
      for (unsigned int i = 0; i < 3; ++i)
        for (unsigned int j = 0; j < 3; ++j)
          {
            const double reflection = (i == j ? 1 : 0) - 2 * n[i] * n[j];
            M(i, j)                 = -reflection;
            M(3 + i, 3 + j)         = reflection;
          }
      return M;
    };
    return {A, mirror};
  }


  // The cavity is a pillbox of radius 1 and length 1, whose axis is askew.
  const Point<3> axis(2. / 7, 3. / 7, 6. / 7);

  // Its mode TM010: E = J0(k r) cos(k t) along the axis, and H = -J1(k r) sin(k t)
  // around it. k is the first zero of J0.
  class Mode : public Function<3>
  {
  public:
    explicit Mode(const double time)
      : Function<3>(6, time)
    {}

    void
    vector_value(const Point<3> &x, Vector<double> &u) const override
    {
      const double       k      = 2.404825557695773;
      const Tensor<1, 3> around = cross_product_3d(axis, x);
      const double       r      = std::max(around.norm(), 1e-100);
      for (unsigned int d = 0; d < 3; ++d)
        {
          u[d]     = j0(k * r) * std::cos(k * get_time()) * axis[d];
          u[3 + d] = -j1(k * r) * std::sin(k * get_time()) * around[d] / r;
        }
    }
  };


  bool
  is_root()
  {
    return Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
  }


  // The communicator is all that makes the program parallel. The mesh shares its
  // cells among the ranks by their cost. From here on, all ranks make each call.
  DoD::CutMesh<3>
  make_mesh(const unsigned int n)
  {
    DoD::BackgroundGrid<3> grid;
    grid.lower   = {-1.15, -1.17, -1.19};
    grid.upper   = {1.19, 1.17, 1.15};
    grid.n_cells = {{n, n, n}};
    return {grid, DoD::Shapes::cylinder(-axis / 2, axis / 2, 1), degree, MPI_COMM_WORLD};
  }


  // The fields along a diameter, from wall to wall. Every rank gets all values.
  void
  write_diameter(const DoD::Operator<3> &L, const DoD::StateVector &u)
  {
    const Point<3>        direction(3. / 7, -6. / 7, 2. / 7);
    std::vector<Point<3>> points;
    for (int i = -20; i <= 20; ++i)
      points.push_back(direction * (i / 20.));
    const std::vector<Vector<double>> values = DoD::point_values(L, u, points);
    if (!is_root())
      return;

    const auto part = [](const Vector<double> &v, const unsigned int first, const auto &along) {
      return v[first] * along[0] + v[first + 1] * along[1] + v[first + 2] * along[2];
    };
    std::ofstream file("diameter.csv");
    file << "s,E,H,exact E,exact H\n";
    for (unsigned int i = 0; i < points.size(); ++i)
      {
        Vector<double> exact(6);
        Mode(end).vector_value(points[i], exact);
        file << points[i] * direction;
        for (const Vector<double> &v : {values[i], exact})
          file << ',' << part(v, 0, axis) << ',' << part(v, 3, cross_product_3d(axis, direction));
        file << '\n';
      }
  }


  // As in step 1, but for the equation. It returns the error of all components.
  double
  solve(const DoD::CutMesh<3> &mesh)
  {
    const DoD::Operator<3> L(mesh, DoD::Settings(), maxwell());
    DoD::Integrator<3>     integrator(L);
    integrator.reinit(DoD::project(L, Mode(0)));
    integrator.advance_to(end);

    const DoD::StateVector    u        = integrator.solution();
    const std::vector<double> l2       = DoD::compute_errors(L, u, Mode(end)).l2;
    const double              error    = Vector<double>(l2.begin(), l2.end()).l2_norm();
    const double              fraction = mesh.statistics().min_volume_fraction;
    if (is_root())
      std::printf("%8u %18.1e %10.2e\n", static_cast<unsigned int>(L.m()), fraction, error);
    write_diameter(L, u);
    return error;
  }


  // Without dissipation, L^T = -L. This is |(L + L^T) u| / |L u| for a rough u.
  double
  skew_defect(const DoD::CutMesh<3> &mesh)
  {
    DoD::Settings settings;
    settings.dissipation = DoD::Dissipation::none;
    const DoD::Operator<3> L(mesh, settings, maxwell());

    DoD::StateVector u, product;
    L.initialize_dof_vector(u);
    L.initialize_dof_vector(product);
    for (const auto i : u.locally_owned_elements())
      u[i] = std::sin(1. * i * i);

    L.vmult(product, u);
    const double norm = product.l2_norm();
    L.Tvmult_add(product, u);
    return product.l2_norm() / norm;
  }


  void
  run()
  {
    if (is_root())
      std::printf("unknowns  smallest fraction   L2 error\n");
    const DoD::CutMesh<3> mesh   = make_mesh(6);
    const double          coarse = solve(mesh), fine = solve(make_mesh(12));
    const double          order = std::log2(coarse / fine), defect = skew_defect(mesh);
    if (is_root())
      std::printf("order %.2f, skew defect %.0e\n", order, defect);

    AssertThrow(std::isfinite(order) && order > degree + 0.7, ExcMessage("The order is too low."));
    AssertThrow(defect < 1e-13, ExcMessage("The operator is not skew."));
  }
} // namespace Step4


int
main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  try
    {
      Step4::run();
    }
  catch (const std::exception &error)
    {
      // The library's exceptions reach all ranks alike, so none is left waiting.
      std::cerr << DoD::plain_message(error) << '\n';
      return 1;
    }
}
