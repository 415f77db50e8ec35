/* The best candidate in the record's units, as the caller reads it. Its arrays follow one another
 * in kept_gram: the errors, the rivals, and then the filters with their starts. */
#ifndef TSL_SYSID_RESULT_H
#define TSL_SYSID_RESULT_H

#include "workspace.h"

/* The order that the caller sees: with the integrator, and with any poles that were shed. */
uint32_t tsl_reported_na(const tsl_workspace *w, const tsl_candidate *candidate, uint32_t input);

static inline uint32_t tsl_error_rows(const tsl_workspace *w)
{
    return TSL_CHOOSES ? tsl_unknowns(w->best) - w->best->at[TSL_B] + 1U : 0;
}

/* For a figure that cannot be negative. */
static inline trislot_iir_interval tsl_interval_about(real value, real variance)
{
    const real half_width = TSL_95_PERCENT * tsl_sqrt(variance);
    return (trislot_iir_interval){value, tsl_max(value - half_width, 0), value + half_width};
}

/* Writes a path's b and a, and returns their end. If the candidate's values are a change of the
 * coefficients, a[0] is left out. */
real *tsl_report_path(const tsl_workspace *w, const tsl_candidate *candidate, uint32_t input,
                      bool is_change, real *to);

/* Starts a pass for the trial's prediction errors, weighted as the best candidate's were. */
void tsl_report_pass(const tsl_workspace *w, uint32_t flags);

/* B(1) and A(1), or a change of them. B is in the fit's own units, in which squares stay in range.
 * With an integrator A(1) is that of A / (1 - 1/z). */
typedef struct {
    real b, a;
} tsl_dc_terms;

/* `leading` stands for a[0]: 1 for a filter, and 0 for a change. */
tsl_dc_terms tsl_dc_terms_of(const tsl_workspace *w, const tsl_signal *u,
                             const trislot_iir_filter *filter, real leading);

/* The mean of the outputs that an experiment starts with, and that no recorded input explains. It
 * adds their scaled squares about that mean to `squares`. */
real tsl_lead_in(const tsl_workspace *w, uint32_t experiment, real *squares);

/* It needs no record. */
void tsl_result_read(const tsl_workspace *w, uint32_t input, uint32_t experiment,
                     trislot_iir_model *model);

#endif
