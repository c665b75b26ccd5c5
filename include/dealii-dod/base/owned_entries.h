#pragma once

#include <deal.II/base/array_view.h>
#include <deal.II/base/index_set.h>

#include <deal.II/lac/vector_operation.h>

#include <type_traits>
#include <utility>
#include <vector>

/** @cond */
namespace DoD::internal
{
  /** Whether a vector keeps its owned entries in one array of doubles. */
  template <typename VectorType, typename = void>
  inline constexpr bool is_one_array = false;

  template <typename VectorType>
  inline constexpr bool is_one_array<
    VectorType,
    std::enable_if_t<
      std::is_convertible_v<decltype(std::declval<VectorType &>().begin()), const double *>>> =
    true;

  /**
   * Call @p work with the locally owned entries of a vector, in ascending order, as an
   * ArrayView. That lets compiled code serve any vector type. A vector that is not
   * one array is copied, and unless it is const, copied back.
   */
  template <typename VectorType, typename Work>
  void
  with_owned_entries(VectorType &vector, const Work &work)
  {
    if constexpr (is_one_array<VectorType>)
      work(dealii::make_array_view(vector.begin(), vector.end()));
    else
      {
        const dealii::IndexSet owned = vector.locally_owned_elements();
        std::vector<double>    entries;
        entries.reserve(owned.n_elements());
        for (const auto i : owned)
          entries.push_back(std::as_const(vector)(i));
        work(dealii::make_array_view(entries));
        if constexpr (!std::is_const_v<VectorType>)
          {
            auto entry = entries.begin();
            for (const auto i : owned)
              vector(i) = *entry++;
            vector.compress(dealii::VectorOperation::insert);
          }
      }
  }
} // namespace DoD::internal
/** @endcond */
