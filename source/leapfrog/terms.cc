#include "leapfrog/terms.h"

#include "base/parallel.h"
#include "leapfrog/cell_matrices.h"

namespace DoD::internal
{
  namespace
  {
    using Variable = CircuitPart::Variable;

    /** Writes the program of one packet, in the terms of linear algebra. */
    template <int dim>
    class PartWriter
    {
    public:
      PartWriter(const Scheme<dim> &scheme,
                 const Packets     &packets,
                 MatrixStore       &store,
                 CellMatrices<dim> &matrices,
                 const std::size_t  packet)
        : scheme(scheme)
        , mesh(scheme.mesh)
        , packets(packets)
        , store(store)
        , matrices(matrices)
        , packet(packet)
        , cells(packets.cells_of(packet).begin(), packets.cells_of(packet).end())
      {}

      /**
       * With the fit p* = sum_F R_F^T p_F, its restriction e = R_E p*, the capacity kappa and
       * eta = 1 - kappa, and the same for the test function w, a cell adds to D(p, w)
       *
       *   kappa w . G p + eta [ w . P p* - (P w*) . (p - e) ]
       *   + sum_faces share n [ kappa (T w) . (t - T p) + eta (T e_w) . (t - T e) ]
       *   - kappa w . M p - eta e_w . M e.
       *
       * Here t is the trace of the neighbour's blend. Stage 0 forms the traces, and stage 1 the rest.
       */
      std::unique_ptr<CircuitPart>
      gradient()
      {
        const std::vector<FaceSlot> faces  = irregular_faces();
        const bool                  is_cut = packet < packets.first_whole;
        if (faces.empty() && !is_cut)
          return nullptr;
        add_blend();

        std::vector<Variable>     traces;
        std::vector<unsigned int> trace_matrices;
        for (const FaceSlot &slot : faces)
          {
            trace_matrices.push_back(*matrix([&](const unsigned int c, const unsigned int lane) {
              return slot.faces[lane] ? matrices.trace(c, *slot.faces[lane]) : nullptr;
            }));
            traces.push_back(part->variable(dim == 2 ? mesh.degree + 1 : n_modes(2, mesh.degree)));
            add_product(traces.back(), trace_matrices.back(), blend);
          }
        if (is_small())
          {
            difference = scaled(p, constant(1));
            add_scaled(difference, constant(-1), e);
          }

        stage = 1;
        if (is_small())
          add_scaled(field(extra_space),
                     factors([&](const unsigned int c, unsigned int) {
                       return (mesh.degree + 1) / mesh.width(c) * (1 - capacity(c));
                     }),
                     difference);
        for (unsigned int d = 0; d < dim; ++d)
          {
            const Variable v   = field(Space(velocity_space + d));
            const Variable e_w = new_polynomial(), w_fit = new_polynomial();
            for (std::size_t i = 0; i < faces.size(); ++i)
              if (faces[i].side / 2 == d)
                add_face(faces[i], trace_matrices[i], traces[i], v, e_w);
            if (is_cut)
              add_volume(d, v, e_w, w_fit);
            if (is_small())
              distribute(d, v, e_w, w_fit);
          }
        return std::move(part);
      }

    private:
      /** For each lane a face on this side, or null. */
      struct FaceSlot
      {
        unsigned int                   side;
        std::vector<const Face<dim> *> faces;
      };

      std::vector<FaceSlot>
      irregular_faces() const
      {
        std::vector<FaceSlot> slots;
        for_cells([&](const unsigned int c, const unsigned int lane) {
          for (const Face<dim> &face : mesh.cells[c].faces)
            if (!packets.is_regular(mesh, c, face))
              {
                auto slot = std::find_if(slots.begin(), slots.end(), [&](const FaceSlot &other) {
                  return other.side == face.side && other.faces[lane] == nullptr;
                });
                if (slot == slots.end())
                  slot =
                    slots.insert(slot, {face.side, std::vector<const Face<dim> *>(cells.size())});
                slot->faces[lane] = &face;
              }
        });
        return slots;
      }

      /** Set p and its blend, and in a packet with small cells p* and e. */
      void
      add_blend()
      {
        blend = p = field(pressure_space);
        while (const auto R = matrix([&](const unsigned int c, unsigned int) {
                 return matrices.restriction(c, restrictions.size());
               }))
          restrictions.push_back(*R);
        if (!is_small())
          return;

        fit = new_polynomial();
        for (unsigned int i = 0; i < restrictions.size(); ++i)
          {
            const Variable member = i == 0 ? p : new_polynomial();
            link_members(i, member, true, pressure_space);
            add_transposed(fit, restrictions[i], member);
          }
        e = new_polynomial();
        add_product(e, restrictions[0], fit);
        blend = scaled(p, kappa(1));
        add_scaled(blend, eta(1), e);
      }

