#include <dealii-dod/geometry/shape.h>

#include "base/errors.h"
#include "base/text/call.h"
#include "base/text/expression.h"
#include "base/text/text.h"
#include "geometry/shapes/shape_file.h"

namespace DoD
{
  using namespace internal;

  namespace
  {
    /** Turns one call of a domain expression, name(arguments), into a Shape, by recursion. */
    template <int dim>
    class ShapeParser
    {
    public:
      ShapeParser(const std::string           &text,
                  const std::filesystem::path &directory,
                  const std::optional<double>  crack_width)
        : call(text)
        , directory(directory)
        , crack_width(crack_width)
      {}

      Shape<dim>
      parse() const
      {
        if (is("all", 0, " alone"))
          return Shape<dim>();
        if (is("box", 2 * dim, "(x0, y0, x1, y1)", "(x0, y0, z0, x1, y1, z1)"))
          return Shapes::box(point(0), point(dim));
        if (is("ball", dim + 1, "(x, y, r)", "(x, y, z, r)"))
          return Shapes::ball(point(0), call.number(dim));
        if (is("halfspace", dim + 1, "(nx, ny, d)", "(nx, ny, nz, d)"))
          return Shapes::halfspace<dim>(point(0), call.number(dim));
        if (is("file", 1, "(\"name\")"))
          return read_shape<dim>(locate_file(directory, call.quoted(0)), crack_width);
        if (is("sheet",
               std::max<std::size_t>(call.arguments.size() / dim, dim) * dim,
               "(x1, y1, x2, y2, ...)",
               "(x1, y1, z1, x2, y2, z2, x3, y3, z3, ...)"))
          return Shapes::sheet(points());
        if (is("levelset", 1, "(\"expression\")"))
          {
            std::vector<std::string> variables = {"x", "y", "z"};
            variables.resize(dim);
            return Shapes::level_set<dim>(
              [formula = Expression(call.quoted(0), variables)](const Point<dim> &x) {
                return formula({{x[0], x[1], x[dim - 1], 0.}});
              });
          }

        if (is("complement", 1, "(shape)"))
          return Shapes::complement(shape(0));
        if (call.name == "union" || call.name == "intersection" || call.name == "difference")
          {
            if (call.arguments.empty())
              call.expect(2, "(shape, shape, ...)");
            std::vector<Shape<dim>> operands;
            for (std::size_t i = 0; i < call.arguments.size(); ++i)
              operands.push_back(call.name == "difference" && i > 0 ? Shapes::complement(shape(i)) :
                                                                      shape(i));
            return call.name == "union" ? Shapes::unite(operands) : Shapes::intersect(operands);
          }

        if (is("translate", dim + 1, "(shape, dx, dy)", "(shape, dx, dy, dz)"))
          return Shapes::translate<dim>(shape(0), point(1));
        if (is("scale", 2, "(shape, factor)"))
          return Shapes::scale(
            parse_shape<dim>(call.arguments[0],
                             directory,
                             crack_width ? std::optional(*crack_width / std::abs(call.number(1))) :
                                           std::nullopt),
            call.number(1));
        if (is("wall", 2, "(shape, \"name\")"))
          return Shapes::name_walls(shape(0), call.quoted(1));

        if constexpr (dim == 2)
          {
            if (is("rotate", 2, "(shape, degrees)"))
              return Shapes::rotate(shape(0), call.number(1));
            if (is("polygon",
                   std::max<std::size_t>(call.arguments.size() / 2 * 2, 6),
                   "(x1, y1, x2, y2, x3, y3, ...)"))
              return Shapes::polygon(points());
          }
        else
          {
            if (call.name == "rotate" && call.arguments.size() == 2)
              return Shapes::rotate(shape(0), Point<3>(0, 0, 1), call.number(1));
            if (is("rotate", 5, "(shape, ax, ay, az, degrees)"))
              return Shapes::rotate(shape(0), point(1), call.number(4));
            if (is("cylinder", 7, "(x0, y0, z0, x1, y1, z1, r)"))
              return Shapes::cylinder(point(0), point(3), call.number(6));
            if (is("extrude", 3, "(shape, z0, z1)"))
              return Shapes::extrude(parse_shape<2>(call.arguments[0], directory, crack_width),
                                     call.number(1),
                                     call.number(2));
          }

        refuse(
          "\"",
          call.name.substr(0, 60),
          "\" is not a shape in ",
          dim,
          "D. The shapes are all, box, ball, halfspace, ",
          dim == 2 ? "polygon" : "cylinder, extrude",
          ", sheet, levelset, file, union, intersection, difference, complement, translate, scale, rotate and wall.");
      }

    private:
      /** Whether this is the named call. If so, it must have @p n arguments. */
      bool
      is(const char       *name,
         const std::size_t n,
         const char       *usage_2d,
         const char       *usage_3d = nullptr) const
      {
        if (call.name == name)
          call.expect(n, dim == 3 && usage_3d != nullptr ? usage_3d : usage_2d);
        return call.name == name;
      }

      /** The dim arguments from @p first on, as a point. */
      Point<dim>
      point(const std::size_t first) const
      {
        Point<dim> result;
        for (unsigned int d = 0; d < dim; ++d)
          result[d] = call.number(first + d);
        return result;
      }

      /** All arguments, as points. */
      std::vector<Point<dim>>
      points() const
      {
        std::vector<Point<dim>> result;
        for (std::size_t i = 0; i < call.arguments.size(); i += dim)
          result.push_back(point(i));
        return result;
      }

      Shape<dim>
      shape(const std::size_t i) const
      {
        return parse_shape<dim>(call.arguments[i], directory, crack_width);
      }

      const Call                   call;
      const std::filesystem::path &directory;
      const std::optional<double>  crack_width;
    };
  } // namespace


  template <int dim>
  Shape<dim>
  parse_shape(const std::string           &expression,
              const std::filesystem::path &directory,
              const std::optional<double>  crack_width)
  {
    if (crack_width && !(*crack_width >= 0))
      refuse("The crack width must not be negative, but it is ", *crack_width, ".");
    return ShapeParser<dim>(expression, directory, crack_width).parse();
  }


  template Shape<2>
  parse_shape(const std::string &, const std::filesystem::path &, std::optional<double>);
  template Shape<3>
  parse_shape(const std::string &, const std::filesystem::path &, std::optional<double>);
} // namespace DoD
