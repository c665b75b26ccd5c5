#include "simulation/input/receiver_table.h"

#include <algorithm>

#include "base/errors.h"

namespace DoD::internal
{
  template <int dim>
  std::vector<typename Parameters<dim>::Receiver>
  read_receivers(const Table &table)
  {
    std::vector<Table::Names> axes = {{"x"}, {"y"}, {"z"}};
    axes.resize(dim);
    const std::vector<std::size_t> columns = table.number_columns(axes);
    const auto name   = table.column({"name", "label", "receiver", "microphone", "mic", "id"});
    const auto height = dim == 2 ? table.column({"z"}) : std::nullopt;

    std::vector<typename Parameters<dim>::Receiver> receivers;
    for (const Table::Row &row : table.rows)
      {
        auto &receiver      = receivers.emplace_back();
        receiver.defined_at = table.where(row);
        for (unsigned int d = 0; d < dim; ++d)
          receiver.position[d] = table.number(row, columns[d]);
        if (height && *height < row.fields.size() && !row.fields[*height].empty() &&
            table.number(row, *height) != 0)
          refuse(table.where(row), ": The receiver has a z other than 0, but the case is in 2D.");

        // Where the header does not tell, the first text is the name.
        for (std::size_t i = 0; i < row.fields.size() && receiver.name.empty(); ++i)
          if (name ? i == *name :
                     std::count(columns.begin(), columns.end(), i) == 0 && i != height &&
                       !parse_table_number(row.fields[i]))
            receiver.name = row.fields[i];
      }
    return receivers;
  }


  template std::vector<Parameters<2>::Receiver>
  read_receivers<2>(const Table &);
  template std::vector<Parameters<3>::Receiver>
  read_receivers<3>(const Table &);
} // namespace DoD::internal
