#include "simulation/parameters.h"

#include <boost/algorithm/string/replace.hpp>

#include "base/call.h"
#include "base/errors.h"
#include "base/values.h"
#include "geometry/grid.h"
#include "simulation/receiver_table.h"
#include "simulation/wav.h"
#include "time/methods.h"

namespace DoD::internal
{
  namespace
  {
    constexpr unsigned int max_cells_per_side = 10'000'000;

    /** A wall condition, or nothing for `pml`. */
    std::optional<WallCondition>
    read_condition(const std::string &given, const bool is_side)
    {
      const std::string text(trimmed(unquoted(given)));
      const std::string word = "impedance";
      if (lower_case(text.substr(0, word.size())) == word)
        return with_origin("The impedance", [&] {
          return WallCondition::impedance(read_positive(text.substr(word.size())));
        });

      const std::array<WallCondition, 3> conditions = {
        {WallCondition::rigid(), WallCondition::pressure_release(), WallCondition::absorbing()}};
      if (lower_case(text) == "pml" && !is_side)
        refuse("Only a side of the box can have a pml. A wall can be absorbing.");
      std::vector<std::string> choices = {"rigid", "pressure-release", "absorbing", "impedance Z"};
      if (is_side)
        choices.emplace_back("pml");
      const unsigned int choice = read_choice(text, choices);
      if (choice == conditions.size())
        refuse("The impedance needs a number, as in \"impedance 4\".");
      return choice < conditions.size() ? std::optional(conditions[choice]) : std::nullopt;
    }

    std::optional<double>
    read_positive_or_auto(const std::string &text)
    {
      if (lower_case(text) == "auto")
        return {};
      return read_positive(text);
    }


    /** Fills `result` section by section. Later ones use the earlier. */
    template <int dim>
    class ParameterReader
    {
    public:
      explicit ParameterReader(const CaseFile &file)
        : file(file)
      {
        read("Dimension", [](const std::string &text) { return read_count(text, dim, dim); });
        read_scheme();
        read_box();
        read_cells();
        read_boundaries();
        result.exact   = read_function("Exact solution");
        result.initial = read_function("Initial condition");
        if (result.initial.empty())
          result.initial = result.exact;
        read_point_sources();
        read_plane_wave();
        read_all_receivers();
        read_output();
      }

      Parameters<dim> result;

    private:
      /** @p interpret applied to the value of @p key. A refusal gets the key's place. */
      template <typename Interpret>
      auto
      read(const std::string &key, const Interpret &interpret) const
      {
        return with_origin(origin(key), [&] { return interpret(file.get(key)); });
      }

      std::string
      origin(const std::string &key) const
      {
        return file.where(key) + ": " + key;
      }

      /** @p choices are in the order of the enumerators. */
      template <typename Choice>
      Choice
      choice(const std::string &key, const std::vector<std::string> &choices) const
      {
        return static_cast<Choice>(
          read(key, [&](const std::string &text) { return read_choice(text, choices); }));
      }

      unsigned int
      count(const std::string &key, const unsigned int least, const unsigned int most) const
      {
        return read(key, [&](const std::string &text) { return read_count(text, least, most); });
      }

      std::vector<Point<dim>>
      points(const std::string &key) const
      {
        return read(key, [](const std::string &text) {
          std::vector<Point<dim>> list;
          for (const std::string &item : read_items(text))
            list.push_back(read_point<dim>(item));
          return list;
        });
      }

      std::optional<Point<dim>>
      point(const std::string &key) const
      {
        if (file.get(key).empty())
          return {};
        return read(key, read_point<dim>);
      }

