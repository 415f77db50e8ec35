/* In a file of its own, since whatever refers to it links every layer. */
#include "checkpoint.h"

const trislot_layer_kind *const tsl_every_layer[TSL_MAX_LAYERS] = {
    &trislot_constraints, &trislot_max_step, &trislot_tol, &trislot_keep_feasible};
