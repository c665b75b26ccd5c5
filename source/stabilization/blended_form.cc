#include "stabilization/blended_form.h"

#include <deal.II/base/exceptions.h>

namespace DoD::internal
{
  namespace
  {
    /** @p block times the matrix that applies @p modes to each component of the trial function. */
    Matrix
    on_trial(const Matrix &block, const Matrix &modes)
    {
      Assert(block.cols() % modes.rows() == 0, dealii::ExcInternalError());
      const Eigen::Index n_components = block.cols() / modes.rows();
      Matrix             result(block.rows(), n_components * modes.cols());
      for (Eigen::Index a = 0; a < n_components; ++a)
        result.middleCols(a * modes.cols(), modes.cols()).noalias() =
          block.middleCols(a * modes.rows(), modes.rows()) * modes;
      return result;
    }

    /** The same for the test function. */
    Matrix
    on_test(const Matrix &block, const Matrix &modes)
    {
      return on_trial(block.transpose(), modes).transpose();
    }
  } // namespace


  void
  add_block(Couplings         &blocks,
            const unsigned int test,
            const unsigned int trial,
            const Matrix      &block)
  {
    if (const auto [entry, is_new] = blocks.try_emplace({test, trial}, block); !is_new)
      entry->second += block;
  }


  Combination
  Blend::combine(const unsigned int cell, const double a, const double b) const
  {
    Combination result = {{cell, a * Matrix::Identity(restriction.rows(), restriction.rows())}};
    for (const auto &[member, weights] : fit)
      if (member == cell)
        result[0].second += b * restriction * weights;
      else
        result.emplace_back(member, b * restriction * weights);
    return result;
  }


  void
  BlendedForm::add_blended(const unsigned int test, const unsigned int trial, const Matrix &block)
  {
    const std::optional<Blend> blend = blend_of(trial);
    if (!blend)
      return add_block(tested_with_blends, test, trial, block);
    for (const auto &[member, weights] :
         blend->combine(trial, blend->capacity, 1 - blend->capacity))
      add_block(tested_with_blends, test, member, on_trial(block, weights));
  }


  void
  BlendedForm::add_plain(const unsigned int test, const unsigned int trial, const Matrix &block)
  {
    add_block(plain, test, trial, block);
  }


  void
  BlendedForm::add_small_cell(const unsigned int cell,
                              const Matrix      &variance,
                              const Matrix      &volume,
                              const Matrix      &adjoint)
  {
    const Blend       blend      = blend_of(cell).value();
    const double      eta        = 1 - blend.capacity;
    const Combination difference = blend.combine(cell, 1, -1);
    for (const auto &[trial, weights] : difference)
      {
        const Matrix block = eta * on_trial(variance, weights);
        for (const auto &[test, test_weights] : difference)
          add_plain(test, trial, on_test(block, test_weights));
      }
    for (const auto &[member, weights] : blend.fit)
      {
        const Matrix block = eta * on_trial(volume, weights),
                     back  = eta * on_trial(adjoint, weights);
        for (const auto &[test, test_weights] : difference)
          {
            add_plain(test, member, on_test(block, test_weights));
            add_plain(member, test, -on_test(back, test_weights).transpose());
          }
      }
  }


  Couplings
  BlendedForm::take_blocks()
  {
    // The map is sorted by the test cell, so each blend is formed once.
    while (!tested_with_blends.empty())
      {
        const unsigned int         test  = tested_with_blends.begin()->first.first;
        const std::optional<Blend> blend = blend_of(test);
        const Combination          terms =
          blend ? blend->combine(test, blend->capacity, 1 - blend->capacity) : Combination();
        for (auto entry = tested_with_blends.begin();
             entry != tested_with_blends.end() && entry->first.first == test;
             entry = tested_with_blends.erase(entry))
          {
            if (!blend)
              add_plain(test, entry->first.second, entry->second);
            for (const auto &[member, weights] : terms)
              add_plain(member, entry->first.second, on_test(entry->second, weights));
          }
      }
    return std::exchange(plain, {});
  }
} // namespace DoD::internal
