#include "geometry/regions/choose_fluid.h"

#include <iomanip>

#include "base/errors.h"
#include "geometry/regions/room_finder.h"

namespace DoD::internal
{
  namespace
  {
    /** Make the facets of a file sheets, in a space that is all fluid. */
    template <int dim>
    void
    turn_into_sheets(Faceted<dim> &file, const bool fluid_is_inside)
    {
      file.facets     = file.surface->sheets;
      file.on_facets  = !fluid_is_inside;
      file.off_facets = [fluid_is_inside](const Point<dim> &) { return fluid_is_inside; };
    }

    /** The inside of a file by itself, from a flood fill on a grid of its own. */
    template <int dim>
    std::function<bool(const Point<dim> &)>
    inside_of(Faceted<dim> file, const bool is_room)
    {
      file.placement = {};
      turn_into_sheets(file, true);
      const BoundingBox<dim> &box  = file.facets->bounds();
      const double            size = box.vertex(0).distance(box.center());

      // About ten facets for each cell at the walls. A prism has no ends, so the grid stays within it.
      Grid<dim> grid;
      grid.has_files = true;
      const double n_cells =
        std::clamp(std::pow(static_cast<double>(file.facets->facets.size()) / 30, 1. / (dim - 1)),
                   4.,
                   100.);
      for (unsigned int d = 0; d < dim; ++d)
        {
          const bool   is_along = file.facets->is_prism && d + 1 == dim;
          const double margin   = is_along ? 0 : 0.0137 * size;
          grid.n_cells[d]       = is_along ? 1 : static_cast<int>(n_cells);
          grid.lower[d]         = box.lower_bound(d) - margin;
          grid.spacing[d]       = (box.side_length(d) + 3 * margin) / grid.n_cells[d];
        }

      const auto regions =
        std::make_shared<const Regions<dim>>(Shape<dim>(ShapeNode<dim>{file, {}, {}, false}), grid);
      const std::vector<Faceted<dim>> models = {file};
      const RoomFinder<dim>           finder(*regions, models);
      return [=, fluid = is_room ? finder.rooms() : finder.outside()](Point<dim> x) {
        if (file.facets->is_prism)
          x[dim - 1] = file.facets->bounds().center()[dim - 1];
        const std::vector<unsigned int> nodes = regions->nodes_at(x, 0);
        return !nodes.empty() && fluid[regions->nodes[nodes[0]].region] == is_room;
      };
    }


    /** The steps of choose_fluid(). */
    template <int dim>
    class FluidChooser
    {
    public:
      FluidChooser(const Shape<dim>       &given,
                   const Grid<dim>        &given_grid,
                   const FluidChoice<dim> &choice)
        : choice(choice)
        , grid(given_grid)
        , shape(resolved(given.implementation(), false, false))
      {}

      std::shared_ptr<const Cutter<dim>>
      make_cutter(const unsigned int degree)
      {
        Selection<dim> selection;
        if (!choice.points.empty() || !rooms.empty() || !obstacles.empty())
          if (const Regions<dim> regions(shape, grid); !regions.volumes.empty())
            selection = regions.selection(choose(regions));
        const auto cutter =
          std::make_shared<ShapeCutter<dim>>(shape,
                                             grid,
                                             degree,
                                             Division<dim>{!choice.as_listed, choice.refined_zone},
                                             std::move(selection));
        cutter->notes    = notes;
        cutter->warnings = warnings;
        return cutter;
      }

    private:
      /**
       * @p node, with each file as a solid or as sheets. Where the fluid is a union, as the node's
       * parents may make it, the regions of a file cannot wait for those of the whole shape.
       */
      ShapeNode<dim>
      resolved(const ShapeNode<dim> &node, bool is_negated, bool is_in_union)
      {
        is_negated ^= node.negated;
        is_in_union |= is_negated && node.operands.size() > 1;
        ShapeNode<dim> result = {node.primitive, node.names, {}, node.negated};
        for (const ShapeNode<dim> &operand : node.operands)
          result.operands.push_back(resolved(operand, is_negated, is_in_union));
        auto *file = result.primitive ? std::get_if<Faceted<dim>>(&*result.primitive) : nullptr;
        if (file == nullptr)
          return result;
        grid.has_files |= !choice.as_listed && (file->surface || file->on_facets);
        if (!file->surface)
          return result;

        const auto &solid =
          choice.as_listed ? file->surface->listed : file->surface->solid(!is_negated);
        add_notes(*file, solid ? file->surface->solid_notes : file->surface->sheet_notes);
        if (solid)
          {
            file->facets = solid;
            file->surface.reset();
            return result;
          }
        turn_into_sheets(*file, !is_negated);
        if (is_in_union)
          file->off_facets = inside_of(*file, !is_negated);
        else
          (is_negated ? obstacles : rooms).push_back(*file);
        return result;
      }

