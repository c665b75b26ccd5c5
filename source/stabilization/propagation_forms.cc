#include <dealii-dod/stabilization/propagation_forms.h>

namespace DoD
{
  using dealii::FullMatrix;

  namespace
  {
    /** 1 / (K (K - 1)). */
    double
    per_ordered_pair(const SmallCellForms &forms)
    {
      const auto n_faces = static_cast<double>(forms.surface.size());
      return 1 / (n_faces * (n_faces - 1));
    }
  } // namespace


  FullMatrix<double>
  PropagationForms::volume(const SmallCellForms &forms) const
  {
    FullMatrix<double> result = forms.volume;
    return result *= 2 * per_ordered_pair(forms);
  }


  FullMatrix<double>
  PropagationForms::volume_adjoint(const SmallCellForms &forms) const
  {
    FullMatrix<double> result = forms.volume_adjoint;
    return result *= 2 * per_ordered_pair(forms);
  }


  FullMatrix<double>
  CentralPropagationForms::surface(const SmallCellForms &forms,
                                   const unsigned int    i,
                                   const unsigned int    j) const
  {
    const auto         n_faces = static_cast<double>(forms.surface.size());
    FullMatrix<double> result(forms.volume.m(), forms.volume.n());
    for (unsigned int k = 0; k < forms.surface.size(); ++k)
      result.add(per_ordered_pair(forms) * (k == j ? n_faces :
                                            k == i ? 2 - n_faces :
                                                     1),
                 forms.surface[k]);
    return result;
  }


  FullMatrix<double>
  ReflectingPropagationForms::surface(const SmallCellForms &forms,
                                      const unsigned int    i,
                                      const unsigned int    j) const
  {
    FullMatrix<double> result = CentralPropagationForms::surface(forms, i, j);
    const double       weight = per_ordered_pair(forms);
    if (i != forms.wall && j != forms.wall)
      {
        result.add(weight, forms.surface[j], -weight, forms.surface[i]);
        return result;
      }

    // Example 2's correction for a pair with the wall. From the wall to the face j, it is sum_k
    // (b_k - b_j) / (K (K - 1)) over the other faces k. Towards the wall, it is the negative.
    const unsigned int face = i == forms.wall ? j : i;
    const double       sign = i == forms.wall ? 1 : -1;
    for (unsigned int k = 0; k < forms.surface.size(); ++k)
      if (k != i && k != j)
        result.add(sign * weight, forms.surface[k], -sign * weight, forms.surface[face]);
    return result;
  }
} // namespace DoD
