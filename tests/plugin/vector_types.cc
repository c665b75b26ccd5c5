// Each of deal.II's matrices and vectors must give the same solution.

#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/la_parallel_vector.h>

#include "host.h"

namespace
{
  using namespace DoD;
  using namespace DoD::Tests;

  double
  pulse(const Point<2> &x, const unsigned int component)
  {
    return component == 0 ? std::exp(-4 * x.distance_square({0.4, 0.5})) : 0;
  }

  struct SerialMatrix
  {
    explicit SerialMatrix(const HostMatrix &other)
    {
      DynamicSparsityPattern entries(other.m());
      for (const auto &entry : other)
        entries.add(entry.row(), entry.column());
      pattern.copy_from(entries);
      matrix.reinit(pattern);
      matrix.copy_from(other);
    }

    SparsityPattern      pattern;
    SparseMatrix<double> matrix;
  };

  /** It stands for a matrix-free operator: it has a product, and no transpose. */
  template <typename VectorType>
  LinearOperator<VectorType>
  product_with(const SparseMatrix<double> &matrix, const VectorType &sample)
  {
    LinearOperator<VectorType> op;
    op.reinit_domain_vector =
      op.reinit_range_vector = [&](VectorType &v, bool) { v.reinit(sample); };
    op.vmult                 = [&](VectorType &result, const VectorType &x) {
      Vector<double> product(matrix.m());
      matrix.vmult(product, Vector<double>(x.begin(), x.end()));
      std::copy(product.begin(), product.end(), result.begin());
    };
    return op;
  }

  void
  all_agree()
  {
    const StabilizedHost<2> host({System<2>::sound(0.5), ball_beyond(Point<2>(0.5, 0.75), 3e-2)});
    const HostVector        load = host.load(pulse);
    const SerialMatrix      M(host.M), B(host.B);

    const auto solve = [&](const auto &inverse_mass, const auto &stabilized, auto u) {
      std::copy(load.begin(), load.end(), u.begin());
      u = inverse_mass * decltype(u)(u);
      DiscreteTime time(0, 0.2, 0.02);
      SSPRKDriver(inverse_mass, stabilized).advance(u, time);
      host.dod.blend(u);

      HostVector result = load;
      std::copy(u.begin(), u.end(), result.begin());
      return host.error(result, pulse);
    };
    const double change = solve(host.inverse_mass, host.stabilized, load);
    print("the pulse's change: ", scaled(change));

    HostMatrix distributed;
    host.dod.stabilize(host.B, distributed);
    check_round_off(
      relative_error(solve(host.inverse_mass, linear_operator<HostVector>(distributed), load),
                     change),
      1e-10,
      "a Trilinos matrix");

    SparsityPattern      pattern;
    SparseMatrix<double> serial;
    host.dod.stabilize(B.matrix, pattern, serial);
    check_round_off(relative_error(solve(host.dod.inverse_mass(M.matrix),
                                         linear_operator(serial),
                                         Vector<double>(load.size())),
                                   change),
                    1e-10,
                    "a SparseMatrix");

    const auto check_operator = [&](const auto &sample, const double bound, const char *name) {
      check_round_off(relative_error(solve(host.dod.inverse_mass(product_with(M.matrix, sample)),
                                           host.dod.stabilize(product_with(B.matrix, sample)),
                                           sample),
                                     change),
                      bound,
                      name);
    };
    check_operator(LinearAlgebra::distributed::Vector<double>(load.size()),
                   1e-10,
                   "a distributed Vector");
    check_operator(BlockVector<double>(3, load.size() / 3), 1e-10, "a BlockVector");
  }
} // namespace


int
main(int argc, char **argv)
{
  return run(argc, argv, {{"matrices and vectors", all_agree}});
}
