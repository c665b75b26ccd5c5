#include "geometry/shapes/shape_file.h"

#include <iomanip>
#include <set>

#include "base/text/table.h"
#include "geometry/shapes/shape_node.h"
#include "geometry/surfaces/outline.h"
#include "geometry/surfaces/surface.h"

namespace DoD::internal
{
  namespace
  {
    /** Refuse a file that is no outline or surface, with a hint for the formats that users have. */
    [[noreturn]] void
    refuse_format(const std::string &name, const std::string &type)
    {
      if (type == ".skp")
        refuse(
          name,
          ": SketchUp's own format cannot be read. Use File > Export > 3D Model, and choose COLLADA (.dae) or OBJ.");
      if (type == ".step" || type == ".stp" || type == ".iges" || type == ".igs")
        refuse(
          name,
          ": Curved CAD faces cannot be read. Export them as triangles, to STL or OBJ, or mesh them with \"gmsh -2\" to a .msh file.");
      refuse(
        name,
        ": The name of a geometry file must end in .dat, .csv, .stl, .obj, .ply, .dae, .ac, .gltf, .glb, .3ds, .dxf or .msh.");
    }

    template <int dim>
    Surface<dim>
    read_surface(const std::filesystem::path &path, const std::optional<double> crack_width)
    {
      static const std::set<std::string> imported = {
        ".ply", ".dae", ".ac", ".ac3d", ".gltf", ".glb", ".3ds", ".dxf", ".msh"};

      const std::string type = extension_of(path), name = path.string();
      const bool        is_outline = type == ".dat" || type == ".csv";
      if (!is_outline && type != ".stl" && type != ".obj" && imported.count(type) == 0)
        refuse_format(name, type);
      if constexpr (dim == 2)
        {
          if (!is_outline)
            refuse(name,
                   ": A surface needs three dimensions. An outline is a .dat or a .csv file.");
          Text           text = Text::read(path, Table::max_bytes);
          const Outlines outlines =
            type == ".dat" ? parse_airfoil(std::move(text)) : parse_outline_table(text);
          return make_surface(outlines, name, crack_width);
        }
      else
        {
          if (is_outline)
            refuse(name,
                   ": An outline has two dimensions. In 3D, write extrude(file(...), z0, z1).");
          return make_surface(type == ".stl" ? read_stl(path) :
                              type == ".obj" ? read_obj(path) :
                                               import_surface(path),
                              name,
                              crack_width);
        }
    }

    template <int dim>
    double
    longest_side(const BoundingBox<dim> &box)
    {
      double result = 0;
      for (unsigned int d = 0; d < dim; ++d)
        result = std::max(result, box.side_length(d));
      return result;
    }

    /** units_hint() for the first file in the tree whose size is suspicious. */
    template <int dim>
    std::string
    hint_for(const ShapeNode<dim> &node, const double box_size)
    {
      for (const ShapeNode<dim> &operand : node.operands)
        if (std::string hint = hint_for(operand, box_size); !hint.empty())
          return hint;
      const auto *faceted = node.primitive ? std::get_if<Faceted<dim>>(&*node.primitive) : nullptr;
      if (faceted == nullptr || faceted->file.empty())
        return {};

      // The bound is below 1000 because obstacles are small: one that should be a tenth of the box
      // is only 100 times the box if it is in millimetres.
      const double size = faceted->placement.factor * faceted->file_size;
      if (size < 50 * box_size && 500 * size > box_size)
        return {};
      return to_text(std::setprecision(4),
                     faceted->file,
                     " is ",
                     size,
                     " across, but the box is ",
                     box_size,
                     ". Are they in the same units? If not, write scale(file(...), ",
                     size > box_size ? "0.001" : "1000",
                     ") or the like.");
    }
  } // namespace


  template <int dim>
  Shape<dim>
  read_shape(const std::filesystem::path &path, const std::optional<double> crack_width)
  {
    const auto surface = std::make_shared<const Surface<dim>>(read_surface<dim>(path, crack_width));
    const Faceted<dim> primitive = {
      surface->listed, {}, path.string(), longest_side(surface->listed->bounds()), surface};
    return Shape<dim>(ShapeNode<dim>{primitive, {}, {}, false});
  }


  template <int dim>
  std::string
  units_hint(const Shape<dim> &shape, const BoundingBox<dim> &box)
  {
    return hint_for(shape.implementation(), longest_side(box));
  }


  template Shape<2>
  read_shape(const std::filesystem::path &, std::optional<double>);
  template Shape<3>
  read_shape(const std::filesystem::path &, std::optional<double>);
  template std::string
  units_hint(const Shape<2> &, const BoundingBox<2> &);
  template std::string
  units_hint(const Shape<3> &, const BoundingBox<3> &);
} // namespace DoD::internal