      /** The inverse way: from e_w and w* to the velocities of the patch. */
      void
      distribute(const unsigned int d, const Variable v, const Variable e_w, const Variable w_fit)
      {
        add_transposed(w_fit, restrictions[0], e_w);
        for (unsigned int i = 0; i < restrictions.size(); ++i)
          {
            const Variable member = i == 0 ? v : new_polynomial();
            add_product(member, restrictions[i], w_fit);
            link_members(i, member, false, Space(velocity_space + d));
          }
      }

      /** Let a @p variable take a field of each patch's member number @p i, or add to it. */
      void
      link_members(const unsigned int i,
                   const Variable     variable,
                   const bool         takes,
                   const Space        space)
      {
        for_cells([&](const unsigned int c, const std::uint8_t lane) {
          if (const auto &patch = scheme.patches[c]; i > 0 && patch && i < patch->members.size())
            part->links.push_back(
              {takes, std::uint8_t(takes ? 0 : 2), variable, lane, patch->members[i], space});
        });
      }

      /** With j = t - T (blend of p): t - T p = j - eta T (p - e), and t - T e = j + kappa T (p - e). */
      void
      add_face(const FaceSlot    &slot,
               const unsigned int T,
               const Variable     trace,
               const Variable     v,
               const Variable     e_w)
      {
        const unsigned int n_rows = part->variables[trace].n_rows;
        const Variable     jump   = part->variable(n_rows);
        for_cells([&](const unsigned int c, const std::uint8_t lane) {
          if (const Face<dim> *face = slot.faces[lane])
            {
              // Both cells list their common faces on a side in the same order.
              const unsigned int earlier = std::count_if<const Face<dim> *>(
                mesh.cells[c].faces.begin(), face, [&](const Face<dim> &other) {
                  return other.neighbor == face->neighbor && other.side == face->side &&
                         other.is_inner == face->is_inner;
                });
              const auto label = [&](const unsigned int side, const unsigned int other) {
                return shared_space + side +
                       2 * dim *
                         (mesh.cells[other].piece + ((2 * earlier + face->is_inner) << 16U));
              };
              part->names.push_back({label(slot.side, face->neighbor), trace, lane});
              part->links.push_back({true, 1, jump, lane, face->neighbor, label(slot.side ^ 1, c)});
            }
        });
        add_scaled(jump, constant(-1), trace);

        // The factors sign share n kappa^i eta^j.
        const auto weights = [&](const double sign, const int i, const int j) {
          const double share = slot.side % 2 == 1 ? leapfrog_bias : leapfrog_bias - 1;
          return factors([&](const unsigned int c, const unsigned int lane) {
            return slot.faces[lane] == nullptr ?
                     0. :
                     sign * share * std::pow(capacity(c), i) * std::pow(1 - capacity(c), j);
          });
        };
        const Variable for_w = scaled(jump, weights(1, 1, 0));
        if (is_small())
          {
            const Variable for_e = scaled(jump, weights(1, 0, 1)), own = part->variable(n_rows);
            add_product(own, T, difference);
            add_scaled(for_w, weights(-1, 1, 1), own);
            add_scaled(for_e, weights(1, 1, 1), own);
            add_transposed(e_w, T, for_e);
          }
        add_transposed(v, T, for_w);
      }

      /** The terms with G, P and M. Unless a cell is tiny, P = G R_E saves a matrix and a product. */
      void
      add_volume(const unsigned int d, const Variable v, const Variable e_w, const Variable w_fit)
      {
        const unsigned int G =
          *matrix([&](const unsigned int c, unsigned int) { return matrices.derivative(c, d); });
        bool is_tiny = false;
        for_cells([&](const unsigned int c, unsigned int) { is_tiny |= matrices.is_tiny(c); });
        if (is_tiny)
          {
            const unsigned int P = *matrix(
              [&](const unsigned int c, unsigned int) { return matrices.fit_derivative(c, d); });
            add_product(v, G, scaled(p, kappa(1)));
            add_product(v, P, scaled(fit, eta(1)));
            add_transposed(w_fit, P, scaled(difference, eta(-1)));
          }
        else
          {
            add_product(v, G, blend);
            if (is_small())
              add_transposed(e_w, G, scaled(difference, eta(-1)));
          }

        // Lanes without such a wall must get nothing, so their matrix is zero, and not null.
        LaneMatrices releases(cells.size());
        for_cells([&](const unsigned int c, const unsigned int lane) {
          releases[lane] = matrices.release(c, d);
        });
        if (std::count(releases.begin(), releases.end(), nullptr) == std::ptrdiff_t(cells.size()))
          return;
        const auto zero = std::make_shared<const Matrix>(Matrix::Zero(mesh.n_modes, mesh.n_modes));
        const unsigned int M = *matrix([&](unsigned int, const unsigned int lane) {
          return releases[lane] ? releases[lane] : zero;
        });
        add_product(v, M, scaled(p, kappa(-1)));
        if (is_small())
          add_product(e_w, M, scaled(e, eta(-1)));
      }

