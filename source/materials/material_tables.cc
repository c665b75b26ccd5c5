#include "materials/material_tables.h"

#include <boost/algorithm/string.hpp>

#include "base/text/call.h"
#include "base/text/table.h"

namespace DoD::internal
{
  namespace
  {
    /** The frequency in a heading such as "125", "125 Hz", "a_500", "1k", "1,25 kHz" or "1.000 Hz". */
    std::optional<double>
    band_of(const std::string &heading)
    {
      std::string       text  = boost::erase_all_copy(lower_case(heading), " ");
      const std::size_t first = text.find_first_of("0123456789"),
                        end   = text.find_first_not_of("0123456789.,", first);
      if (first > 12)
        return {};
      std::string unit = end == std::string::npos ? "" : text.substr(end);
      unit.erase(std::remove_if(unit.begin(), unit.end(), boost::is_any_of("[]()_")), unit.end());
      const bool is_kilo = unit == "k" || unit == "khz";
      text               = text.substr(first, end - first);

      // Three digits after a mark are thousands, unless the number is a band already, as 31.500 is.
      if (!is_kilo && text.size() > 4 && text[0] != '0' &&
          boost::is_any_of(".,")(text[text.size() - 4]) && boost::ends_with(text, "0") &&
          parse_table_number(text).value_or(0) < 21)
        text.erase(text.size() - 4, 1);
      const auto value = parse_table_number(text);
      if (!value || !(is_kilo || unit.empty() || unit == "hz") || *value * (is_kilo ? 1000 : 1) < 8)
        return {};
      return *value * (is_kilo ? 1000 : 1);
    }

    /** The column of each band in a row, by frequency. */
    std::map<double, std::size_t>
    bands_in(const Table &table, const Table::Row &row)
    {
      std::map<double, std::size_t> bands;
      for (std::size_t i = 0; i < row.fields.size(); ++i)
        if (const auto band = band_of(row.fields[i]); band && !bands.emplace(*band, i).second)
          refuse(table.where(row),
                 ": Two columns are for the band ",
                 *band,
                 ". The first row must have the bands' centre frequencies.");
      return bands;
    }

    /** Refuse a gap among octaves or third octaves. */
    void
    check_bands(const std::vector<double> &bands, const std::string &where)
    {
      double step = 2;
      for (std::size_t i = 1; i < bands.size(); ++i)
        step = bands[i] < 1.4 * bands[i - 1] ? std::cbrt(2.) : step;
      for (std::size_t i = 1; i < bands.size(); ++i)
        if (bands[i] > 1.15 * step * bands[i - 1])
          refuse(where,
                 ": The band after ",
                 bands[i - 1],
                 " is missing, at about ",
                 std::round(step * bands[i - 1]),
                 ". The next column is for ",
                 bands[i],
                 ".");
    }

    double
    coefficient_at(const Table      &table,
                   const Table::Row &row,
                   const std::size_t column,
                   const double      band)
    {
      const std::string field = column < row.fields.size() ? row.fields[column] : "";
      if (field.find_first_of("0123456789") == std::string::npos)
        refuse(table.where(row), ": The coefficient for the band ", band, " is missing.");
      if (const auto percent = field.back() == '%' ?
                                 parse_table_number(trimmed(field.substr(0, field.size() - 1))) :
                                 std::nullopt)
        return *percent / 100;
      return table.number(row, column);
    }

    WallMaterial
    read_impedances(const std::filesystem::path &path)
    {
      const Table table     = Table::read(path);
      const bool  has_names = table.column({"re z", "re", "real"}) &&
                             table.column({"im z", "im", "imag"}) &&
                             table.column({"f", "frequency"});
      const auto columns =
        has_names ? table.number_columns(
                      {{"f", "frequency"}, {"re z", "re", "real"}, {"im z", "im", "imag"}}) :
                    table.number_columns({{"the frequency"}, {"Re Z"}, {"Im Z"}});
      std::vector<double>               frequencies;
      std::vector<std::complex<double>> impedances;
      for (const Table::Row &row : table.rows)
        {
          frequencies.push_back(table.number(row, columns[0]));
          impedances.emplace_back(table.number(row, columns[1]), table.number(row, columns[2]));
          with_origin(table.where(row), [&] {
            return WallMaterial::from_impedance({frequencies.back()}, {impedances.back()});
          });
        }
      return with_origin(table.name,
                         [&] { return WallMaterial::from_impedance(frequencies, impedances); });
    }

