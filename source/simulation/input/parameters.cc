#include "simulation/input/parameters.h"

#include <boost/algorithm/string/replace.hpp>

#include "base/text/call.h"
#include "base/text/message.h"
#include "geometry/grid.h"
#include "materials/material_tables.h"
#include "simulation/input/receiver_points.h"
#include "simulation/input/receiver_table.h"
#include "simulation/signals/wav.h"
#include "stabilization/settings_keys.h"
#include "time/methods.h"

namespace DoD::internal
{
  namespace
  {
    constexpr unsigned int max_cells_per_side = 10'000'000, max_layer_cells = 1000;

    std::optional<double>
    read_positive_or_auto(const std::string &text)
    {
      if (lower_case(text) == "auto")
        return {};
      return read_positive(text);
    }

    std::optional<double>
    read_positive_or_nothing(const std::string &text)
    {
      return text.empty() ? std::nullopt : std::optional(read_positive(text));
    }

    double
    read_phase_error(const std::string &text)
    {
      const double value = constant_value(text);
      if (!(value >= 1e-8 && value <= 0.01))
        refuse("The phase error is a share from 1e-8 to 0.01, but it is ",
               value,
               ". For 0.1%, write 0.001.");
      return value;
    }

    double
    read_not_negative(const std::string &text)
    {
      const double value = constant_value(text);
      if (value < 0)
        refuse("The value must not be negative, but it is ", value, ".");
      return value;
    }

    std::optional<double>
    read_width_or_auto(const std::string &text)
    {
      return lower_case(text) == "auto" ? std::nullopt : std::optional(read_not_negative(text));
    }

    bool
    read_boolean(const std::string &text)
    {
      return read_choice(text, {"false", "true", "no", "yes"}) % 2 == 1;
    }

    /** Only the form `name(...)` is checked, since the arguments may name files. */
    std::string
    read_call(const std::string &text)
    {
      const Call checked(text);
      return text;
    }

    std::string
    read_folder(const std::string &text)
    {
      if (unquoted(text).empty())
        refuse("The name of the folder is missing. The case's own is \".\".");
      return unquoted(text);
    }

    /** A list of volume fractions. "0,1" is refused, since it may be meant as 0.1. */
    std::vector<double>
    read_fractions(const std::string &text)
    {
      std::vector<double> fractions;
      for (const std::string &item : read_items(text))
        for (const std::string &number : split_numbers(item))
          if (const double fraction = fractions.emplace_back(constant_value(number));
              fraction < 0 || fraction > 1 || item == "0,1")
            refuse("Expected volume fractions from 0 to 1, but found ",
                   excerpt(item),
                   ". Write decimals with a point.");
      return fractions;
    }

    template <int dim>
    std::vector<unsigned int>
    read_cell_counts(const std::string &text)
    {
      const std::vector<std::string> numbers = split_numbers(text);
      if (numbers.size() != 1 && numbers.size() != dim)
        refuse("Expected 1 or ", dim, " counts, but ", excerpt(text), " has ", numbers.size(), ".");
      std::vector<unsigned int> counts(numbers.size());
      for (std::size_t d = 0; d < counts.size(); ++d)
        counts[d] = read_count(numbers[d], 1, max_cells_per_side);
      return counts;
    }

    template <int dim>
    std::array<bool, dim>
    read_axes(const std::string &text)
    {
      std::vector<std::string> names = {"x", "y", "z"};
      names.resize(dim);
      std::string list = boost::replace_all_copy(text, ",", " ");
      boost::replace_all(list, ";", " ");
      std::array<bool, dim> is_named{};
      for (const std::string_view word : split_words(list))
        is_named[read_choice(std::string(word), names)] = true;
      return is_named;
    }

    template <int dim>
    std::vector<Point<dim>>
    read_points(const std::string &text)
    {
      std::vector<Point<dim>> points;
      for (const std::string &item : read_items(text))
        points.push_back(read_point<dim>(item));
      return points;
    }

