#include "geometry/quadrature/compress.h"

#include "base/monomials.h"

namespace DoD::internal
{
  namespace
  {
    /**
     * Nonnegative x with moments * x = moments * masses, of which about half the entries are zero.
     * Each step moves along a null vector of @p moments until one more entry vanishes.
     */
    Column
    eliminate(const Matrix &moments, Column masses)
    {
      const Column largest = moments.cwiseAbs().rowwise().maxCoeff().cwiseMax(1e-3);
      Matrix       moves   = null_space(largest.cwiseInverse().asDiagonal() * moments);
      for (Eigen::Index n = moves.cols(); n > 0; --n)
        {
          // Find the first mass to reach zero. A null vector keeps the total, so some mass does
          // fall.
          Eigen::Index emptied = -1;
          double       step    = HUGE_VAL;
          for (Eigen::Index i = 0; i < masses.size(); ++i)
            if (moves(i, 0) > 0 && masses[i] < step * moves(i, 0))
              std::tie(emptied, step) = std::pair(i, masses[i] / moves(i, 0));
          if (emptied < 0)
            break;
          masses          = (masses - step * moves.col(0)).cwiseMax(0.);
          masses[emptied] = 0;

          // Eliminate that entry from the remaining null vectors, so that it stays zero.
          Eigen::Index pivot = 0;
          moves.row(emptied).head(n).cwiseAbs().maxCoeff(&pivot);
          moves.col(pivot).swap(moves.col(n - 1));
          const Eigen::RowVectorXd factors = moves.row(emptied).head(n - 1) / moves(emptied, n - 1);
          moves.leftCols(n - 1).noalias() -= moves.col(n - 1) * factors;
          moves.row(emptied).setZero();
        }
      return masses;
    }

    /** The functions of the normal in the wall terms: n_i and n_i n_j. */
    template <int dim>
    Matrix
    normal_factors(const std::vector<Tensor<1, dim>> &normals,
                   const std::size_t                  begin,
                   const std::size_t                  end)
    {
      if (normals.empty())
        return Matrix::Ones(end - begin, 1);
      Matrix result(end - begin, dim * (dim + 3) / 2);
      for (std::size_t q = begin; q < end; ++q)
        for (unsigned int i = 0, k = 0; i < dim; ++i)
          {
            result(q - begin, k++) = normals[q][i];
            for (unsigned int j = 0; j <= i; ++j)
              result(q - begin, k++) = normals[q][i] * normals[q][j];
          }
      return result;
    }

    template <int dim>
    void
    compress_rule(Rule<dim> &rule, std::vector<Tensor<1, dim>> &normals, const unsigned int degree)
    {
      Assert(normals.empty() || normals.size() == rule.size(), ExcInternalError());
      const std::size_t n_moments  = n_modes(dim, degree) * normal_factors(normals, 0, 0).cols();
      const std::size_t n_clusters = 2 * n_moments;

      // A pass costs n_moments^3 operations. Walls have more moments, so only longer rules repay
      // it.
      const std::size_t limit = std::max<std::size_t>((normals.empty() ? 12 : 40) * n_moments, 600);
      if (rule.size() > limit)
        {
          const Monomials<dim> monomials(degree, rule.points, rule.weights);
          // Each pass drops half of the clusters of consecutive points.
          for (std::size_t before = rule.size() + 1; rule.size() > limit && rule.size() < before;)
            {
              before           = rule.size();
              const auto start = [&](const std::size_t c) { return c * before / n_clusters; };
              Matrix     moments(n_moments, n_clusters);
              Column     masses(n_clusters);
              for (std::size_t c = 0; c < n_clusters; ++c)
                {
                  const Column weights =
                    as_column(rule.weights).segment(start(c), start(c + 1) - start(c));
                  const Matrix values = monomials.values(
                    {rule.points.begin() + start(c), rule.points.begin() + start(c + 1)});
                  const Matrix sums =
                    values.transpose() *
                    (weights.asDiagonal() * normal_factors(normals, start(c), start(c + 1)));
                  masses[c]      = weights.sum();
                  moments.col(c) = sums.reshaped() / masses[c];
                }
              const Column kept = eliminate(moments, masses);

              Rule<dim>                   smaller;
              std::vector<Tensor<1, dim>> smaller_normals;
              for (std::size_t c = 0; c < n_clusters; ++c)
                for (std::size_t q = start(c); q < start(c + 1) && kept[c] > 0; ++q)
                  {
                    smaller.add(rule.points[q], rule.weights[q] * (kept[c] / masses[c]));
                    if (!normals.empty())
                      smaller_normals.push_back(normals[q]);
                  }
              rule    = std::move(smaller);
              normals = std::move(smaller_normals);
            }
        }
      rule.points.shrink_to_fit();
      rule.weights.shrink_to_fit();
      normals.shrink_to_fit();
    }
  } // namespace


  template <int dim>
  void
  compress(Rule<dim> &face, const unsigned int degree)
  {
    std::vector<Tensor<1, dim>> no_normals;
    compress_rule(face, no_normals, 2 * degree);
  }


  template <int dim>
  void
  compress(Piece<dim> &piece, const unsigned int degree)
  {
    std::vector<Tensor<1, dim>> no_normals;
    compress_rule(piece.volume.rule, no_normals, 2 * degree + 2);
    for (Rule<dim> &side : piece.sides)
      compress(side, degree);
    for (Wall<dim> &wall : piece.walls)
      compress_rule(wall.rule, wall.normals, 2 * degree);
  }


  template void
  compress(Rule<2> &, unsigned int);
  template void
  compress(Rule<3> &, unsigned int);
  template void
  compress(Piece<2> &, unsigned int);
  template void
  compress(Piece<3> &, unsigned int);
} // namespace DoD::internal