    /** What follows the word "impedance". */
    std::string
    after_impedance(const std::string &text)
    {
      const std::string word = "impedance";
      return boost::istarts_with(text, word) ? std::string(trimmed(text.substr(word.size()))) : "";
    }
  } // namespace


  std::map<std::string, WallMaterial>
  read_materials(const std::filesystem::path &path)
  {
    const Table table(Text::read(path, Table::max_bytes), /*keep_heading=*/true);
    const auto  header =
      std::find_if(table.rows.begin(), table.rows.end(), [&](const Table::Row &row) {
        return bands_in(table, row).size() > 1;
      });
    if (header == table.rows.end())
      refuse(
        table.name,
        ": No row has the bands' centre frequencies, as in \"material, 125, 250, 500\". Each material needs a row, and each band a column.");

    const std::map<double, std::size_t> columns = bands_in(table, *header);
    std::vector<double>                 bands;
    std::size_t                         name_column = 0, first_band = header->fields.size();
    for (const auto &[band, column] : columns)
      {
        bands.push_back(band);
        first_band = std::min(first_band, column);
      }
    check_bands(bands, table.where(*header));
    for (std::size_t i = header->fields.size(); i-- > 0;)
      if (const std::string heading = lower_case(header->fields[i]);
          heading == "material" || heading == "name" || heading == "wall")
        name_column = i;
    if (name_column == first_band)
      refuse(
        table.where(*header),
        ": The first column must have the materials' names, and a heading such as \"material\".");

    std::map<std::string, WallMaterial> materials;
    for (auto row = header + 1; row != table.rows.end(); ++row)
      {
        // A row without a digit under the bands is a subheading, or has units.
        if (row->is_comment || std::none_of(columns.begin(), columns.end(), [&](const auto &band) {
              return band.second < row->fields.size() &&
                     std::any_of(row->fields[band.second].begin(),
                                 row->fields[band.second].end(),
                                 is_digit);
            }))
          continue;
        if (row->fields.size() > header->fields.size() && parse_table_number(row->fields.back()))
          refuse(
            table.where(*row),
            ": The row has more numbers than the header has columns. If they have decimal commas, separate the columns with semicolons.");
        if (name_column >= row->fields.size() || row->fields[name_column].empty())
          refuse(table.where(*row), ": The material has no name.");

        std::vector<double> coefficients;
        coefficients.reserve(columns.size());
        for (const auto &[band, column] : columns)
          coefficients.push_back(coefficient_at(table, *row, column, band));
        const std::string &name = row->fields[name_column];
        if (!materials
               .emplace(name,
                        with_origin(table.where(*row),
                                    [&] {
                                      return WallMaterial::from_absorption(bands, coefficients);
                                    }))
               .second)
          refuse(table.where(*row), ": The material ", excerpt(name), " is there twice.");
      }
    if (materials.empty())
      refuse(table.where(*header), ": No material follows the header.");
    return materials;
  }


  bool
  is_material(const std::string &text)
  {
    return boost::istarts_with(text, "porous") ||
           boost::istarts_with(after_impedance(text), "file");
  }


  WallMaterial
  parse_material(const std::string &text, const std::filesystem::path &folder)
  {
    const bool is_file = !after_impedance(text).empty();
    const Call call(is_file ? after_impedance(text) : text);
    if (call.name != (is_file ? "file" : "porous"))
      refuse(excerpt(text), " is neither porous(...) nor impedance file(...).");
    call.expect(is_file ? 1 : 2, is_file ? "(\"name\")" : "(flow resistivity, thickness)");
    return is_file ? read_impedances(locate_file(folder, call.quoted(0))) :
                     WallMaterial::porous(call.number(0), call.number(1));
  }
} // namespace DoD::internal