    /** The formulas for p and each component of v, or none. */
    template <int dim>
    std::vector<std::string>
    read_components(const std::string &text)
    {
      std::vector<std::string> items = read_items(text);
      if (!items.empty() && items.size() != dim + 1)
        refuse(sentence("Expected %s components (p; v_x; v_y%s), but found %s.") % (dim + 1) %
               (dim == 3 ? "; v_z" : "") % items.size());
      return items;
    }

    Binding
    bind_count(unsigned int *const variable, const int least, const int most)
    {
      const auto read = [=](const std::string &text) { return read_count(text, least, most); };
      return {variable, Patterns::Integer(least, most), read};
    }

    template <int dim>
    Binding
    bind_point(std::optional<Point<dim>> *const variable)
    {
      return {variable, Patterns::List(Patterns::Double(), 0, dim), [](const std::string &text) {
                return text.empty() ? std::nullopt : std::optional(read_point<dim>(text));
              }};
    }

    Binding
    bind_method(Method *const variable)
    {
      std::vector<std::string> names = {"auto"};
      for (const MethodTable &table : method_tables())
        names.emplace_back(table.name);
      names.emplace_back(name_of(Method::leapfrog));
      const auto read = [=](const auto &text) {
        return method_named(names[read_choice(text, names)]);
      };
      return {variable, Patterns::Selection(boost::join(names, "|")), read};
    }


    /**
     * A ParameterHandler stores each value in the member that keys() binds it to.
     * finish() then does what needs several values, or the files that they name.
     */
    template <int dim>
    class ParameterReader
    {
    public:
      explicit ParameterReader(const CaseFile &file)
        : file(file)
      {}

