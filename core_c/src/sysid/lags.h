/* A process model's figures, and how the estimator's columns are turned into theirs.
 *
 * The predictor knows only B and A. For a process model each path's columns are mixed by the chain
 * rule into one for each figure, which take the first places of B's and of A's. */
#ifndef TSL_SYSID_LAGS_H
#define TSL_SYSID_LAGS_H

#include "workspace.h"

/* Times are in samples. A step changes the gain by a share, and a lag by a factor of e. */
enum {
    TSL_GAIN,
    TSL_DEAD_TIME,
    TSL_LOG_LAG,
    TSL_FIGURES = TSL_LOG_LAG + 2,
    TSL_PROCESS_TERMS = 6 /* the most that nb + na can be */
};

/* One for each input. */
typedef struct tsl_lags {
    real best[TSL_FIGURES], tried[TSL_FIGURES];
    real variance[TSL_FIGURES];
    real mixing[TSL_FIGURES][TSL_PROCESS_TERMS];
} tsl_lags;

static inline bool tsl_is_process(const tsl_candidate *candidate)
{
    return TSL_EXTRAS && candidate->is_process;
}

static inline uint32_t tsl_figure_count(const tsl_settings *settings)
{
    return TSL_LOG_LAG + (uint32_t)settings->lags;
}

uint32_t tsl_figure_column(const tsl_candidate *candidate, uint32_t input, uint32_t figure);

/* Turns a row of the Jacobian, whose terms are `stride` apart, into the figures' terms. Or, with
 * `back`, turns a step of the figures into one of B and A. */
void tsl_mix(const tsl_workspace *w, const tsl_candidate *candidate, real *row, size_t stride,
             bool back);

#endif
