/* The stages of a fit, in their order. identify.c and brief.c each list those that they need.
 *
 * A stage is a function that takes one short decision, and returns false once it has nothing more
 * to do. A decision may start a pass, and then the stage's `_batch` function is called for each
 * batch; or it may start an estimate, which runs to its end. Then it is asked again. Stages tell
 * each other what they find through the ledger and the signals of workspace.h.
 *
 * Below them: search.h chooses among structures by criterion.h, and estimate.h fits one, by the
 * equations of normal.h, which are sums over predictor.h's errors. structure.h is the model. */
#ifndef TSL_SYSID_STAGES_H
#define TSL_SYSID_STAGES_H

#include "workspace.h"

typedef struct {
    bool (*decide)(const tsl_workspace *w);
    void (*batch)(const tsl_workspace *w);
} tsl_stage;

/* Before any model ---------------------------------------------------------------------------- */

/* survey.c checks every sample, and finds centres, scales and the starts that are on offer. */
bool tsl_survey(const tsl_workspace *w);
void tsl_survey_batch(const tsl_workspace *w);

/* feedback.c finds whether an input answers the output. */
bool tsl_find_feedback(const tsl_workspace *w);
void tsl_feedback_batch(const tsl_workspace *w);

/* correlation.c finds each input's band, and the lag with dead time that explains most. */
bool tsl_correlate(const tsl_workspace *w);
void tsl_correlation_batch(const tsl_workspace *w);

/* The best candidate. These stages' batches are tsl_normal_batch ------------------------------ */

/* select.c searches, if that is due. */
bool tsl_select(const tsl_workspace *w);
/* polish.c finishes the estimate on all of the record, and fits its start to the simulation. */
bool tsl_polish(const tsl_workspace *w);
bool tsl_fit_start_to_simulation(const tsl_workspace *w);
/* refit.c tries the plant that simulates best. */
bool tsl_refit(const tsl_workspace *w);

/* What the caller is told --------------------------------------------------------------------- */

/* score.c simulates the record. */
bool tsl_score(const tsl_workspace *w);
void tsl_score_batch(const tsl_workspace *w);

/* covariance.c, rivals.c and result.c write the model's arrays. */
bool tsl_write_errors(const tsl_workspace *w);
bool tsl_write_rivals(const tsl_workspace *w);
bool tsl_write_filters(const tsl_workspace *w);

/* probes.c warns of a weak input, of an output that ignores it, and of a misfit. */
bool tsl_probe_input(const tsl_workspace *w);
void tsl_probe_input_batch(const tsl_workspace *w);
bool tsl_probe_errors(const tsl_workspace *w);
void tsl_probe_errors_batch(const tsl_workspace *w);

/* diagnostics.c gives the gains' intervals, and the warnings that follow from the results. */
bool tsl_diagnose(const tsl_workspace *w);

#endif