      std::vector<ParameterKey>
      keys()
      {
        using Kind = ParameterKey::Kind;
        const SyntaxPattern positive_or_auto("positive number or auto");
        const auto points     = list_pattern(Patterns::List(Patterns::Double(), dim, dim), ";");
        const auto constants  = list_pattern(SyntaxPattern("name = value"), ",");
        const auto components = list_pattern(SyntaxPattern("expression"), ";");
        const auto [walls, box, named, dissipation, stabilization, small_cell_fraction] =
          settings_keys(result.settings, dim, &layers);

        // Never change a default. A checkpoint omits the keys that are at their defaults, so an
        // old one would silently resume as a different case.
        return {
          {"Dimension",
           "2",
           bind_count(&dimension, 2, 3),
           "The number of space dimensions: 2 or 3."},

          {"Mesh/Lower corner",
           "",
           bind_point(&lower),
           "The box's first corner, as `x, y` or `x, y, z`. Empty: that of the domain's bounding box."},
          {"Mesh/Upper corner",
           "",
           bind_point(&upper),
           "The box's second corner. Empty: that of the domain's bounding box."},
          {"Mesh/Cells",
           "64",
           {&counts, Patterns::List(Patterns::Integer(1), 1, dim), read_cell_counts<dim>},
           "The number of cells along the longest side, or one count per direction. With one number, the other directions get the count that makes the cells closest to square."},
          {"Mesh/Periodic",
           "",
           {&result.grid.periodic, Patterns::List(Patterns::Selection("x|y|z")), read_axes<dim>},
           "The periodic directions: any of `x`, `y`, `z`."},
          {"Mesh/Highest frequency",
           "",
           {&result.highest_frequency, SyntaxPattern("positive number"), read_positive_or_nothing},
           "If it is given, it chooses whichever of Cells, Degree, Method and Precision the case leaves out, for the least cost."},
          {"Mesh/Phase error",
           "0.001",
           {&result.phase_error, Patterns::Double(1e-8, 0.01), read_phase_error},
           "The relative error in the speed of sound, in the worst direction, up to which a frequency counts as resolved."},
          {"Mesh/Edge refinement",
           "0",
           bind_count(&result.grid.edge_refinement, 0, max_levels),
           "How often cells are halved toward sharp edges, plate ends and narrow openings: 0 to 8. With any, `Method = auto` is leapfrog."},
          {"Mesh/Refine within",
           "all",
           {&zone, SyntaxPattern("shape"), read_call},
           "A shape, as for Geometry/Domain. Only the cells that touch it are halved."},

          {"Geometry/Domain",
           "all",
           {&domain, SyntaxPattern("shape"), read_call},
           "Where the fluid is, within the box. Nested calls of `all`, `box`, `ball`, `halfspace`, `cylinder`, `polygon`, `sheet`, `levelset`, `file`, `union`, `intersection`, `difference`, `complement`, `translate`, `scale`, `rotate`, `extrude` and `wall`, as in `difference(all, ball(0, 0, 0.5))`."},
          {"Geometry/Fluid at",
           "",
           {&result.fluid_at, points, read_points<dim>},
           "Points, as in `1, 2; 5, 2`. Only what is connected to one of them is fluid. Empty: all of a clean solid; in any other file what is connected to the sources and receivers, or else the largest room."},
          {"Geometry/Crack width",
           "auto",
           {&crack_width, SyntaxPattern("number or auto"), read_width_or_auto},
           "Gaps in a surface file up to this width are closed. It is a length in the domain, after any `scale`. `auto`: 1e-4 of the file's longest side."},

          {"Medium/Speed of sound",
           "1",
           {&result.speed_of_sound, Patterns::Double(0), read_positive},
           "c, in the case's units of length and time."},
          {"Medium/Density",
           "1",
           {&result.density, Patterns::Double(0), read_positive},
           "The density of the fluid at rest."},

          walls,
          box,
          named,
          {"Boundaries/Materials",
           "",
           {&material_file, Patterns::FileName(), unquoted},
           "A table with a row for each wall name, and a column of random-incidence absorption coefficients for each band's centre frequency. It needs leapfrog, which `Method = auto` then takes.",
           Kind::file},
          {"Boundaries/PML cells",
           "10",
           bind_count(&layer_depth, 0, max_layer_cells),
           "The layer's depth in cells. It is added outside the box."},

          {"Discretization/Degree",
           "2",
           bind_count(&result.degree, 0, dim == 2 ? 5 : 4),
           "The polynomial degree: 0 to 5 in 2D, and 0 to 4 in 3D."},
          dissipation,
          stabilization,
          small_cell_fraction,
          {"Discretization/Precision",
           "double",
           bind_choice(&result.settings.precision, {"double", "single"}),
           "`double`, or with leapfrog `single`, which takes half the time and memory."},

          {"Time/End",
           "1",
           {&result.end, Patterns::Double(0), read_positive},
           "The time at which the run ends. It starts at 0."},
          {"Time/Method",
           "auto",
           bind_method(&result.method),
           "`ssprk22`, `ssprk33`, `ssprk104`, or `auto` for the cheapest stable one of these whose order is at least min(Degree + 1, 4). `rk146` has order 6, and suits degrees 4 and 5. `leapfrog` is the fastest, and has no dissipation."},
          {"Time/Courant number",
           "auto",
           {&result.courant, positive_or_auto, read_positive_or_auto},
           "c dt / h, with h the shortest side of a cell, or `auto` for a stable step."},

          {"Initial condition/Function constants",
           "",
           {&initial.constants, constants, read_constants},
           "Names for the expression, as in `k = 2*pi, w = 343*k`.",
           Kind::formula},
          {"Initial condition/Function expression",
           "",
           {&initial.components, components, read_components<dim>},
           "`p; v_x; v_y` or `p; v_x; v_y; v_z`, in x, y, z and t. Empty: the exact solution at t = 0, or else rest.",
           Kind::formula},

          {"Exact solution/Function constants",
           "",
           {&exact.constants, constants, read_constants},
           "Names for the expression.",
           Kind::formula},
          {"Exact solution/Function expression",
           "",
           {&exact.components, components, read_components<dim>},
           "As for the initial condition. If it is given, errors are reported.",
           Kind::formula},

          {"Sources/Points",
           "",
           {&source_points, points, read_points<dim>},
           "The positions of point sources, as in `0.1, 0.2; 0.5, 0.5`."},
          {"Sources/Signal",
           "ricker(1)",
           {&signals, list_pattern(SyntaxPattern("signal"), ";"), read_items},
           "The volume flow rate: one signal for all points, or one each with `;` between them. `ricker(f)`, `gaussian(f)`, `burst(f, cycles)`, `file(\"s.wav\")`, `file(\"s.wav\", channel)`, `file(\"s.csv\")` or `expression(\"sin(t)\")`."},
          {"Sources/Plane wave direction",
           "",
           bind_point(&wave_direction),
           "The direction in which an incident plane wave travels. Empty: there is none."},
          {"Sources/Plane wave signal",
           "ricker(1)",
           {&wave_signal, SyntaxPattern("signal"), read_call},
           "The plane wave's pressure at its origin."},
          {"Sources/Plane wave origin",
           "",
           bind_point(&wave_origin),
           "A point that the plane wave passes at t = 0. Empty: the corner of the box that it meets first."},

          {"Receivers/Points",
           "",
           {&receiver_points,
            points,
            [](const std::string &text) { return ReceiverPoints<dim>(text); }},
           "The positions at which the pressure is recorded, as in `0.1, 0.2; 0.5, 0.5`. An item may be `line(x0, y0, x1, y1, count)` or `ring(x, y, radius, count)`, in 3D with each z, and for a ring optionally with its axis at the end."},
          {"Receivers/File",
           "",
           {&receiver_file, Patterns::FileName(), unquoted},
           "A table of further positions, with the columns x, y, in 3D z, and optionally name.",
           Kind::file},
          {"Receivers/Sample rate",
           "auto",
           {&result.sample_rate, positive_or_auto, read_positive_or_auto},
           "Samples per unit of time, or `auto` for every step."},
          {"Receivers/WAV",
           "false",
           {&result.write_wav, Patterns::Bool(), read_boolean},
           "Whether the traces are also written as sound."},

          {"Output/Directory",
           "output",
           {&result.directory, Patterns::DirectoryName(), read_folder},
           "The folder for the results, relative to the case file.",
           Kind::folder},
          {"Output/Snapshots",
           "10",
           bind_count(&result.n_snapshots, 0, 1'000'000),
           "The number of times that the fields are written. 0: never."},
          {"Output/Error filters",
           "",
           {&result.error_filters, Patterns::List(Patterns::Double(0, 1)), read_fractions},
           "Volume fractions. For each, the maximum error is also reported without the cells below it."},
          {"Output/Field",
           "total",
           bind_choice(&result.scattered_only, {"total", "scattered"}),
           "`total`, or `scattered` to leave the plane wave out."},
          {"Output/Checkpoint interval",
           "600",
           {&result.checkpoint_interval, Patterns::Double(0), read_not_negative},
           "Seconds on the clock between checkpoints. 0: only on SIGINT or SIGTERM."}};
      }

