#pragma once

#include "operator/operator_data.h"
#include "time/methods.h"

namespace DoD::internal
{
  /** The members of PartNorms. */
  enum class Part
  {
    skew,
    symmetric,
    oblique
  };

  /**
   * The operator restricted to the cells near the walls, where its greatest
   * eigenvalues differ from the uncut mesh's. The cells and the start vector do
   * not depend on the partition. All ranks must make each call.
   */
  template <int dim>
  class WallSpectrum
  {
  public:
    explicit WallSpectrum(const OperatorData<dim> &data);

    /** The 2-norm of a part, by Lanczos. It is 0 on a mesh without walls. */
    double
    norm(Part part) const;

    /** The centre of the cell where the part's greatest mode is strongest. */
    Point<dim>
    stiffest_place(Part part) const;

    /**
     * Take trial steps from the fastest modes, and shorten the @p step for as long
     * as they gain energy. The result is the factor by which it had to fall.
     */
    double
    excess(const MethodTable &method, double step) const;

  private:
    /** Vectors have one column per cell; for the oblique part, as many imaginary ones follow. */
    Matrix
    start_vector(Part part) const;

    /** Copy the columns of @p x, or those of an expression, to `input`. */
    template <typename Columns>
    void
    store(const Columns &x) const;

    /** Set `output` to @p factor times L or L^T of `input`, or @p add that to it. */
    void
    multiply(double factor, bool transposed = false, bool add = false) const;

    /** Copy `output` to @p result. */
    void
    load(Eigen::Ref<Matrix> result) const;

    /** Set @p result to the part times @p x. */
    void
    apply(Part part, const Matrix &x, Matrix &result) const;

    double
    dot(const Matrix &a, const Matrix &b) const;

    const OperatorData<dim>  &data;
    std::vector<unsigned int> cells;
    Selection                 selection;
    Buffer                    input, output;
    mutable Workspace         workspace = data.fast().make_workspace();
  };
} // namespace DoD::internal