      void
      add_notes(const Faceted<dim> &file, const std::vector<typename Surface<dim>::Note> &list)
      {
        for (const auto &[text, place] : list)
          if (const std::string note =
                to_text(std::filesystem::path(file.file).filename().string(),
                        ": ",
                        text,
                        place ? " at " + coordinates(file.placement(*place)) : "",
                        ".");
              notes.size() < 100)
            notes.push_back(note);
      }

      /** Whether each region is fluid. */
      std::vector<bool>
      choose(const Regions<dim> &regions)
      {
        const std::vector<Faceted<dim>> &models = rooms.empty() ? obstacles : rooms;
        const RoomFinder<dim>            finder(regions, models);
        const bool                       is_given = !choice.points.empty();
        std::vector<Point<dim>>          points   = is_given ? choice.points : choice.sources;
        if (!is_given)
          points.insert(points.end(), choice.receivers.begin(), choice.receivers.end());

        // A point on a wall belongs to the side that is fluid anyway, or else to the usual one.
        const auto        usual = [&] { return rooms.empty() ? finder.outside() : finder.rooms(); };
        std::vector<bool> chosen(regions.volumes.size());
        std::vector<std::vector<unsigned int>> near;
        for (const Point<dim> &point : points)
          {
            const auto &nodes =
              near.emplace_back(regions.nodes_at(point, point_tolerance * grid.min_spacing()));
            if (nodes.empty() && is_given)
              refuse("The fluid is to be at ",
                     coordinates(point),
                     ", but that is outside the domain or the box.");
            if (!nodes.empty() &&
                std::all_of(nodes.begin(), nodes.end(), [&](const unsigned int n) {
                  return regions.nodes[n].region == regions.nodes[nodes[0]].region;
                }))
              chosen[regions.nodes[nodes[0]].region] = true;
          }
        std::vector<unsigned int> starts;
        for (const std::vector<unsigned int> &nodes : near)
          if (!nodes.empty())
            {
              const auto first_in = [&](const std::vector<bool> &some) {
                return std::find_if(nodes.begin(), nodes.end(), [&](auto n) {
                  return some[regions.nodes[n].region];
                });
              };
              auto node = first_in(chosen);
              node      = node != nodes.end() ? node : first_in(usual());
              starts.push_back(node != nodes.end() ? *node : nodes[0]);
              chosen[regions.nodes[starts.back()].region] = true;
            }
        if (starts.empty() || (choice.has_plane_wave && !is_given))
          {
            const std::vector<bool> more = usual();
            std::transform(
              chosen.begin(), chosen.end(), more.begin(), chosen.begin(), std::logical_or<>());
          }

        if (!is_given && starts.size() == points.size())
          warn_of_unheard(regions, starts);
        warn_of_leaks(regions, finder, chosen, starts);
        note_left_out(regions, finder, chosen);
        return chosen;
      }

      /** @p starts has a node for each source and receiver. */
      void
      warn_of_unheard(const Regions<dim> &regions, const std::vector<unsigned int> &starts)
      {
        std::vector<bool>       has_source(regions.volumes.size());
        std::vector<Point<dim>> unheard;
        for (std::size_t i = 0; i < starts.size(); ++i)
          if (const unsigned int region = regions.nodes[starts[i]].region;
              i < choice.sources.size())
            has_source[region] = true;
          else if (!has_source[region])
            unheard.push_back(choice.receivers[i - choice.sources.size()]);
        if (!unheard.empty() && !choice.sources.empty() && !choice.has_plane_wave)
          warnings.push_back(to_text("Walls seal ",
                                     unheard.size(),
                                     " receiver(s) off from all sources, the first at ",
                                     coordinates(unheard[0]),
                                     "."));
      }

