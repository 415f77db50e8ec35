/* The fit in per cent of the best candidate's simulation, on the fitted samples and then on those
 * held back, and the warnings that its errors call for. It is measured after rounding, so it is
 * that of the very coefficients returned. */
#ifndef TSL_SYSID_SCORE_H
#define TSL_SYSID_SCORE_H

#include "predictor.h"

typedef struct tsl_score {
    real fit, validation_fit;
    real forced_variance, error_variance; /* on the fitted samples */
} tsl_score;

/* The mean of the outputs that an experiment starts with, and that no recorded input explains. */
real tsl_lead_in(const tsl_workspace *w, uint32_t experiment);

void tsl_score_start(const tsl_workspace *w);
void tsl_score_batch(const tsl_workspace *w);
/* Concludes the fitted samples, and goes on to the others. */
void tsl_score_fit(const tsl_workspace *w);
void tsl_score_validation(const tsl_workspace *w);

#endif
