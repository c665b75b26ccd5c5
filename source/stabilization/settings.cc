#include <iomanip>

#include "base/text/call.h"
#include "base/text/text.h"
#include "base/text/tokens.h"
#include "geometry/grid.h"
#include "materials/material_tables.h"
#include "stabilization/settings_keys.h"

namespace DoD::internal
{
  namespace
  {
    /** A wall condition, or the text of a material, or neither for `pml`. */
    struct Condition
    {
      std::optional<WallCondition> plain;
      std::string                  material = {};
    };

    const std::array<WallCondition, 3> plain_conditions = {
      {WallCondition::rigid(), WallCondition::pressure_release(), WallCondition::absorbing()}};

    std::vector<std::string>
    condition_names(const bool with_pml)
    {
      std::vector<std::string> names = {"rigid", "pressure-release", "absorbing", "impedance Z"};
      if (with_pml)
        names.emplace_back("pml");
      return names;
    }

    Condition
    read_condition(const std::string &given, const bool in_case, const bool with_pml)
    {
      const std::string text(trimmed(unquoted(given)));
      if (is_material(text) && !in_case)
        refuse("A program gives such a wall in Settings::materials.");
      if (is_material(text))
        return {{}, text};
      const std::string word = "impedance";
      if (lower_case(text.substr(0, word.size())) == word)
        return with_origin("The impedance", [&] {
          return Condition{WallCondition::impedance(read_positive(text.substr(word.size())))};
        });

      if (lower_case(text) == "pml" && !with_pml)
        refuse("Only a side of the box can have a pml. A wall can be absorbing.");
      const unsigned int choice = read_choice(text, condition_names(with_pml));
      if (choice == plain_conditions.size())
        refuse("The impedance needs a number, as in \"impedance 4\".");
      return choice < plain_conditions.size() ? Condition{plain_conditions[choice]} : Condition();
    }

    /** Read `name: condition; ...`. The names of the box's sides are put in lower case. */
    std::map<std::string, Condition>
    read_named(const std::string &text, const unsigned int dim, const bool with_pml)
    {
      std::map<std::string, Condition> named;
      for (const std::string &item : read_items(text))
        {
          const std::vector<std::string> parts = split_list(item, ':');
          if (parts.size() != 2 || unquoted(parts[0]).empty())
            refuse("Expected \"name: condition\" between semicolons, but found ",
                   excerpt(item),
                   ".");
          std::string name    = unquoted(parts[0]);
          bool        is_side = false;
          for (unsigned int side = 0; side < 2 * dim; ++side)
            if (lower_case(name) == side_name(side))
              std::tie(name, is_side) = std::pair(side_name(side), true);
          const Condition condition = read_condition(parts[1], with_pml, is_side && with_pml);
          const Condition stored    = named.emplace(name, condition).first->second;
          if (stored.plain.has_value() != condition.plain.has_value() ||
              stored.material != condition.material ||
              (stored.plain && stored.plain->reflection != condition.plain->reflection))
            refuse(excerpt(name), " is set twice, to different conditions.");
        }
      return named;
    }

    double
    read_small_fraction(const std::string &text)
    {
      const double fraction = constant_value(text);
      if (fraction < 0 || fraction >= 1)
        refuse("The fraction must be at least 0 and below 1, but it is ", fraction, ".");
      return fraction;
    }

    /** The text that read_condition() turns back into @p condition. */
    std::string
    condition_text(const WallCondition condition)
    {
      for (std::size_t i = 0; i < plain_conditions.size(); ++i)
        if (condition.reflection == plain_conditions[i].reflection)
          return condition_names(false)[i];

      // Invert R = (Z - 1) / (Z + 1). Print Z with the fewest digits that give the same reflection
      // factor R, so that 12 does not become 11.999999999999996.
      const double z = (1 + condition.reflection) / (1 - condition.reflection);
      std::string  number;
      for (int digits = 6; digits <= 17; ++digits)
        {
          number = to_text(std::setprecision(digits), z);
          if (WallCondition::impedance(parse_number(number).value_or(z)).reflection ==
              condition.reflection)
            break;
        }
      return "impedance " + number;
    }
  } // namespace


