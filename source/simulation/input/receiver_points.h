#pragma once

#include "base/text/call.h"
#include "base/text/message.h"
#include "simulation/input/keys.h"

namespace DoD::internal
{
  /** The items of Receivers/Points: points, and calls that stand for several. */
  template <int dim>
  struct ReceiverPoints
  {
    ReceiverPoints() = default;

    explicit ReceiverPoints(const std::string &text)
    {
      for (const std::string &item : read_items(text))
        if (const std::string word = lower_case(trimmed(item.substr(0, item.find('('))));
            word == "line")
          add_line(Call(item));
        else if (word == "ring")
          add_ring(Call(item));
        else
          points.push_back(read_point<dim>(item));
    }

    std::vector<Point<dim>> points;

    /** The first point of each ring, and its count. */
    std::vector<std::pair<std::size_t, std::size_t>> rings;

  private:
    static constexpr int max_count = 100'000;

    static Point<dim>
    point_in(const Call &call, const std::size_t first)
    {
      Point<dim> x;
      for (unsigned int d = 0; d < dim; ++d)
        x[d] = call.number(first + d);
      return x;
    }

    void
    add_line(const Call &call)
    {
      call.expect(2 * dim + 1,
                  dim == 2 ? "(x0, y0, x1, y1, count)" : "(x0, y0, z0, x1, y1, z1, count)");
      const Point<dim>   first = point_in(call, 0), last = point_in(call, dim);
      const unsigned int count = read_count(call.arguments[2 * dim], 2, max_count);
      for (unsigned int i = 0; i < count; ++i)
        points.push_back(first + (last - first) * (i / (count - 1.)));
    }

    void
    add_ring(const Call &call)
    {
      const bool has_axis = dim == 3 && call.arguments.size() > dim + 2;
      call.expect(has_axis ? 2 * dim + 2 : dim + 2,
                  dim == 2 ? "(x, y, radius, count)" : "(x, y, z, radius, count[, nx, ny, nz])");
      const double       radius = read_positive(call.arguments[dim]);
      const unsigned int count  = read_count(call.arguments[dim + 1], 3, max_count);

      // The ring begins toward x, or toward y if its axis is x.
      Tensor<1, dim> u = Point<dim>::unit_vector(0), v = Point<dim>::unit_vector(1);
      if constexpr (dim == 3)
        if (has_axis)
          {
            Tensor<1, dim> axis = point_in(call, dim + 2);
            if (!std::isnormal(axis.norm_square()))
              refuse("The axis of a ring must have a finite length that is not 0.");
            axis /= axis.norm();
            u = std::abs(axis[0]) > 1 - 1e-9 ? v : u;
            u -= (u * axis) * axis;
            v = cross_product_3d(axis, u /= u.norm());
          }
      rings.emplace_back(points.size(), count);
      for (unsigned int i = 0; i < count; ++i)
        points.push_back(point_in(call, 0) + radius * (std::cos(2 * numbers::PI * i / count) * u +
                                                       std::sin(2 * numbers::PI * i / count) * v));
    }
  };
} // namespace DoD::internal
