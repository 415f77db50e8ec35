/* The covariance of the best candidate's coefficients: variance (J' J)^-1 (Ljung, 1999, 9.6).
 *
 * It is kept as a square root. With J' J = L D L', each column of L'^-1 D^-1/2 is one row of
 * `errors`. One more row is the Gauss-Newton step, which is zero at the prediction-error estimate:
 * if the output-error one is returned, the intervals then reach both. */
#ifndef TSL_SYSID_COVARIANCE_H
#define TSL_SYSID_COVARIANCE_H

#include "workspace.h"

typedef struct tsl_covariance {
    uint16_t rows; /* written so far */
    bool assessed;
    real variance; /* of a prediction error, or what stands for it */
    real noise_variance;
    real least_cost;      /* that the Gauss-Newton step promises */
    real dead_band_share; /* of its column's squares, that the plant and the start leave unexplained
                           */
    real evidence;        /* the chi-square against B being zero */
    real dead_band_variance;
    real change_squares; /* of the forced response */
    real shared; /* the share of the prediction errors that those changes explain, at nearby lags */
} tsl_covariance;

/* The orders that the caller sees: with the integrator, and with any poles that were shed. */
static inline uint32_t tsl_reported_na(const tsl_workspace *w, uint32_t input)
{
    const tsl_settings *settings = w->settings;
    const bool chosen = tsl_choices(settings, input) & TSL_CHOOSE_NA;
    return (chosen ? w->best->structure.path : settings->most)[input].na + tsl_integrates(settings);
}

static inline uint32_t tsl_error_rows(const tsl_workspace *w)
{
    return TSL_CHOOSES ? tsl_unknowns(w->best) - w->best->at[TSL_B] + 1U : 0;
}

/* An input's rows, as trislot_iir_model.errors has them. They lie in kept_gram. */
real *tsl_errors_of(const tsl_workspace *w, uint32_t input);

/* Writes a path's b[0..nb-1] and a[1..na] as the caller sees them. `leading` is a[0]: 1 for a
 * candidate's coefficients, and 0 if its values are a change of them. */
void tsl_report_path(const tsl_workspace *w, const tsl_candidate *candidate, uint32_t input,
                     real leading, real *b, real *a, uint32_t na);

/* Starts a pass for all the columns of the trial's prediction errors. */
void tsl_covariance_pass(const tsl_workspace *w);

void tsl_covariance_start(const tsl_workspace *w);
void tsl_covariance_batch(const tsl_workspace *w);
/* After that pass: assesses it, or writes one row. False once all are written. */
bool tsl_covariance_continue(const tsl_workspace *w);

#endif
