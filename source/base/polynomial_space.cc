#include "base/polynomial_space.h"

#include <algorithm>
#include <map>
#include <mutex>
#include <tuple>

#include "base/modes.h"

namespace DoD::internal
{
  const std::vector<Monomial> &
  monomials_of(const int dim, const PolynomialSpace space)
  {
    static std::map<std::tuple<int, unsigned int, bool>, std::vector<Monomial>> tables;
    static std::mutex                                                           mutex;

    const std::lock_guard  lock(mutex);
    std::vector<Monomial> &table = tables[{dim, space.degree, space.is_tensor_product}];
    if (!table.empty())
      return table;

    std::vector<int> index_of_mode(n_modes(dim, space.total_degree(dim)), -1);
    for (std::size_t mode = 0; mode < index_of_mode.size(); ++mode)
      {
        const std::array<int, 3> exponents = mode_exponents(dim, mode);
        if (*std::max_element(exponents.begin(), exponents.end()) > static_cast<int>(space.degree))
          continue;
        const int index = index_of_mode[mode] = table.size();
        Monomial  added                       = {exponents, {{-1, -1, -1}}, {{-1, -1, -1}}, -1};
        for (int d = dim - 1; d >= 0; --d)
          if (std::array<int, 3> lower = exponents; lower[d]-- > 0)
            {
              added.axis                        = d;
              added.lowered[d]                  = index_of_mode[mode_index(dim, lower)];
              table[added.lowered[d]].raised[d] = index;
            }
        table.push_back(added);
      }
    return table;
  }
} // namespace DoD::internal
