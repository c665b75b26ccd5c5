#pragma once

#include <algorithm>
#include <set>

#include "base/text/table.h"
#include "simulation/input/parameters.h"

namespace DoD::internal
{
  /** The receivers in a table with the columns x, y[, z] and perhaps names. */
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


  /**
   * Give each receiver a name that no other column of receivers.csv has. One without a name is
   * p1, p2, ... by its place. A name that is `t`, or repeats an earlier one, gets the first
   * of the endings _2, _3, ... that is free.
   */
  template <typename Receiver>
  void
  make_names_unique(std::vector<Receiver> &receivers)
  {
    // csv_field() may put an apostrophe in front, so names must differ in more than that.
    const auto bare = [](const std::string &name) { return name.substr(name[0] == '\'' ? 1 : 0); };
    std::set<std::string> taken;
    for (std::size_t i = 0; i < receivers.size(); ++i)
      {
        if (receivers[i].name.empty())
          receivers[i].name = "p" + std::to_string(i + 1);
        taken.insert(bare(receivers[i].name));
      }

    std::map<std::string, unsigned int> last_number = {{"t", 1}};
    for (Receiver &receiver : receivers)
      if (unsigned int &n = last_number[bare(receiver.name)]; ++n > 1)
        {
          while (!taken.insert(bare(receiver.name) + "_" + std::to_string(n)).second)
            ++n;
          receiver.name += "_" + std::to_string(n);
        }
  }
} // namespace DoD::internal