      /** Complete the parameters. The order matters: each step uses the results of earlier ones. */
      Parameters<dim>
      finish()
      {
        with_origin(file.origin("Dimension"), [&] { read_count(to_text(dimension), dim, dim); });
        make_box();
        make_cells();
        with_origin(file.origin("Mesh/Refine within"), [&] {
          result.grid.refine_within = parse_shape<dim>(zone, file.folder("Mesh/Refine within"));
        });
        make_materials();
        make_layers();
        result.exact   = make_function(exact, "Exact solution/Function expression");
        result.initial = make_function(initial, "Initial condition/Function expression");
        if (result.initial.empty())
          result.initial = result.exact;
        with_origin(file.origin("Sources/Signal"), [&] { make_point_sources(); });
        make_plane_wave();
        make_receivers();
        result.directory = file.folder("Output/Directory") / result.directory;
        if (result.scattered_only && !result.plane_wave)
          refuse(file.origin("Output/Field"),
                 ": There is no scattered field without Sources/Plane wave direction.");
        return result;
      }

    private:
      struct Formulas
      {
        Expression::Constants    constants;
        std::vector<std::string> components;
      };

      /** Set the box. A corner that is not given is that of the domain's bounding box. */
      void
      make_box()
      {
        std::optional<BoundingBox<dim>> bounds;
        with_origin(file.origin("Geometry/Domain"), [&] {
          result.shape = parse_shape<dim>(domain, file.folder("Geometry/Domain"), crack_width);
          if (lower && upper)
            return;
          bounds = result.shape.bounding_box();
          if (!bounds)
            refuse(excerpt(domain),
                   " has no known bounding box, so set Mesh/Lower corner and Mesh/Upper corner.");
        });

        BackgroundGrid<dim> &grid = result.grid;
        grid.lower                = lower ? *lower : bounds->get_boundary_points().first;
        grid.upper                = upper ? *upper : bounds->get_boundary_points().second;
        for (unsigned int d = 0; d < dim; ++d)
          if (!(grid.lower[d] < grid.upper[d]) || !std::isfinite(grid.upper[d] - grid.lower[d]))
            refuse(
              sentence("%s: The box's lower corner %s must be below its upper corner %s in every"
                       " direction, by a finite length.") %
              file.origin(upper ? "Mesh/Upper corner" :
                          lower ? "Mesh/Lower corner" :
                                  "Geometry/Domain") %
              coordinates(grid.lower) % coordinates(grid.upper));
      }