      void
      read_scheme()
      {
        result.speed_of_sound = read("Medium/Speed of sound", read_positive);
        result.density        = read("Medium/Density", read_positive);
        result.degree         = count("Discretization/Degree", 0, dim == 2 ? 5 : 4);

        Settings &settings = result.settings;
        settings.dissipation =
          choice<Dissipation>("Discretization/Dissipation", {"none", "lax-friedrichs", "upwind"});
        settings.stabilization =
          choice<Stabilization>("Discretization/Stabilization", {"patch", "pairwise", "none"});
        settings.small_cell_fraction =
          read("Discretization/Small cell fraction", [](const std::string &text) {
            const double fraction = constant_value(text);
            if (fraction < 0 || fraction >= 1)
              refuse("The fraction must be at least 0 and below 1, but it is ", fraction, ".");
            return fraction;
          });

        result.end                       = read("Time/End", read_positive);
        std::vector<std::string> methods = {"auto"};
        for (const MethodTable &table : method_tables())
          methods.emplace_back(table.name);
        result.method  = method_named(methods[choice<unsigned int>("Time/Method", methods)]);
        result.courant = read("Time/Courant number", read_positive_or_auto);
      }

      void
      read_box()
      {
        const auto lower = point("Mesh/Lower corner"), upper = point("Mesh/Upper corner");
        std::optional<BoundingBox<dim>> bounds;
        read("Geometry/Domain", [&](const std::string &text) {
          result.shape = parse_shape<dim>(text, file.folder("Geometry/Domain"));
          if (lower && upper)
            return;
          bounds = result.shape.bounding_box();
          if (!bounds)
            refuse(excerpt(text),
                   " has no known bounding box, so set Mesh/Lower corner and Mesh/Upper corner.");
        });

        BackgroundGrid<dim> &grid = result.grid;
        grid.lower                = lower ? *lower : bounds->get_boundary_points().first;
        grid.upper                = upper ? *upper : bounds->get_boundary_points().second;
        for (unsigned int d = 0; d < dim; ++d)
          if (!(grid.lower[d] < grid.upper[d]) || !std::isfinite(grid.upper[d] - grid.lower[d]))
            refuse(origin(upper ? "Mesh/Upper corner" :
                          lower ? "Mesh/Lower corner" :
                                  "Geometry/Domain"),
                   ": The box's lower corner ",
                   coordinates(grid.lower),
                   " must be below its upper corner ",
                   coordinates(grid.upper),
                   " in every direction, by a finite length.");

        read("Mesh/Periodic", [&](const std::string &text) {
          std::vector<std::string> axes = {"x", "y", "z"};
          axes.resize(dim);
          std::string list = boost::replace_all_copy(text, ",", " ");
          boost::replace_all(list, ";", " ");
          for (const std::string_view word : split_words(list))
            grid.periodic[read_choice(std::string(word), axes)] = true;
        });
      }

      void
      read_cells()
      {
        read("Mesh/Cells", [&grid = result.grid](const std::string &text) {
          const std::vector<std::string> counts = split_numbers(text);
          if (counts.size() != 1 && counts.size() != dim)
            refuse(
              "Expected 1 or ", dim, " counts, but ", excerpt(text), " has ", counts.size(), ".");
          const Tensor<1, dim> sides   = grid.upper - grid.lower;
          const double         longest = std::max({sides[0], sides[1], sides[dim - 1]});
          for (unsigned int d = 0; d < dim; ++d)
            {
              const unsigned int n = read_count(counts[d % counts.size()], 1, max_cells_per_side);
              // Of the counts around the ideal one, that with the aspect ratio closer to 1.
              const double ideal = counts.size() == 1 ? n * (sides[d] / longest) : n;
              const double fewer = std::floor(ideal);
              grid.n_cells[d] =
                static_cast<unsigned int>(fewer) + (ideal * ideal < fewer * (fewer + 1) ? 0 : 1);
            }
        });
      }

