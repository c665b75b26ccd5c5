#pragma once

#include "operator/operator_data.h"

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

  private:
    /** Vectors have one column per cell; for the oblique part, as many imaginary ones follow. */
    Matrix
    start_vector(Part part) const;

    /** (L x + L^T y) / 2. */
    Matrix
    apply(const Matrix &x, const Matrix &y) const;

    Matrix
    apply(Part part, const Matrix &x) const;

    double
    dot(const Matrix &a, const Matrix &b) const;

    const OperatorData<dim>  &data;
    std::vector<unsigned int> cells;
    std::vector<Packet>       packets;
    Buffer                    input, output;
  };
} // namespace DoD::internal
