// Step 2: the small-cell problem, seen in the spectrum. README.md has the
// introduction and the results.

#include <deal.II/lac/lapack_full_matrix.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <dealii-dod/base/exceptions.h>
#include <dealii-dod/time/time_step.h>

#include <complex>
#include <cstdio>
#include <fstream>

namespace Step2
{
  using namespace dealii;
  using Spectrum = std::vector<std::complex<double>>;

  constexpr unsigned int n_cells = 10, degree = 1;
  constexpr double       h = 1. / n_cells;

  // A periodic channel at 45 degrees: 0.3 - gap < (y - x) mod 1 < 0.7 - gap. Its
  // walls miss the grid's vertices by `gap`, and so leave triangles with legs of
  // that length. Shapes are an alternative to level sets that keeps flat walls
  // and corners exact, and a BackgroundGrid spares us the triangulation.
  DoD::CutMesh<2>
  channel(const double gap)
  {
    using namespace DoD::Shapes;
    const auto strip = [&](const double low, const double high) {
      return intersect<2>(
        {halfspace<2>(Point<2>(1, -1), gap - low), halfspace<2>(Point<2>(-1, 1), high - gap)});
    };

    DoD::BackgroundGrid<2> grid;
    grid.upper    = {1., 1.};
    grid.n_cells  = {{n_cells, n_cells}};
    grid.periodic = {{true, true}};
    return {grid, unite<2>({strip(0.3, 0.7), strip(-0.7, -0.3)}), degree};
  }


  // The eigenvalues of h L. The mass matrix is the identity, so this is an
  // ordinary eigenvalue problem, and the mesh is small enough for LAPACK.
  Spectrum
  spectrum(const DoD::Operator<2> &L)
  {
    TrilinosWrappers::SparseMatrix sparse;
    L.assemble(sparse);

    LAPACKFullMatrix<double> dense(L.m());
    for (const auto &entry : sparse)
      dense(entry.row(), entry.column()) = h * entry.value();
    dense.compute_eigenvalues();

    Spectrum result;
    for (unsigned int i = 0; i < L.m(); ++i)
      result.push_back(dense.eigenvalue(i));
    return result;
  }


  // Look at one scheme on one mesh, and return the spectral radius of h L.
  double
  examine(const std::string &name, const DoD::Stabilization stabilization, const double gap)
  {
    DoD::Settings settings;
    settings.stabilization = stabilization;
    const DoD::Operator<2> L(channel(gap), settings);

    // The library finds its step without eigenvalues. A step of SSPRK(3,3)
    // multiplies a mode by 1 + z + z^2/2 + z^3/6, with z = dt lambda, so we can
    // check that step: no mode may grow.
    const double courant = DoD::choose_time_step(L, DoD::Method::ssprk33).size / h;

    double        radius = 0, growth = 0;
    std::ofstream file("spectrum-" + name + ".csv");
    file << "real,imaginary\n";
    for (const std::complex<double> lambda : spectrum(L))
      {
        const std::complex<double> z = courant * lambda;
        // std::max would pass over a NaN.
        AssertThrow(numbers::is_finite(z), ExcMessage("An eigenvalue or the step is not finite."));
        radius = std::max(radius, std::abs(lambda));
        growth = std::max(growth, std::abs(1. + z + z * z / 2. + z * z * z / 6.));
        file << lambda.real() << ',' << lambda.imag() << '\n';
      }

    std::printf("%-9s %9.1e %16.1f %15.4f\n",
                name.c_str(),
                L.mesh().statistics().min_volume_fraction,
                radius,
                courant);
    AssertThrow(growth < 1 + 1e-10, ExcMessage("A mode grows at the chosen step."));
    return radius;
  }


  void
  run()
  {
    std::printf("scheme     fraction  spectral radius  Courant number\n");
    for (const auto &[name, stabilization] : {std::pair("none", DoD::Stabilization::none),
                                              std::pair("pairwise", DoD::Stabilization::pairwise),
                                              std::pair("patch", DoD::Stabilization::patch)})
      {
        // The files keep the second mesh's spectra.
        const double tiny  = examine(name, stabilization, 1e-4);
        const double small = examine(name, stabilization, 1e-2);

        // Legs that are 100 times shorter must show without stabilisation alone.
        AssertThrow(stabilization == DoD::Stabilization::none ? tiny > 50 * small :
                                                                tiny < 1.5 * small,
                    ExcMessage("The spectral radius does not scale as it should."));
      }
  }
} // namespace Step2


int
main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  try
    {
      Step2::run();
    }
  catch (const std::exception &error)
    {
      std::cerr << DoD::plain_message(error) << '\n';
      return 1;
    }
}
