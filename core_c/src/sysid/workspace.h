/* What the parts of a fit work on. It is worked out at each call, since the block may have moved.
 * Inside the fit each signal is centred, and scaled by a power of two to a size near 1. */
#ifndef TSL_SYSID_WORKSPACE_H
#define TSL_SYSID_WORKSPACE_H

#include "../filter/confidence.h"
#include "../random.h"
#include "structure.h"

/* The closest that a pole may come to the unit circle. */
#define TSL_POLE_MARGIN REAL(1e-6)

/* Prediction errors below this variance are rounding error, and count as equal. */
#define TSL_COST_FLOOR (sizeof(real) == 4 ? REAL(1e-12) : REAL(1e-22))

typedef struct {
    real low, high;
    real centre;
    real scale;
    real deviation;   /* scaled */
    uint32_t changes; /* of an input, from one sample to the next */
    uint32_t last_change;
} tsl_signal;

/* What is found of one input. A plain build has none. */
typedef struct {
    /* By correlation.c. */
    real lag_pole;               /* of the plain lag that explains most */
    uint16_t onset, early_onset; /* its dead time, and what a second order would leave of that */
    real excited_low, excited_high;
    /* By rivals.c. */
    uint32_t rivals_length;
} tsl_findings;

/* What every part may add to. */
typedef struct {
    uint16_t warnings;
    bool feedback;
    bool rests;         /* the output is seen to, at the start */
    bool input_settles; /* as in a step test: none changes after an experiment's first third */
    bool simulates;     /* the plant is estimated by its simulation error, despite a noise model */
    bool hold_poles;    /* an external search has found them */
    uint8_t least_delay[TSL_MAX_INPUTS];
    real samples;      /* `window` as a real */
    uint32_t window;   /* samples in use, from the first: fewer than `fitted` in a long record */
    uint32_t searched; /* the window of the last search */
    uint32_t evaluations;
    real least_scale; /* of the prediction errors, before any refit by the simulation error */
    real independent_samples; /* what the criterion takes the window to be worth */
    real output_step;         /* the least change of the output that is not zero */
    real walk_cost; /* of predicting each output by the one before, as for a random walk */
    tsl_random random;
} tsl_ledger;

typedef struct {
    const tsl_settings *settings;
    const trislot_iir_record *record;
    uint32_t *ends; /* of the experiments */
    tsl_signal *y, *u;
    tsl_findings *found;
    tsl_ledger *ledger;

    /* Each of these belongs to the file of its name. */
    struct tsl_survey *survey;
    struct tsl_predictor *predictor;
    struct tsl_normal *normal;
    struct tsl_estimate *estimate;
    struct tsl_explore *explore;
    struct tsl_correlator *correlation;
    struct tsl_process *process;
    struct tsl_lags *lags;
    struct tsl_feedback *feedback;
    struct tsl_score *score;
    struct tsl_covariance *covariance;
    struct tsl_rivals *rivals;

    tsl_candidate *trial; /* on which a pass runs */
    tsl_candidate *kept;  /* the best of one estimate */
    tsl_candidate *best;  /* of all */
    real *gram;           /* of the last pass: a packed lower triangle, the errors' row last */
    real *kept_gram;
    real *taps;    /* the trial's T, B and F in the lattice's terms, placed like theta */
    real *filters; /* the states of the predictor's filters */
    real *batch;   /* in a pass: TSL_BATCH rows of each column. Between passes, the next two */
    real *factor;
    real *step;
    tsl_wide *scratch; /* over `gram`, for when that has been factored or kept */
} tsl_workspace;

uint32_t tsl_begin_of(const tsl_workspace *w, uint32_t experiment);

real tsl_raw_input(const tsl_workspace *w, uint32_t input, uint32_t k);
real tsl_raw_output(const tsl_workspace *w, uint32_t k);

static inline real tsl_output_origin(const tsl_workspace *w, const tsl_structure *structure)
{
    return structure->initial == TSL_REST_AT_ZERO ? 0 : w->y->centre;
}

real tsl_input_origin(const tsl_workspace *w, const tsl_structure *structure, uint32_t input,
                      uint32_t experiment);

/* The longest lag that so much delay is likely to hide: one of over half the main lag would show.
 */
uint32_t tsl_hidden_lag(const tsl_workspace *w, uint32_t input, uint32_t delay);

void tsl_set_window(const tsl_workspace *w, uint32_t window);

bool tsl_budget_is_spent(const tsl_workspace *w);

/* Spikes swell the mean absolute error, and shrink every relative change in it by this factor. */
real tsl_sensitivity(const tsl_workspace *w, const tsl_candidate *candidate);

#endif
