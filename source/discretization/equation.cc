#include <dealii-dod/discretization/equation.h>

#include "base/dense.h"
#include "base/errors.h"
#include "base/modes.h"

namespace DoD
{
  using namespace internal;

  template <int dim>
  Equation<dim>::Equation(const std::array<FullMatrix<double>, dim> &flux_matrices, Mirror mirror)
    : flux_matrices(flux_matrices)
    , mirror_function(std::move(mirror))
  {
    const Eigen::Index m = n_components();
    if (m == 0 || m > max_components)
      refuse(
        "An equation must have 1 to ", max_components, " components, but this one has ", m, ".");
    double size = 0;
    for (unsigned int d = 0; d < dim; ++d)
      {
        const Matrix flux = to_matrix(flux_matrices[d]);
        if (flux.rows() != m || flux.cols() != m || !flux.isApprox(flux.transpose(), 1e-14))
          refuse(
            "The flux matrix for ", "xyz"[d], " must be a symmetric ", m, " x ", m, " matrix.");
        size += flux.norm();
      }
    if (!(size > 0))
      refuse("The flux matrices are all zero.");

    if (!mirror_function)
      refuse("The equation's mirror is an empty function.");

    // Along each axis and in as many other directions, both ways.
    for (unsigned int trial = 0; trial < 4 * dim; ++trial)
      {
        const unsigned int sample = trial / 2;
        Tensor<1, dim>     normal;
        Matrix             flux = Matrix::Zero(m, m);
        for (unsigned int d = 0; d < dim; ++d)
          normal[d] = sample < dim ? d == sample : std::sin(1. + 2 * d + 3 * d * sample);
        normal /= trial % 2 == 0 ? normal.norm() : -normal.norm();
        for (unsigned int d = 0; d < dim; ++d)
          flux += normal[d] * to_matrix(flux_matrices[d]);

        const Matrix image = to_matrix(this->mirror(normal));
        if (!image.isApprox(image.transpose(), 1e-12) || !(image * image).isIdentity(1e-12))
          refuse("The mirror for the normal ",
                 coordinates(normal),
                 " must be symmetric and its own inverse.");
        if ((image * flux * image + flux).norm() > 1e-12 * size)
          refuse("The mirror for the normal ",
                 coordinates(normal),
                 " does not obey M A_n M = -A_n, so the wall would not keep the energy.");
      }
  }


  namespace
  {
    /** (p, v) -> (p, v - 2 (v . n) n) */
    template <int dim>
    FullMatrix<double>
    sound_mirror(const Tensor<1, dim> &n)
    {
      FullMatrix<double> image(IdentityMatrix(dim + 1));
      for (unsigned int i = 0; i < dim; ++i)
        for (unsigned int j = 0; j < dim; ++j)
          image(i + 1, j + 1) -= 2 * n[i] * n[j];
      return image;
    }
  } // namespace


  template <int dim>
  bool
  Equation<dim>::has_own_mirror() const
  {
    const auto *function = mirror_function.template target<decltype(&sound_mirror<dim>)>();
    return function == nullptr || *function != &sound_mirror<dim>;
  }


  template <int dim>
  Equation<dim>
  Equation<dim>::acoustics(const double speed_of_sound)
  {
    if (!(speed_of_sound > 0) || !std::isfinite(speed_of_sound))
      refuse("The speed of sound must be positive, but it is ", speed_of_sound, ".");
    std::array<FullMatrix<double>, dim> fluxes;
    for (unsigned int d = 0; d < dim; ++d)
      {
        fluxes[d].reinit(dim + 1, dim + 1);
        fluxes[d](0, d + 1) = fluxes[d](d + 1, 0) = speed_of_sound;
      }
    return {fluxes, &sound_mirror<dim>};
  }


  template <int dim>
  unsigned int
  Equation<dim>::n_components() const
  {
    return flux_matrices[0].m();
  }


  template <int dim>
  const FullMatrix<double> &
  Equation<dim>::flux_matrix(const unsigned int direction) const
  {
    if (direction >= dim)
      refuse("There is no direction ", direction, " in ", dim, "D.");
    return flux_matrices[direction];
  }


  template <int dim>
  FullMatrix<double>
  Equation<dim>::mirror(const Tensor<1, dim> &normal) const
  {
    FullMatrix<double> image = mirror_function(normal);
    if (const unsigned int m = n_components();
        image.m() != m || image.n() != m || !to_matrix(image).allFinite())
      refuse("The mirror for the normal ",
             coordinates(normal),
             " must be a finite ",
             m,
             " x ",
             m,
             " matrix.");
    return image;
  }


  template class Equation<2>;
  template class Equation<3>;
} // namespace DoD
