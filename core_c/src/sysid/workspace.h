/* The caller's block, and the view of it that the parts of a fit work on. The block is a fixed head
 * and then arrays that the settings size. It may move, so the view is worked out at each call.
 *
 * Inside the fit each signal is centred, and scaled by a power of two to a size near 1. */
#ifndef TSL_SYSID_WORKSPACE_H
#define TSL_SYSID_WORKSPACE_H

#include "../filter/confidence.h"
#include "../linalg/gram.h"
#include "structure.h"

/* The closest that a pole may come to the unit circle. */
#define TSL_POLE_MARGIN REAL(1e-6)

/* Prediction errors below this variance are rounding error, and count as equal. */
#define TSL_COST_FLOOR (sizeof(real) == 4 ? REAL(1e-12) : REAL(1e-22))

/* Fails to compile unless a stage's own state fits the room that the head has for it. */
#define TSL_STAGE_STATE(type)                                                                      \
    typedef char type##_fits[sizeof(type) <= sizeof(tsl_stage_state) ? 1 : -1]
typedef real tsl_stage_state[15];

/* The batch's columns after those of the Jacobian. */
enum {
    TSL_COLUMN_ERROR,
    TSL_COLUMN_FORCED, /* the part of the response that is due to the inputs */
    TSL_COLUMN_SPARE,  /* this and those after it are free between batches */
    TSL_COLUMN_IMPULSE,
    TSL_COLUMN_RESPONSE,
    TSL_EXTRA_COLUMNS
};

/* What the stages find of a signal. From `changes` on, it is for an input. */
typedef struct {
    uint16_t least_delay;
    uint16_t onset, early_onset; /* its dead time, and what a second order would leave of that */
    real low, high;
    real centre;
    real scale;
    real deviation;   /* scaled */
    uint32_t changes; /* from one sample to the next */
    uint32_t last_change;
    real lag_pole; /* of the plain lag that explains most */
    real excited_low, excited_high;
    trislot_iir_interval gain;
    uint32_t errors_at, rivals_at, rivals_length, filter_at; /* in `results` */
} tsl_signal;

/* What the search and its polish are to do next. */
typedef enum {
    TSL_DUE_SEARCH,
    TSL_DUE_POLISH,
    TSL_DUE_NOTHING
} tsl_due;

/* What one stage leaves for later ones. */
typedef struct {
    uint8_t stage;
    uint8_t turn;   /* the stage's decisions so far, up to 255 */
    uint8_t status; /* a trislot_iir_status */
    uint8_t due;    /* a tsl_due */
    uint8_t loss;   /* in use, which in the search need not be the caller's */
    uint8_t starts; /* a bit for each tsl_initial that is on offer */
    uint8_t rest;   /* the plainest of them that is at rest, if one is */
    bool feedback;
    bool input_settles;   /* as in a step test: none changes after an experiment's first third */
    bool output_is_fresh; /* it changes at two samples in a row, so is not held between readings */
    bool simulates;  /* the plant is estimated by its simulation error, despite a noise model */
    bool hold_poles; /* an external search has found them */
    uint16_t warnings;
    real samples;      /* `window` as a real */
    uint32_t window;   /* samples in use, from the first: fewer than `fitted` in a long record */
    uint32_t searched; /* the window of the last search */
    uint32_t evaluations;
    uint32_t reported;        /* the reals of `results` that are taken */
    real independent_samples; /* what the criterion takes the window to be worth */
    real output_step;         /* the least change of the output that is not zero */
    real walk_cost;   /* of predicting each output by the one before, as for a random walk */
    real least_scale; /* of the prediction errors, before any refit by the simulation error */
    real fit, validation_fit;
    real forced_variance, error_variance; /* of the simulation, on the fitted samples */
    real noise_variance;                  /* of a prediction error */
    real variance;                        /* what stands for that in the covariance */
    real least_cost;                      /* that a Gauss-Newton step promises */
    trislot_iir_interval dead_band;
} tsl_ledger;

/* A pass over the record goes through each experiment in batches. */
typedef struct {
    uint8_t experiment;
    uint8_t rows;     /* of the batch at hand; zero once the pass has ended */
    bool opening;     /* that batch is its experiment's first */
    uint16_t lead;    /* samples that are left out at the start of each experiment */
    uint16_t flags;   /* for the predictor, */
    uint16_t columns; /* and those of its Jacobian */
    uint32_t begin;   /* of the experiment */
    uint32_t next, end;
} tsl_pass;

/* The sums of a pass that normal.c keeps beside the Gram matrix. */
typedef struct {
    uint32_t count; /* of the rows */
    tsl_wide loss;
    real norm;        /* for the scale: the sum of the weights if robust, else of clipped sizes */
    real products[3]; /* of the errors at lags 0, 1 and 2; they are clipped for the other losses */
    real squared_sums;
    real recent[2];
} tsl_normal;