      void
      make_cells()
      {
        const Tensor<1, dim> sides   = result.grid.upper - result.grid.lower;
        const double         longest = std::max({sides[0], sides[1], sides[dim - 1]});
        for (unsigned int d = 0; d < dim; ++d)
          {
            // Round the ideal count up or down, whichever leaves the cells closer to square.
            const double ideal = counts.size() == 1 ? counts[0] * (sides[d] / longest) : counts[d];
            const double fewer = std::floor(ideal);
            result.grid.n_cells[d] =
              static_cast<unsigned int>(fewer) + (ideal * ideal < fewer * (fewer + 1) ? 0 : 1);
          }
      }

      void
      make_materials()
      {
        Settings  &settings = result.settings;
        const auto parse    = [&](const std::string &text, const std::string &key) {
          return with_origin(file.origin(key),
                             [&] { return parse_material(text, file.folder(key)); });
        };
        if (!layers.wall_material.empty())
          settings.wall_material = parse(layers.wall_material, "Boundaries/Walls");
        if (!layers.box_material.empty())
          settings.box_material = parse(layers.box_material, "Boundaries/Box");
        for (const auto &[name, text] : layers.materials)
          settings.materials.emplace(name, parse(text, "Boundaries/Named"));
        if (!material_file.empty())
          with_origin(file.origin("Boundaries/Materials"), [&] {
            result.listed_materials =
              read_materials(locate_file(file.folder("Boundaries/Materials"), material_file));
          });
        for (const auto &[name, text] : layers.materials)
          result.listed_materials.erase(name);
        settings.materials.insert(result.listed_materials.begin(), result.listed_materials.end());
      }

      /** Set the depth of the perfectly matched layer on each side of the box that has one. */
      void
      make_layers()
      {
        for (unsigned int side = 0; side < 2 * dim; ++side)
          {
            const std::string name     = side_name(side);
            const bool        is_layer = layers.sides.count(name) != 0;
            const bool        is_named = is_layer || result.settings.named.count(name) != 0 ||
                                  result.settings.materials.count(name) != 0;
            if (is_named && result.grid.periodic[side / 2])
              refuse(sentence("%s: %s is periodic, and cannot have a condition.") %
                     file.origin("Boundaries/Named") % name);
            if (is_named ? is_layer : layers.box && !result.grid.periodic[side / 2])
              result.grid.layer_cells[side] = with_origin(file.origin("Boundaries/PML cells"), [&] {
                return read_count(to_text(layer_depth), 1, max_layer_cells);
              });
          }
      }

      std::vector<Expression>
      make_function(const Formulas &given, const std::string &key) const
      {
        std::vector<Expression> components;
        components.reserve(given.components.size());
        for (const std::string &item : given.components)
          components.push_back(
            Expression(item, {"x", "y", "z", "t"}, given.constants, file.origin(key)));
        return components;
      }

