#include "simulation/results/scene.h"

#include <boost/algorithm/string/join.hpp>
#include <boost/serialization/map.hpp>

#include <fcntl.h>

#include "base/parallel.h"
#include "base/text/message.h"
#include "base/text/table.h"
#include "geometry/wall_samples.h"
#include "simulation/results/output_file.h"

namespace DoD::internal
{
  namespace
  {
    constexpr std::size_t max_listed_names = 12;

    template <int dim>
    std::vector<double>
    as_list(const Tensor<1, dim> &x)
    {
      return {&x[0], &x[0] + dim};
    }

    std::string
    listed_names(std::vector<std::string> names)
    {
      if (names.size() > max_listed_names)
        {
          names[max_listed_names - 1] =
            to_text("and ", names.size() + 1 - max_listed_names, " more");
          names.resize(max_listed_names);
        }
      return boost::join(names, ", ");
    }

    /** The area of the walls outside the layer, by WallConditions::name_of(). */
    template <int dim>
    std::map<std::string, double>
    wall_areas(const BaseForm<dim> &base)
    {
      std::map<std::string, double> mine, all;
      for (unsigned int c = 0; c < base.mesh.n_owned; ++c)
        if (!base.mesh.in_layer(c))
          for (const Wall<dim> &wall : base.mesh.walls(c))
            mine[base.conditions.name_of(wall.id)] += wall.rule.measure();
      for (const auto &theirs : Utilities::MPI::all_gather(base.mesh.communicator, mine))
        for (const auto &[name, area] : theirs)
          all[name] += area;
      return all;
    }
  } // namespace


  template <int dim>
  Json
  describe_scene(const Parameters<dim> &parameters)
  {
    std::vector<std::string> open_sides;
    for (unsigned int side = 0; side < 2 * dim; ++side)
      {
        const auto named = parameters.settings.named.find(side_name(side));
        if (parameters.grid.layer_cells[side] > 0 ||
            (!parameters.grid.periodic[side / 2] &&
             (named != parameters.settings.named.end() ? named->second : parameters.settings.box)
                 .reflection == 0))
          open_sides.push_back(side_name(side));
      }

    std::vector<std::vector<double>> sources, receivers, rings;
    for (const auto &source : parameters.sources)
      sources.push_back(as_list<dim>(source.position));
    for (const auto &receiver : parameters.receivers)
      receivers.push_back(as_list<dim>(receiver.position));
    for (const auto &[first, count] : parameters.rings)
      rings.push_back({static_cast<double>(first), static_cast<double>(count)});
    return Json::object({{"lower_corner", as_list<dim>(parameters.grid.lower)},
                         {"upper_corner", as_list<dim>(parameters.grid.upper)},
                         {"open_sides", open_sides},
                         {"speed_of_sound", parameters.speed_of_sound},
                         {"density", parameters.density},
                         {"sources", sources},
                         {"plane_wave",
                          parameters.plane_wave ? as_list<dim>(parameters.plane_wave->direction) :
                                                  std::vector<double>()},
                         {"receivers", receivers},
                         {"rings", rings}});
  }


  template <int dim>
  Json
  describe_materials(const Parameters<dim> &parameters, const OperatorData<dim> &data, Log &log)
  {
    if (!parameters.has_materials())
      return std::vector<Json>();

    const Settings          &settings = parameters.settings;
    std::vector<Json>        entries;
    std::vector<std::string> bare, unused;
    const auto               areas = wall_areas(data.scheme.base);
    for (const auto &[name, area] : areas)
      if (const auto fit = data.laws.errors.find(name); fit != data.laws.errors.end())
        {
          const std::size_t n_branches = data.laws.circuits.at(name).branches.size();
          log.note(to_text(
            sentence(
              "Material:   %s, area %.6g; fit error %.4f from %.4g to %.4g, with %s branch(es)") %
            name % area % fit->second.error % fit->second.first % fit->second.last % n_branches));
          entries.push_back(Json::object({{"name", name},
                                          {"area", area},
                                          {"fit_error", fit->second.error},
                                          {"branches", n_branches}}));
        }
      else if (settings.named.count(name) == 0 &&
               (name == WallConditions::box_name ? settings.box : settings.walls).reflection == 1)
        bare.push_back(to_text(sentence("%s (area %.4g)") % name % area));
    for (const auto &[name, material] : parameters.listed_materials)
      if (areas.count(name) == 0)
        unused.push_back(name);

    if (!bare.empty() && !parameters.listed_materials.empty())
      log.warn("These walls have no material, and are rigid: " + listed_names(bare) +
               ". If that is meant, say so in Boundaries/Named.");
    if (!unused.empty())
      log.note("Unused:     no wall has the material(s) " + listed_names(unused));
    return entries;
  }


  template <int dim>
  void
  write_walls(const BaseForm<dim> &base, const std::filesystem::path &path)
  {
    const Mesh<dim> &mesh = base.mesh;
    std::string      rows;
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      for (const Wall<dim> &wall : mesh.in_layer(c) ? std::vector<Wall<dim>>() : mesh.walls(c))
        for (const WallSample<dim> &sample : samples_of<dim>({wall}))
          {
            for (const Tensor<1, dim> &x :
                 {Tensor<1, dim>(mesh.origin(c) + sample.point), sample.normal})
              for (unsigned int d = 0; d < dim; ++d)
                rows += to_text(x[d], ",");
            rows += csv_field(base.conditions.name_of(wall.id)) + "\n";
          }
    const std::vector<std::string> all = Utilities::MPI::gather(mesh.communicator, rows);
    on_root(mesh.communicator, [&] {
      replace_file(path,
                   (dim == 2 ? "x,y,nx,ny,name\n" : "x,y,z,nx,ny,nz,name\n") +
                     boost::join(all, ""));
    });
  }


  template <int dim>
  void
  write_signals(const Parameters<dim>       &parameters,
                const double                 step,
                const std::filesystem::path &path)
  {
    std::vector<const Signal *> signals;
    std::string                 header = "t";
    for (const auto &source : parameters.sources)
      {
        signals.push_back(&source.signal);
        header += to_text(",q", signals.size());
      }
    if (parameters.plane_wave)
      {
        signals.push_back(&parameters.plane_wave->signal);
        header += ",p";
      }

    replace_file(path, MPI_COMM_SELF, [&](const std::filesystem::path &draft) {
      File(draft, O_WRONLY).write(0, header + "\n");
      GrowingTable        table(draft);
      std::vector<double> values(signals.size());
      for (std::uint64_t n = 0; static_cast<double>(n) * step <= parameters.end; ++n)
        {
          for (std::size_t i = 0; i < signals.size(); ++i)
            values[i] = signals[i]->value(static_cast<double>(n) * step);
          table.add_row(static_cast<double>(n) * step, values);
          if (table.pending_bytes() > megabyte)
            table.flush();
        }
      table.flush();
    });
  }


#define DOD_INSTANTIATE(dim)                                                                   \
  template Json describe_scene(const Parameters<dim> &);                                       \
  template Json describe_materials(const Parameters<dim> &, const OperatorData<dim> &, Log &); \
  template void write_walls(const BaseForm<dim> &, const std::filesystem::path &);             \
  template void write_signals(const Parameters<dim> &, double, const std::filesystem::path &);
  DOD_INSTANTIATE(2)
  DOD_INSTANTIATE(3)
#undef DOD_INSTANTIATE
} // namespace DoD::internal