/* The state of estimate.c. */
typedef struct {
    uint8_t phase;
    uint8_t task; /* the work between two passes comes in pieces, so that each call is short */
    uint8_t steps;
    uint8_t ending;
    uint8_t contractions;     /* tried on one step */
    uint8_t input, roundings; /* the path that is being rounded, and its stable tries */
    bool unfaithful;          /* rounding has changed some path's response enough to matter */
    uint16_t how;
    real threshold; /* it gives up on a cost that will not get below this */
    real last_cost;
    real damping;
    real trust_radius, step_size;   /* both squared */
    real contraction, least_change; /* of the roundings */
} tsl_estimate;

typedef struct {
    uint32_t magic;
    tsl_ledger ledger;
    tsl_settings settings;
    tsl_pass pass;
    tsl_normal normal;
    tsl_estimate estimate;
    tsl_stage_state state;
} tsl_fit;

/* A process model's figures, as the caller reads them. */
typedef struct {
    trislot_iir_interval lags[2], dead_time;
} tsl_figures;

enum {
    TSL_PROCESS_REALS = 36 /* for each input, the rest of process.c's state */
};

typedef struct tsl_workspace {
    tsl_settings settings; /* a copy, which saves code at each use */
    tsl_ledger *ledger;
    tsl_candidate *trial; /* on which a pass runs */
    tsl_candidate *kept;  /* the best of one estimate */
    tsl_candidate *best;  /* of all */
    tsl_signal *y, *u;
    tsl_pass *pass;
    tsl_normal *normal;
    tsl_estimate *estimate;
    void *state;     /* the stage's own, which is zeroed as it begins */
    real *gram;      /* of the last pass: a packed lower triangle, the errors' row last */
    real *kept_gram; /* once the estimates have ended, the results take its place */
    real *batch;     /* in a pass: TSL_BATCH rows of each column. Between passes, the next two */
    real *factor;
    real *step;
    tsl_wide *scratch; /* over `gram`, for when that has been factored or kept */
    uint32_t *ends;    /* of the experiments */
    const trislot_iir_record *record;
    real *taps;           /* the trial's T, B and F in the lattice's terms, placed like theta */
    real *filters;        /* the states of the predictor's filters */
    tsl_figures *figures; /* one for each input, and then the rest of process.c's state */
    const struct tsl_process_parts *process; /* NULL if they are not linked */
} tsl_workspace;

/* What the other stages need of process.c, which a fit with no `lags` need not link. */
typedef struct tsl_process_parts {
    bool (*decide)(const tsl_workspace *w);
    /* Turns the batch's columns for B and A into those for the figures. */
    void (*mix_batch)(const tsl_workspace *w);
    /* Takes `step` as one independent error of the figures, and turns it into one of B and A. */
    void (*unmix_error)(const tsl_workspace *w);
} tsl_process_parts;

/* In bytes. */
size_t tsl_block_size(const tsl_settings *settings);

/* Those that take a const block only read through the view. */
void tsl_view(tsl_workspace *w, const void *block, const trislot_iir_record *record);

/* The reals that `filters` has. */
size_t tsl_filters_size(const tsl_settings *settings);

/* The record ---------------------------------------------------------------------------------- */

uint32_t tsl_begin_of(const tsl_workspace *w, uint32_t experiment);

real tsl_raw(const tsl_workspace *w, const tsl_signal *signal, uint32_t k);

static inline real tsl_output_origin(const tsl_workspace *w, const tsl_structure *structure)
{
    return structure->initial == TSL_REST_AT_ZERO ? 0 : w->y->centre;
}

real tsl_input_origin(const tsl_workspace *w, const tsl_structure *structure, const tsl_signal *u,
                      uint32_t experiment);

void tsl_set_window(const tsl_workspace *w, uint32_t window);

/* Passes -------------------------------------------------------------------------------------- */

/* Up to sample `end`. The fit then calls the stage for each batch. */
void tsl_pass_start(const tsl_workspace *w, uint32_t lead, uint32_t end);

/* Goes to the next batch. It also resumes a pass whose `end` has been raised. */
void tsl_pass_advance(const tsl_workspace *w);

/* Writes the batch's rows of a signal, `lag` samples late, less `origin`, and scaled. Before its
 * experiment the signal is taken to be at that origin. */
void tsl_read(const tsl_workspace *w, const tsl_signal *signal, uint32_t lag, real origin, real *x);

static inline real *tsl_column(const tsl_workspace *w, uint32_t column)
{
    return w->batch + (size_t)column * TSL_BATCH;
}

/* Candidates ---------------------------------------------------------------------------------- */

/* Whether the window holds fewer than so many time constants of some mode of a stable path. */
bool tsl_has_slow_mode(const tsl_workspace *w, tsl_candidate *candidate, uint32_t input,
                       real decays);

/* The longest lag that so much delay is likely to hide: one of over half the main lag would show.
 */
uint32_t tsl_hidden_lag(const tsl_signal *u, uint32_t delay);

bool tsl_budget_is_spent(const tsl_workspace *w);

#endif
