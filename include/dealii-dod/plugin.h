#pragma once

// All that a deal.II program needs to add DoD stabilisation to its own DG form.

#include <dealii-dod/plugin/extension.h>
#include <dealii-dod/plugin/fe_cut_dgp.h>
#include <dealii-dod/plugin/small_cell_classifier.h>
#include <dealii-dod/plugin/stabilizer.h>
#include <dealii-dod/stabilization/propagation_forms.h>
#include <dealii-dod/time/ssprk_driver.h>