      /** `name: condition; ...`, with the names of sides in lower case. */
      std::map<std::string, std::optional<WallCondition>>
      read_named(const std::string &text) const
      {
        std::map<std::string, std::optional<WallCondition>> named;
        for (const std::string &item : read_items(text))
          {
            const std::vector<std::string> parts = split_list(item, ':');
            if (parts.size() != 2 || unquoted(parts[0]).empty())
              refuse("Expected \"name: condition\" between semicolons, but found ",
                     excerpt(item),
                     ".");
            std::string name    = unquoted(parts[0]);
            bool        is_side = false;
            for (unsigned int side = 0; side < 2 * dim; ++side)
              if (lower_case(name) == side_name(side))
                {
                  name    = side_name(side);
                  is_side = true;
                  if (result.grid.periodic[side / 2])
                    refuse(name, " is periodic, and cannot have a condition.");
                }
            const auto condition = read_condition(parts[1], is_side);
            const auto stored    = named.emplace(name, condition).first->second;
            if (stored.has_value() != condition.has_value() ||
                (stored && stored->reflection != condition->reflection))
              refuse(excerpt(name), " is set twice, to different conditions.");
          }
        return named;
      }

      void
      read_boundaries()
      {
        Settings &settings = result.settings;
        settings.walls     = *read("Boundaries/Walls",
                               [](const std::string &text) { return read_condition(text, false); });
        const auto box     = read("Boundaries/Box",
                              [](const std::string &text) { return read_condition(text, true); });
        settings.box       = box.value_or(WallCondition::absorbing());

        const auto named =
          read("Boundaries/Named", [&](const std::string &text) { return read_named(text); });
        for (const auto &[name, condition] : named)
          if (condition)
            settings.named[name] = *condition;

        std::array<bool, 2 * dim> has_layer{};
        for (unsigned int side = 0; side < 2 * dim; ++side)
          {
            const auto own = named.find(side_name(side));
            has_layer[side] =
              !result.grid.periodic[side / 2] && !(own == named.end() ? box : own->second);
          }
        const bool         any   = std::count(has_layer.begin(), has_layer.end(), true) > 0;
        const unsigned int depth = count("Boundaries/PML cells", any ? 1 : 0, 1000);
        for (unsigned int side = 0; side < 2 * dim; ++side)
          result.grid.layer_cells[side] = has_layer[side] ? depth : 0;
      }

      std::vector<Expression>
      read_function(const std::string &section) const
      {
        const Expression::Constants constants =
          read(section + "/Function constants", read_constants);
        const std::string              key   = section + "/Function expression";
        const std::vector<std::string> items = read(key, read_items);
        if (!items.empty() && items.size() != dim + 1)
          refuse(origin(key),
                 ": Expected ",
                 dim + 1,
                 " components (p; v_x; v_y",
                 dim == 3 ? "; v_z" : "",
                 "), but found ",
                 items.size(),
                 ".");
        std::vector<Expression> components;
        components.reserve(items.size());
        for (const std::string &item : items)
          components.push_back(Expression(item, {"x", "y", "z", "t"}, constants, origin(key)));
        return components;
      }

      void
      read_point_sources()
      {
        const std::vector<Point<dim>> positions = points("Sources/Points");
        read("Sources/Signal", [&](const std::string &text) {
          const std::vector<std::string> items = read_items(text);
          if (!positions.empty() && items.size() != 1 && items.size() != positions.size())
            refuse("There are ",
                   items.size(),
                   " signals for ",
                   positions.size(),
                   " points. Give one for all, or one each.");
          std::map<std::string, Signal> signals;
          for (const std::string &item : items)
            if (signals.count(item) == 0)
              signals[item] = parse_signal(item, file.folder("Sources/Signal"), result.end);
          for (std::size_t i = 0; i < positions.size(); ++i)
            result.sources.push_back({positions[i], signals[items[i % items.size()]]});
        });
      }

