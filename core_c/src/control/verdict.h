/* What speaks against a model or its gains, and which of that refuses them. */
#ifndef TSL_CONTROL_VERDICT_H
#define TSL_CONTROL_VERDICT_H

#include "plant.h"

/* The bit of trislot_tuning.warnings. */
#define TSL_TUNE_BIT(name) ((uint32_t)1 << TRISLOT_TUNE_##name)

/* Sets `doubts` and `warnings` from the model alone. */
void tsl_judge_model(const trislot_iir_model *model, trislot_tuning *tuning);

/* The warning for a model that has gains, but none that hold over its confidence set. */
uint32_t tsl_blame_uncertainty(const tsl_plant *plant);

/* Adds what the gains show. Their crossover is still in cycles for each sample of the loop. */
void tsl_judge_gains(const trislot_iir_model *model, real ratio, bool limits_noise,
                     trislot_tuning *tuning);

bool tsl_is_untrusted(const trislot_tuning *tuning);

/* Leaves only the warnings that refuse. */
void tsl_keep_refusals(trislot_tuning *tuning);

#endif