      bool
      is_small() const
      {
        return !restrictions.empty();
      }

      double
      capacity(const unsigned int cell) const
      {
        return scheme.patches[cell] ? scheme.patches[cell]->shape->capacity : 1.;
      }

      /** Call visit(cell, lane) for each lane that has a cell. */
      template <typename Visit>
      void
      for_cells(const Visit &visit) const
      {
        for (unsigned int lane = 0; lane < cells.size(); ++lane)
          if (cells[lane] != Packets::no_cell)
            visit(cells[lane], lane);
      }

      /** Store the matrices of(cell, lane). Nothing, if all are null. */
      std::optional<unsigned int>
      matrix(const std::function<std::shared_ptr<const Matrix>(unsigned int, unsigned int)> &of)
      {
        LaneMatrices all(cells.size());
        for_cells([&](const unsigned int c, const unsigned int lane) { all[lane] = of(c, lane); });
        if (std::count(all.begin(), all.end(), nullptr) == std::ptrdiff_t(all.size()))
          return {};
        return store.add(all);
      }

      /** Store the numbers of(cell, lane), with 0 for lanes without a cell. */
      unsigned int
      factors(const std::function<double(unsigned int, unsigned int)> &of)
      {
        std::vector<double> all(cells.size());
        for_cells([&](const unsigned int c, const unsigned int lane) { all[lane] = of(c, lane); });
        return store.add(all);
      }

      unsigned int
      constant(const double value)
      {
        return store.add(std::vector<double>(cells.size(), value));
      }

      unsigned int
      kappa(const double sign)
      {
        return factors([&](const unsigned int c, unsigned int) { return sign * capacity(c); });
      }

      unsigned int
      eta(const double sign)
      {
        return factors(
          [&](const unsigned int c, unsigned int) { return sign * (1 - capacity(c)); });
      }

      Variable
      field(const Space space)
      {
        return part->field(space, packet * mesh.n_modes, mesh.n_modes);
      }

      Variable
      new_polynomial()
      {
        return part->variable(mesh.n_modes);
      }

      void
      add_product(const Variable y, const unsigned int A, const Variable x)
      {
        part->steps.push_back({Instruction::product, stage, y, x, A});
      }

      void
      add_transposed(const Variable y, const unsigned int A, const Variable x)
      {
        part->steps.push_back({Instruction::transposed_product, stage, y, x, A});
      }

      void
      add_scaled(const Variable y, const unsigned int weights, const Variable x)
      {
        part->steps.push_back({Instruction::scale, stage, y, x, weights});
      }

      /** A new variable. */
      Variable
      scaled(const Variable x, const unsigned int weights)
      {
        const Variable y = part->variable(part->variables[x].n_rows);
        add_scaled(y, weights, x);
        return y;
      }

      const Scheme<dim>        &scheme;
      const Mesh<dim>          &mesh;
      const Packets            &packets;
      MatrixStore              &store;
      CellMatrices<dim>        &matrices;
      const std::size_t         packet;
      std::vector<unsigned int> cells;

      std::unique_ptr<CircuitPart> part  = std::make_unique<CircuitPart>();
      std::uint8_t                 stage = 0;
      std::vector<unsigned int>    restrictions;
      Variable                     p = 0, fit = 0, e = 0, blend = 0, difference = 0;
    };
  } // namespace


  template <int dim>
  Circuit
  gradient_terms(const Scheme<dim> &scheme, const Packets &packets, MatrixStore &store)
  {
    Circuit::Parts parts(packets.count());
    const auto     write_range = [&](const std::size_t begin, const std::size_t end) {
      CellMatrices<dim> matrices(scheme);
      for (std::size_t packet = 1 + begin; packet < 1 + end; ++packet)
        parts[packet] = PartWriter<dim>(scheme, packets, store, matrices, packet).gradient();
    };
    collectively(packets.communicator, [&] {
      const std::size_t n_cut = packets.first_whole - 1;
      parallel_ranges(n_cut, 8, write_range);
      parallel_ranges(parts.size() - packets.first_whole, 256, [&](auto begin, auto end) {
        write_range(n_cut + begin, n_cut + end);
      });
    });
    return {std::move(parts), 2, packets, store};
  }


  template Circuit
  gradient_terms(const Scheme<2> &, const Packets &, MatrixStore &);
  template Circuit
  gradient_terms(const Scheme<3> &, const Packets &, MatrixStore &);
} // namespace DoD::internal
