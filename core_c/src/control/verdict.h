/* What speaks against a model or its gains, and which of that refuses them. */
#ifndef TSL_CONTROL_VERDICT_H
#define TSL_CONTROL_VERDICT_H

#include "plant.h"

/* The bit of trislot_tuning.warnings. */
#define TSL_TUNE_BIT(name) ((uint32_t)1 << TRISLOT_TUNE_##name)

#define TSL_TUNE_REFUSALS                                                                          \
    (TSL_TUNE_BIT(MAY_BE_UNSTABLE) | TSL_TUNE_BIT(SIGN_UNKNOWN) | TSL_TUNE_BIT(OUTSIDE_BAND) |     \
     TSL_TUNE_BIT(ROUNDING) | TSL_TUNE_BIT(DELAY_UNKNOWN))

/* Sets `doubts` and `warnings` from the model alone. */
void tsl_judge_model(const tsl_plant *plant, trislot_tuning *tuning);

/* Adds the warning for a model that has no gains that hold over its confidence set. */
void tsl_blame_uncertainty(const tsl_plant *plant, trislot_tuning *tuning);

/* Adds what the gains show. */
void tsl_judge_gains(const tsl_plant *plant, const trislot_tune_options *options,
                     trislot_tuning *tuning);

/* The gains go out with the fit's doubt of a step that it had to assume, and with no other. */
static inline bool tsl_is_untrusted(const trislot_tuning *tuning)
{
    return (tuning->doubts & ~(uint32_t)TRISLOT_IIR_ASSUMED_STEP) ||
           (tuning->warnings & TSL_TUNE_REFUSALS);
}

#endif