  std::array<ParameterKey, 6>
  settings_keys(Settings &settings, const unsigned int dim, CaseConditions *const layers)
  {
    const bool with_pml = layers != nullptr;
    const auto choices  = [](const bool with_pml) {
      return Patterns::Selection(boost::join(condition_names(with_pml), "|"));
    };
    const auto store_walls = [&settings, layers](const Condition &condition) {
      settings.walls = condition.plain.value_or(WallCondition::rigid());
      if (layers != nullptr)
        layers->wall_material = condition.material;
    };
    const auto store_box = [&settings, layers](const Condition &condition) {
      const bool is_layer = !condition.plain && condition.material.empty();
      settings.box =
        condition.plain.value_or(is_layer ? WallCondition::absorbing() : WallCondition::rigid());
      if (layers != nullptr)
        std::tie(layers->box, layers->box_material) = std::pair(is_layer, condition.material);
    };
    const auto store_named = [&settings, layers](const std::map<std::string, Condition> &named) {
      settings.named.clear();
      std::set<std::string>              sides;
      std::map<std::string, std::string> materials;
      for (const auto &[name, condition] : named)
        if (condition.plain)
          settings.named[name] = *condition.plain;
        else if (!condition.material.empty())
          materials[name] = condition.material;
        else
          sides.insert(name);
      if (layers != nullptr)
        std::tie(layers->sides, layers->materials) = std::pair(sides, materials);
    };

    std::vector<std::string> named;
    for (const auto &[name, condition] : settings.named)
      named.push_back(
        (std::all_of(name.begin(), name.end(), is_name_character) ? name : '"' + name + '"') +
        ": " + condition_text(condition));
    const std::vector<std::string> dissipations = {"none", "lax-friedrichs", "upwind"},
                                   schemes      = {"patch", "pairwise", "none"};

    return {
      {{"Boundaries/Walls",
        condition_text(settings.walls),
        {store_walls,
         choices(false),
         [=](const std::string &text) { return read_condition(text, with_pml, false); }},
        to_text(
          "The condition on the domain's walls: `rigid`, `pressure-release`, `absorbing` or `impedance Z`, with Z > 0 in units of density * c.",
          with_pml ?
            " With leapfrog also `porous(flow resistivity, thickness)` or `impedance file(\"z.csv\")`." :
            "")},
       {"Boundaries/Box",
        condition_text(settings.box),
        {store_box,
         choices(with_pml),
         [=](const std::string &text) { return read_condition(text, with_pml, with_pml); }},
        to_text("The condition on the sides of the box: the same",
                with_pml ? ", or `pml` for a perfectly matched layer." : ".")},
       {"Boundaries/Named",
        boost::join(named, "; "),
        {store_named,
         list_pattern(SyntaxPattern("name: condition"), ";"),
         [=](const std::string &text) { return read_named(text, dim, with_pml); }},
        to_text(
          "Conditions for the sides x_min, x_max, ... and for walls named by `wall(shape, \"name\")`, as in `x_min: ",
          with_pml ? "pml" : "absorbing",
          "; carpet: impedance 12`."),
        ParameterKey::Kind::formula},
       {"Discretization/Dissipation",
        dissipations.at(static_cast<std::size_t>(settings.dissipation)),
        bind_choice(&settings.dissipation, dissipations),
        "What is added to the central flux: `none`, `lax-friedrichs` or `upwind`."},
       {"Discretization/Stabilization",
        schemes.at(static_cast<std::size_t>(settings.stabilization)),
        bind_choice(&settings.stabilization, schemes),
        "For small cut cells: `patch` suits any geometry, `pairwise` is the scheme of Birke et al. for flat rigid walls, and `none` needs a step that shrinks with the smallest cell."},
       {"Discretization/Small cell fraction",
        canonical_text(to_text(std::setprecision(17), settings.small_cell_fraction), false),
        {&settings.small_cell_fraction, Patterns::Double(0, 1), read_small_fraction},
        "For `pairwise` only: a cell below this volume fraction is stabilised."}}};
  }
} // namespace DoD::internal


void
DoD::Settings::add_parameters(dealii::ParameterHandler &prm)
{
  // Declaring reads the defaults back from their text, which may round a reflection factor.
  const Settings before = *this;
  for (const internal::ParameterKey &key : internal::settings_keys(*this))
    key.declare(prm);
  *this = before;
}