      void
      read_plane_wave()
      {
        const auto   direction = point("Sources/Plane wave direction");
        const auto   start     = point("Sources/Plane wave origin");
        const Signal signal    = read("Sources/Plane wave signal", [&](const std::string &text) {
          return parse_signal(text, file.folder("Sources/Plane wave signal"), result.end);
        });
        if (!direction)
          return;
        if (!std::isnormal(direction->norm_square()))
          refuse(origin("Sources/Plane wave direction"),
                 ": The direction must have a finite length that is not 0.");
        Point<dim> corner;
        for (unsigned int d = 0; d < dim; ++d)
          corner[d] = (*direction)[d] >= 0 ? result.grid.lower[d] : result.grid.upper[d];
        result.plane_wave = typename Parameters<dim>::PlaneWave{*direction / direction->norm(),
                                                                start.value_or(corner),
                                                                signal};
      }

      void
      read_all_receivers()
      {
        auto &receivers = result.receivers;
        for (const Point<dim> &position : points("Receivers/Points"))
          receivers.push_back({position, "", file.where("Receivers/Points")});
        read("Receivers/File", [&](const std::string &text) {
          if (unquoted(text).empty())
            return;
          const auto listed = read_receivers<dim>(
            Table::read(locate_file(file.folder("Receivers/File"), unquoted(text))));
          receivers.insert(receivers.end(), listed.begin(), listed.end());
        });
        for (std::size_t i = 0; i < receivers.size(); ++i)
          if (receivers[i].name.empty())
            receivers[i].name = "p" + std::to_string(i + 1);

        result.sample_rate = read("Receivers/Sample rate", read_positive_or_auto);
        result.write_wav =
          choice<unsigned int>("Receivers/WAV", {"false", "true", "no", "yes"}) % 2 == 1;

        const double rate = result.sample_rate.value_or(0);
        if (result.write_wav &&
            (receivers.empty() || rate < 1 || rate > 1e9 || rate != std::round(rate)))
          refuse(
            origin("Receivers/WAV"),
            ": A WAV file needs receivers, and a Receivers/Sample rate that is a whole number.");
        if (!receivers.empty() && rate * result.end > 1e9)
          refuse(origin("Receivers/Sample rate"),
                 ": The traces would have ",
                 rate * result.end,
                 " samples. The limit is 1e9.");
        if (result.write_wav && !fits_wav(rate, receivers.size(), result.end))
          refuse(
            origin("Receivers/WAV"),
            ": The traces exceed a WAV file's limits: 16383 channels, and 4 GB in all and per second.");
      }

      void
      read_output()
      {
        read("Output/Directory", [&](const std::string &text) {
          if (unquoted(text).empty())
            refuse("The name of the folder is missing. The case's own is \".\".");
          result.directory = file.folder("Output/Directory") / unquoted(text);
        });
        result.n_snapshots = count("Output/Snapshots", 0, 1'000'000);

        read("Output/Error filters", [&](const std::string &text) {
          for (const std::string &item : read_items(text))
            for (const std::string &number : split_numbers(item))
              {
                const double fraction = constant_value(number);
                if (fraction < 0 || fraction > 1 || item == "0,1")
                  refuse("Expected volume fractions from 0 to 1, but found ",
                         excerpt(item),
                         ". Write decimals with a point.");
                result.error_filters.push_back(fraction);
              }
        });

        result.scattered_only = choice<bool>("Output/Field", {"total", "scattered"});
        if (result.scattered_only && !result.plane_wave)
          refuse(origin("Output/Field"),
                 ": There is no scattered field without Sources/Plane wave direction.");

        read("Output/Checkpoint interval", [&](const std::string &text) {
          result.checkpoint_interval = constant_value(text);
          if (result.checkpoint_interval < 0)
            refuse("The value must not be negative, but it is ", result.checkpoint_interval, ".");
        });
      }

      const CaseFile &file;
    };
  } // namespace


  template <int dim>
  Parameters<dim>
  read_parameters(const CaseFile &file)
  {
    return ParameterReader<dim>(file).result;
  }


  template Parameters<2>
  read_parameters(const CaseFile &);
  template Parameters<3>
  read_parameters(const CaseFile &);
} // namespace DoD::internal
