#pragma once

#include <deal.II/base/data_out_base.h>

#include <dealii-dod/operator/operator.h>

namespace DoD
{
  namespace internal
  {
    template <int dim>
    class Drawing;
  }

  /**
   * Graphical output of the blended solution, on the fluid alone: cut cells are
   * clipped at the true wall, and a perfectly matched layer is left out. The
   * patches mix cubes with simplices, so use the VTU writers of the base class.
   *
   * @code
   * DoD::CutDataOut<2> data_out(L, {"pressure", "velocity", "velocity"});
   * data_out.build_patches(u);
   * data_out.write_vtu_with_pvtu_record("./", "solution", 0, mesh.get_communicator());
   * @endcode
   */
  template <int dim>
  class CutDataOut : public dealii::DataOutInterface<dim, dim>
  {
  public:
    /**
     * With a name for each component. A name that stands @p dim times in a row is
     * that of a vector. All ranks must call it.
     */
    CutDataOut(const Operator<dim> &op, std::vector<std::string> names);

    /** Make @p u the solution to write. All ranks must call it. */
    void
    build_patches(const StateVector &u);

    /** @cond */
  protected:
    using VectorFields =
      std::vector<std::tuple<unsigned int,
                             unsigned int,
                             std::string,
                             dealii::DataComponentInterpretation::DataComponentInterpretation>>;

    const std::vector<dealii::DataOutBase::Patch<dim, dim>> &
    get_patches() const override;

    std::vector<std::string>
    get_dataset_names() const override;

    VectorFields
    get_nonscalar_data_ranges() const override;
    /** @endcond */

  private:
    Operator<dim>                                     op;
    std::vector<std::string>                          names;
    VectorFields                                      vectors;
    std::shared_ptr<const internal::Drawing<dim>>     drawing;
    std::vector<dealii::DataOutBase::Patch<dim, dim>> patches;
  };
} // namespace DoD
