#pragma once

#include <deal.II/base/bounding_box.h>
#include <deal.II/base/point.h>

#include <dealii-dod/base/exceptions.h>

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace DoD
{
  namespace internal
  {
    template <int dim>
    struct ShapeNode;
  }

  /**
   * A set of points: where the fluid is. Shapes are made and combined by the
   * functions in namespace Shapes, or read from text by parse_shape(). They are
   * immutable and cheap to copy.
   *
   * Flat walls, with their edges and corners, are clipped exactly. Curved walls
   * are integrated to high order, also where they meet other walls.
   *
   * @code
   * using namespace DoD::Shapes;
   * const DoD::Shape<2> plate =
   *   subtract(box<2>({0., 0.}, {2., 1.}), ball<2>({1., 0.5}, 0.2));
   * @endcode
   */
  template <int dim>
  class Shape
  {
  public:
    /** All of space. */
    Shape();

    /**
     * Whether @p point is in the set. For a point on a wall, the result may be either. For a file
     * that is no clean solid it is an estimate, since only a CutMesh finds what is connected.
     */
    bool
    contains(const dealii::Point<dim> &point) const;

    /**
     * A box around the set, or nothing if none is known, as for a level set.
     * It is the smallest one unless curved or faceted parts were cut away.
     */
    std::optional<dealii::BoundingBox<dim>>
    bounding_box() const;

    /** @cond */
    explicit Shape(internal::ShapeNode<dim> node);

    const internal::ShapeNode<dim> &
    implementation() const;
    /** @endcond */

  private:
    std::shared_ptr<const internal::ShapeNode<dim>> root;
  };


  /** The primitive shapes, the set operations and the transforms. */
  namespace Shapes
  {
    /** The box between two corners. */
    template <int dim>
    Shape<dim>
    box(const dealii::Point<dim> &lower, const dealii::Point<dim> &upper);

    /** A disc or a ball. */
    template <int dim>
    Shape<dim>
    ball(const dealii::Point<dim> &center, double radius);

    /** The set $n \cdot x < d$. */
    template <int dim>
    Shape<dim>
    halfspace(const dealii::Tensor<1, dim> &n, double d);

    /** A capped cylinder around the axis from @p start to @p end. */
    Shape<3>
    cylinder(const dealii::Point<3> &start, const dealii::Point<3> &end, double radius);

    /** The inside of a simple polygon, in either orientation. */
    Shape<2>
    polygon(const std::vector<dealii::Point<2>> &vertices);

    /**
     * A wall without thickness: in 2D the line through @p vertices, and in 3D the polygon with
     * these corners. It holds no fluid, so subtract() it from a shape that does.
     */
    template <int dim>
    Shape<dim>
    sheet(const std::vector<dealii::Point<dim>> &vertices);

    /**
     * Where a smooth @p function is negative: the way to supply a shape of
     * one's own. The function is called from several threads, and up to a cell
     * beyond the grid. It is sampled every half cell, so a feature is missed
     * unless it shows in those samples or their second differences.
     */
    template <int dim>
    Shape<dim>
    level_set(std::function<double(const dealii::Point<dim> &)> function);

    /** The points in any of @p shapes. */
    template <int dim>
    Shape<dim>
    unite(const std::vector<Shape<dim>> &shapes);

    /** The points in all of @p shapes. */
    template <int dim>
    Shape<dim>
    intersect(const std::vector<Shape<dim>> &shapes);

    /** The points in @p shape but not in @p removed. */
    template <int dim>
    Shape<dim>
    subtract(const Shape<dim> &shape, const Shape<dim> &removed);

    /** The points not in @p shape. */
    template <int dim>
    Shape<dim>
    complement(const Shape<dim> &shape);

    /** @p shape, moved by @p offset. */
    template <int dim>
    Shape<dim>
    translate(const Shape<dim> &shape, const dealii::Tensor<1, dim> &offset);

    /** @p shape, scaled about the origin by a positive @p factor. */
    template <int dim>
    Shape<dim>
    scale(const Shape<dim> &shape, double factor);

    /** @p shape, turned counter-clockwise about the origin. */
    Shape<2>
    rotate(const Shape<2> &shape, double degrees);

    /** @p shape, turned counter-clockwise about an axis through the origin. */
    Shape<3>
    rotate(const Shape<3> &shape, const dealii::Tensor<1, 3> &axis, double degrees);

    /** The prism over @p shape between two heights. */
    Shape<3>
    extrude(const Shape<2> &shape, double z0, double z1);

    /**
     * @p shape, with a name for its walls. Calls may be nested, and a wall then
     * has several names. Its boundary condition is that of the innermost name
     * for which one is set.
     */
    template <int dim>
    Shape<dim>
    name_walls(const Shape<dim> &shape, const std::string &name);
  } // namespace Shapes


  /**
   * The shape that a domain expression such as
   * `difference(box(0,0, 2,1), ball(1, 0.5, 0.2))` describes. Files are looked
   * for relative to @p directory. Gaps in them are closed up to @p crack_width, which is a length
   * after any `scale`. By default it is 1e-4 of each file's longest side.
   */
  template <int dim>
  Shape<dim>
  parse_shape(const std::string           &expression,
              const std::filesystem::path &directory   = {},
              std::optional<double>        crack_width = {});
} // namespace DoD