      void
      make_point_sources()
      {
        if (!source_points.empty() && signals.size() != 1 && signals.size() != source_points.size())
          refuse(sentence("There are %s signals for %s points. Give one for all, or one each.") %
                 signals.size() % source_points.size());
        std::map<std::string, Signal> parsed;
        for (const std::string &signal : signals)
          if (parsed.count(signal) == 0)
            parsed[signal] = parse_signal(signal, file.folder("Sources/Signal"), result.end);
        for (std::size_t i = 0; i < source_points.size(); ++i)
          result.sources.push_back({source_points[i], parsed[signals[i % signals.size()]]});
      }

      void
      make_plane_wave()
      {
        const Signal signal = with_origin(file.origin("Sources/Plane wave signal"), [&] {
          return parse_signal(wave_signal, file.folder("Sources/Plane wave signal"), result.end);
        });
        if (!wave_direction)
          return;
        if (!std::isnormal(wave_direction->norm_square()))
          refuse(file.origin("Sources/Plane wave direction"),
                 ": The direction must have a finite length that is not 0.");
        Point<dim> corner;
        for (unsigned int d = 0; d < dim; ++d)
          corner[d] = (*wave_direction)[d] >= 0 ? result.grid.lower[d] : result.grid.upper[d];
        result.plane_wave =
          typename Parameters<dim>::PlaneWave{*wave_direction / wave_direction->norm(),
                                              wave_origin.value_or(corner),
                                              signal};
      }

      void
      make_receivers()
      {
        auto &receivers = result.receivers;
        result.rings    = receiver_points.rings;
        for (const Point<dim> &position : receiver_points.points)
          receivers.push_back({position, "", file.where("Receivers/Points")});
        if (!receiver_file.empty())
          with_origin(file.origin("Receivers/File"), [&] {
            const auto listed = read_receivers<dim>(
              Table::read(locate_file(file.folder("Receivers/File"), receiver_file)));
            receivers.insert(receivers.end(), listed.begin(), listed.end());
          });
        make_names_unique(receivers);

        const double rate = result.sample_rate.value_or(0);
        if (result.write_wav &&
            (receivers.empty() || rate < 1 || rate > 1e9 || rate != std::round(rate)))
          refuse(
            file.origin("Receivers/WAV"),
            ": A WAV file needs receivers, and a Receivers/Sample rate that is a whole number.");
        if (!receivers.empty() && rate * result.end > 1e9)
          refuse(sentence("%s: The traces would have %s samples. The limit is 1e9.") %
                 file.origin("Receivers/Sample rate") % (rate * result.end));
        if (result.write_wav && !fits_wav(rate, receivers.size(), result.end))
          refuse(
            file.origin("Receivers/WAV"),
            ": The traces exceed a WAV file's limits: 16383 channels, and 4 GB in all and per second.");
      }

      const CaseFile &file;
      Parameters<dim> result;

      unsigned int              dimension = 0, layer_depth = 0;
      std::optional<Point<dim>> lower, upper, wave_direction, wave_origin;
      std::optional<double>     crack_width;
      std::vector<unsigned int> counts;
      std::string               domain, zone, wave_signal, receiver_file, material_file;
      CaseConditions            layers;
      Formulas                  initial, exact;
      std::vector<Point<dim>>   source_points;
      ReceiverPoints<dim>       receiver_points;
      std::vector<std::string>  signals;
    };
  } // namespace


  const std::vector<ParameterKey> &
  all_keys()
  {
    static const CaseFile                  defaults;
    static ParameterReader<2>              reader(defaults);
    static const std::vector<ParameterKey> keys = reader.keys();
    return keys;
  }


  template <int dim>
  Parameters<dim>
  read_parameters(const CaseFile &file)
  {
    ParameterReader<dim> reader(file);
    file.parse(reader.keys());
    return reader.finish();
  }


  template Parameters<2>
  read_parameters(const CaseFile &);
  template Parameters<3>
  read_parameters(const CaseFile &);
} // namespace DoD::internal
