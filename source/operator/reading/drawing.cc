#include "operator/reading/drawing.h"

#include "base/parallel.h"
#include "base/text/message.h"

namespace DoD::internal
{
  VectorFields
  vector_fields(const std::vector<std::string> &names, const unsigned int dim)
  {
    VectorFields fields;
    for (unsigned int first = 0, count = 0; first < names.size(); first += count)
      {
        count = std::count(names.begin(), names.end(), names[first]);
        if (count == 1)
          continue;
        if (count != dim ||
            std::count(names.begin() + first, names.begin() + first + dim, names[first]) != dim)
          refuse(sentence("The name \"%s\" must stand once, or %s times in a row for a vector.") %
                 names[first] % dim);
        using DataComponentInterpretation::component_is_part_of_vector;
        fields.emplace_back(first, first + dim - 1, names[first], component_is_part_of_vector);
      }
    return fields;
  }


  template <int dim>
  Drawing<dim>::Drawing(const Scheme<dim> &scheme, const unsigned int n_subdivisions_)
    : scheme(scheme)
    , mesh(scheme.mesh)
    , n_subdivisions(std::max(n_subdivisions_, 1U))
    , lattice(Utilities::fixed_power<dim>(n_subdivisions + 1))
  {
    const unsigned int n = n_subdivisions;
    for (std::size_t i = 0; i < lattice.size(); ++i)
      for (std::size_t d = 0, rest = i; d < dim; ++d, rest /= n + 1)
        lattice[i][d] = mesh.grid.spacing[d] * static_cast<double>(rest % (n + 1)) / n;
    lattice_basis = mesh.whole.basis.values(lattice);

    // Make all entries of the map first, so that the threads only fill them.
    for (unsigned int c = 0; c < mesh.n_owned; ++c)
      if (mesh.cells[c].cut && !mesh.in_layer(c))
        simplices[c];
    collectively(mesh.communicator, [&] {
      parallel_for(mesh.n_owned, 64, [&](const std::size_t c) {
        // The pieces of a split grid cell are consecutive cells. The first does all of them.
        const Cell<dim> &cell = mesh.cells[c];
        if (!cell.cut || cell.piece != 0 || mesh.in_layer(c))
          return;
        auto pieces = mesh.cutter->tessellate(mesh.grid.index(cell.position),
                                              cell.anchor(),
                                              mesh.grid.spacing.norm() / n);
        for (std::size_t p = 0; p < pieces.size(); ++p)
          simplices.at(c + p) = std::move(pieces[p]);
      });
    });
  }


  template <int dim>
  std::vector<Point<dim>>
  Drawing<dim>::vertices_of(const unsigned int cell) const
  {
    if (!mesh.cells[cell].cut)
      return lattice;
    std::vector<Point<dim>> points;
    for (const Simplex<dim> &simplex : simplices.at(cell))
      for (const Point<dim> &vertex : simplex)
        points.push_back(mesh.basis(cell).monomials.clamp(vertex));
    return points;
  }


  template <int dim>
  void
  Drawing<dim>::draw_cell(const unsigned int            cell,
                          const Matrix                 &values,
                          DataOutBase::Patch<dim, dim> *patches) const
  {
    const auto set_data = [&](auto &patch, const std::size_t first, const std::size_t count) {
      patch.data.reinit(values.cols(), count);
      for (Eigen::Index a = 0; a < values.cols(); ++a)
        for (std::size_t q = 0; q < count; ++q)
          patch.data(a, q) = static_cast<float>(values(first + q, a));
    };

    const Point<dim> origin = mesh.origin(cell);
    if (!mesh.cells[cell].cut)
      {
        const BoundingBox<dim> box({origin, origin + mesh.grid.spacing});
        patches->reference_cell = ReferenceCells::get_hypercube<dim>();
        patches->n_subdivisions = n_subdivisions;
        for (unsigned int v = 0; v < 1U << dim; ++v)
          patches->vertices[v] = box.vertex(v);
        return set_data(*patches, 0, lattice.size());
      }
    const auto &pieces = simplices.at(cell);
    for (std::size_t i = 0; i < pieces.size(); ++i)
      {
        patches[i].reference_cell = ReferenceCells::get_simplex<dim>();
        for (unsigned int v = 0; v <= dim; ++v)
          patches[i].vertices[v] = origin + pieces[i][v];
        set_data(patches[i], i * (dim + 1), dim + 1);
      }
  }


  template <int dim>
  typename Drawing<dim>::Patches
  Drawing<dim>::draw(const DistributedVector &blend,
                     unsigned int            &next,
                     const std::size_t        max_points,
                     const Transform         &transform) const
  {
    std::vector<std::pair<unsigned int, std::size_t>> cells; // with their first patches
    std::size_t                                       n_patches = 0;
    for (std::size_t n_points = 0; next < mesh.n_owned && n_points < max_points; ++next)
      if (!mesh.in_layer(next))
        {
          const std::size_t count = mesh.cells[next].cut ? simplices.at(next).size() : 1;
          cells.emplace_back(next, std::exchange(n_patches, n_patches + count));
          n_points += mesh.cells[next].cut ? count * (dim + 1) : lattice.size();
        }

    Patches patches(n_patches);
    parallel_for(cells.size(), 256, [&](const std::size_t i) {
      const auto [cell, first]                   = cells[i];
      const std::vector<Point<dim>> points       = vertices_of(cell);
      const auto                    coefficients = coefficients_of(scheme, blend, cell);
      Matrix                        values       = mesh.cells[cell].cut ?
                                                     Matrix(mesh.basis(cell).values(points) * coefficients) :
                                                     Matrix(lattice_basis.lazyProduct(coefficients));
      const Point<dim>              origin       = mesh.origin(cell);
      for (std::size_t q = 0; transform && q < points.size(); ++q)
        for (unsigned int a = 0; a < values.cols(); ++a)
          values(q, a) = transform(origin + points[q], a, values(q, a));
      draw_cell(cell, values, patches.data() + first);
    });
    return patches;
  }


  template class Drawing<2>;
  template class Drawing<3>;
} // namespace DoD::internal