      void
      warn_of_leaks(const Regions<dim>       &regions,
                    const RoomFinder<dim>    &finder,
                    const std::vector<bool>  &chosen,
                    std::vector<unsigned int> starts)
      {
        // Around obstacles, the fluid is meant to be the outside. It leaks only from a point indoors.
        if (!rooms.empty())
          starts.clear();
        for (unsigned int r = 0; r < chosen.size() && !rooms.empty(); ++r)
          if (chosen[r])
            starts.push_back(finder.innermost_node(r));

        const std::vector<Faceted<dim>> &models = rooms.empty() ? obstacles : rooms;
        std::vector<bool>                is_done(chosen.size());
        for (const unsigned int start : starts)
          {
            const auto &[point, volume, region] = regions.nodes[start];
            const double enclosure              = is_done[region] ? 0 : finder.enclosure(point);
            if (!rooms.empty() && enclosure < indoor_enclosure)
              warnings.push_back(to_text("The fluid around ",
                                         coordinates(point),
                                         " is not enclosed by ",
                                         models[0].file,
                                         ". If that is an obstacle, write complement(file(...))."));
            else if (enclosure >= (rooms.empty() ? 0.9 : indoor_enclosure))
              {
                is_done[region] = true;
                if (const auto place = finder.leak(start))
                  warnings.push_back(to_text(
                    std::setprecision(3),
                    "The room in ",
                    models[0].file,
                    " leaks to the outside near ",
                    coordinates(*place),
                    ", so the fluid goes on to the sides of the box. If that is not meant, close the gap, or set Geometry/Crack width above its width. It is now ",
                    models[0].placement.factor * models[0].surface->crack_width,
                    "."));
              }
          }
      }

      void
      note_left_out(const Regions<dim>      &regions,
                    const RoomFinder<dim>   &finder,
                    const std::vector<bool> &chosen)
      {
        std::array<double, 2>     volumes = {};
        std::vector<unsigned int> left_out;
        for (unsigned int r = 0; r < chosen.size(); ++r)
          {
            volumes[chosen[r] ? 1 : 0] += regions.volumes[r];
            if (!chosen[r] && regions.volumes[r] > 1e-9 * regions.volumes[0])
              left_out.push_back(r);
          }
        if (left_out.empty())
          return;
        std::string text = to_text("The fluid has the volume ",
                                   volumes[1],
                                   ". Left out: ",
                                   left_out.size(),
                                   " region(s) of ",
                                   volumes[0],
                                   " in all");
        for (std::size_t i = 0; i < std::min<std::size_t>(left_out.size(), 3); ++i)
          text += to_text(i == 0 ? ", with " : "; ",
                          regions.volumes[left_out[i]],
                          " around ",
                          coordinates(regions.nodes[finder.innermost_node(left_out[i])].point));
        notes.push_back(text + ". Geometry/Fluid at chooses others.");
      }

      const FluidChoice<dim> &choice;
      Grid<dim>               grid;

      /** The files that are sheets: those that the fluid is meant to be inside of, and outside of. */
      std::vector<Faceted<dim>> rooms, obstacles;

      std::vector<std::string> notes, warnings;
      const Shape<dim>         shape;
    };
  } // namespace


  template <int dim>
  std::shared_ptr<const Cutter<dim>>
  choose_fluid(const Shape<dim>       &shape,
               const Grid<dim>        &grid,
               const unsigned int      degree,
               const FluidChoice<dim> &choice)
  {
    return FluidChooser<dim>(shape, grid, choice).make_cutter(degree);
  }


  template std::shared_ptr<const Cutter<2>>
  choose_fluid(const Shape<2> &, const Grid<2> &, unsigned int, const FluidChoice<2> &);
  template std::shared_ptr<const Cutter<3>>
  choose_fluid(const Shape<3> &, const Grid<3> &, unsigned int, const FluidChoice<3> &);
} // namespace DoD::internal
