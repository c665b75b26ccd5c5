#pragma once

#include <boost/container/small_vector.hpp>

#include "geometry/quadrature/volume.h"

namespace DoD::internal
{
  /** The points with normal . x = offset. The normal points to the front. */
  template <int dim>
  struct Plane
  {
    Tensor<1, dim> normal;
    double         offset = 0;

    static Plane
    through(const Point<dim> &point, const Tensor<1, dim> &direction)
    {
      const Tensor<1, dim> normal = direction / direction.norm();
      return {normal, normal * point};
    }

    /** The signed distance, which is positive in front. */
    double
    distance(const Point<dim> &point) const
    {
      return normal * point - offset;
    }

    /** Whether @p other is the same set, facing either way. */
    bool
    coincides(const Plane &other, const double tolerance) const
    {
      const double sign = normal * other.normal < 0 ? -1 : 1;
      return (normal - sign * other.normal).norm() + std::abs(offset - sign * other.offset) <=
             tolerance;
    }

    Plane
    flipped() const
    {
      return {-normal, -offset};
    }
  };

  /** A unit vector at a right angle to @p vector. */
  template <int dim>
  Tensor<1, dim>
  perpendicular(const Tensor<1, dim> &vector);

  template <int dim>
  using Segment = std::array<Point<dim>, 2>;

  /** The point of @p segment that is nearest to @p x. */
  template <int dim>
  Point<dim>
  nearest_point(const Segment<dim> &segment, const Point<dim> &x)
  {
    const auto &[a, b] = segment;
    return a == b ? a : a + std::clamp((x - a) * (b - a) / a.distance_square(b), 0., 1.) * (b - a);
  }

  template <int dim>
  using Simplex = std::array<Point<dim>, dim + 1>;

  /** The boundary of a convex region of a plane, in any order. */
  template <int dim>
  using Outline = boost::container::small_vector<Segment<dim>, 8>;


  /** A convex part of a plane: a segment in 2D, a polygon in 3D. */
  template <int dim>
  struct Polygon
  {
    boost::container::small_vector<Point<dim>, dim == 2 ? 2 : 6> vertices;
    Plane<dim>                                                   plane;

    bool
    empty() const
    {
      return vertices.size() < dim;
    }

    /** The mean of the vertices. */
    Point<dim>
    center() const;

    double
    measure() const;

    /** From the first dim vertices: a normal whose length is (dim - 1) times their measure. */
    Tensor<1, dim>
    scaled_normal() const
    {
      if constexpr (dim == 2)
        return cross_product_2d(vertices[1] - vertices[0]);
      else
        return cross_product_3d(vertices[1] - vertices[0], vertices[2] - vertices[0]);
    }

    Outline<dim>
    edges() const;

    /** For each edge (each end, in 2D) the plane that faces outwards from it. */
    std::vector<Plane<dim>>
    edge_planes() const;

    /**
     * The largest distance of @p point from the polygon's plane or beyond one of its edges. It is
     * 0 on the polygon, and at most the true distance.
     */
    double
    distance(const Point<dim> &point) const;

    /**
     * The parts behind and in front of @p cut. Vertices within @p tolerance
     * count as on it. If all do, both parts are empty.
     */
    std::array<Polygon, 2>
    split(const Plane<dim> &cut, double tolerance) const;

    /** Its measure over its length: about its least width. In 2D, its length. */
    double
    width() const;

    /**
     * The part behind all @p planes, which may be empty. If it is not, the rest is appended to
     * @p rest in convex parts.
     */
    Polygon
    take(const std::vector<Plane<dim>> &planes, double tolerance, std::vector<Polygon> &rest) const;

    /** Append the reference rule @p simplex, mapped to each simplex of a triangulation. */
    void
    add_quadrature(const Quadrature<dim - 1> &simplex, Rule<dim> &rule) const;
  };


  /** A bounded convex set, given by its faces. Their normals point outwards. */
  template <int dim>
  struct Polytope
  {
    std::vector<Polygon<dim>> faces;

    /** The faces are in the order of the grid's sides. */
    static Polytope
    box(const Point<dim> &lower, const Point<dim> &upper);

    std::vector<Point<dim>>
    vertices() const;

    /** The mean of the faces' centres, an interior point. */
    Point<dim>
    center() const;

    /** The least and the greatest signed distance from @p plane. */
    std::pair<double, double>
    range(const Plane<dim> &plane) const;

    /**
     * The parts behind and in front of @p cut, which must pass through the
     * interior. The last face of each is the new one.
     */
    std::array<Polytope, 2>
    split(const Plane<dim> &cut, double tolerance) const;

    /** The outline of the cross-section with @p cut. In 2D, the outline of the polytope itself. */
    Outline<dim>
    section(const Plane<dim> &cut = {}) const;

    /** A triangulation, in which all simplices share the first vertex. */
    std::vector<Simplex<dim>>
    simplices() const;

    /** The same simplices, to integrate over. */
    Volume<dim>
    volume() const;
  };
} // namespace DoD::internal
