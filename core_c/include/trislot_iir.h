/* trislot: IIR filters, and their identification from a record of a plant's input and output.
 *
 *     static TRISLOT_BLOCK(block, TRISLOT_IIR_SIZE(2, 2));
 *     const trislot_iir_record record = {.u = u, .y = y, .length = 500};
 *     const trislot_iir_options options = {.nb = 2, .na = 2, .delay = 1};
 *     trislot_iir_model model;
 *
 *     if (trislot_iir_identify(block, sizeof block, &options, &record, &model) == TRISLOT_IIR_OK) {
 *         use(&model.filter);
 *     }
 *
 * Build the core and its callers with TRISLOT_IIR_PLAIN defined for the smallest fit: plain output
 * error with nb, na and delay given, one input, one experiment, and no intervals.
 */
#ifndef TRISLOT_IIR_H
#define TRISLOT_IIR_H

#include "trislot.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A caller and a library of different float types fail to link. */
#ifdef TRISLOT_FLOAT64
#define trislot_iir_start trislot_iir_start_float64
#define trislot_iir_identify trislot_iir_identify_float64
#define trislot_iir_identify_process trislot_iir_identify_process_float64
#endif

#define TRISLOT_IIR_MAX_NB 128
#define TRISLOT_IIR_MAX_NA 32
#define TRISLOT_IIR_MAX_DELAY 65535
#define TRISLOT_IIR_MAX_LENGTH 16777216
#define TRISLOT_IIR_MAX_NOISE_ORDER 4
#define TRISLOT_IIR_MAX_INPUTS 4
#define TRISLOT_IIR_MAX_EXPERIMENTS 32
/* The most that nb + na may be in the integer kernel, and so in an external search. */
#define TRISLOT_IIR_MAX_FIXED_TAPS 48

typedef enum {
    TRISLOT_IIR_OK = 0,
    TRISLOT_IIR_WORKING = 1, /* call trislot_iir_step again */
    TRISLOT_IIR_SEARCH = 2,  /* run the external search, then call trislot_iir_step again */
    TRISLOT_IIR_ERROR_NB = 3,
    TRISLOT_IIR_ERROR_NA = 4,
    TRISLOT_IIR_ERROR_DELAY = 5,
    TRISLOT_IIR_ERROR_LOSS = 6,
    TRISLOT_IIR_ERROR_OFFSET = 7,
    TRISLOT_IIR_ERROR_RECORD = 8,
    TRISLOT_IIR_ERROR_TOO_LONG = 9,
    TRISLOT_IIR_ERROR_TOO_SHORT = 10,
    TRISLOT_IIR_ERROR_SAMPLE = 11,
    TRISLOT_IIR_ERROR_MEMORY = 12,
    TRISLOT_IIR_ERROR_ALIGNMENT = 13,
    TRISLOT_IIR_ERROR_NOT_STARTED = 14,
    TRISLOT_IIR_ERROR_TAPS = 15,
    TRISLOT_IIR_ERROR_OVERFLOW = 16,
    TRISLOT_IIR_ERROR_NOISE_MODEL = 17,
    TRISLOT_IIR_ERROR_INITIAL = 18,
    TRISLOT_IIR_ERROR_INPUTS = 19,
    TRISLOT_IIR_ERROR_BREAKS = 20,
    TRISLOT_IIR_ERROR_HELD_BACK = 21,
    TRISLOT_IIR_ERROR_INTEGRATOR = 22,
    TRISLOT_IIR_ERROR_UNSTABLE = 23,
    TRISLOT_IIR_ERROR_LAGS = 24,
    TRISLOT_IIR_ERROR_SEARCH_OPTIONS = 25,
    TRISLOT_IIR_ERROR_NOT_BUILT = 26,
    TRISLOT_IIR_ERROR_INDEX = 27,
    TRISLOT_IIR_ERROR_NOT_LINKED = 28,
    TRISLOT_IIR_ERROR_VALIDATION = 29
} trislot_iir_status;

const char *trislot_iir_message(trislot_iir_status status);

/* Filters ------------------------------------------------------------------------------------- */

/* y[k] = b[0] u[k-delay] + ... + b[nb-1] u[k-delay-nb+1] - a[1] y[k-1] - ... - a[na] y[k-na] */
typedef struct {
    const trislot_real *b; /* nb values */
    const trislot_real *a; /* na + 1 values; a[0] is taken to be 1 */
    uint32_t nb;
    uint32_t na;
    uint32_t delay;
} trislot_iir_filter;

typedef enum {
    TRISLOT_IIR_MSE = 0,   /* mean squared error */
    TRISLOT_IIR_MAE = 1,   /* mean absolute error */
    TRISLOT_IIR_ROBUST = 2 /* Student's t likelihood, which ignores spikes; for fitting only */
} trislot_iir_loss;

/* Writes the response to u, from rest. u and y must not overlap. */
void trislot_iir_simulate(const trislot_iir_filter *filter, const trislot_real *u, trislot_real *y,
                          uint32_t length);

/* The MSE or MAE of the response to u against y; +inf if it overflows. NaN for any other loss,
 * an empty record, or na above TRISLOT_IIR_MAX_NA. */
trislot_real trislot_iir_error(const trislot_iir_filter *filter, const trislot_real *u,
                               const trislot_real *y, uint32_t length, trislot_iir_loss loss);

/* Whether all poles are inside the unit circle, judged in twice the precision of trislot_real.
 * False for na above TRISLOT_IIR_MAX_NA. */
bool trislot_iir_is_stable(const trislot_real *a, uint32_t na);

/* Writes a[0..na] from na reflection coefficients. Any in (-1, 1) give a stable filter, short of
 * rounding, and every stable filter has such a set: they make the box to search. */
void trislot_iir_from_reflection(const trislot_real *k, uint32_t na, trislot_real *a);

/* The inverse. It returns what trislot_iir_is_stable does; k is complete only if that is true. */
bool trislot_iir_to_reflection(const trislot_real *a, uint32_t na, trislot_real *k);

/* Records ------------------------------------------------------------------------------------- */

typedef enum {
    TRISLOT_IIR_REAL = 0,
    TRISLOT_IIR_INT16 = 1,
    TRISLOT_IIR_UINT16 = 2
} trislot_iir_format;

/* Evenly spaced samples, read in place. They must be at most 1e15 in size (1e100 in float64). The
 * same values give the same bits in every format. With several inputs, u holds `length` samples of
 * the first, then as many of the second, and so on. */
typedef struct {
    const void *u;
    const void *y;
    uint32_t length;
    trislot_iir_format u_format;
    trislot_iir_format y_format;
} trislot_iir_record;

/* Identification ------------------------------------------------------------------------------ */

/* For nb, na or delay: let the fit choose, up to these limits and a third of the record. */
#define TRISLOT_IIR_CHOOSE (-1)
#define TRISLOT_IIR_MAX_CHOSEN_NB 10
#define TRISLOT_IIR_MAX_CHOSEN_NA 8
#define TRISLOT_IIR_MAX_CHOSEN_DELAY 1024

/* The operating point, about which the plant is linear. */
typedef enum {
    TRISLOT_IIR_OFFSET_AUTO = 0, /* estimated with the filter */
    TRISLOT_IIR_OFFSET_MEAN = 1, /* the means of the fitted samples */
    TRISLOT_IIR_OFFSET_GIVEN = 2 /* input_offset and output_offset, which may be zero */
} trislot_iir_offset;

/* The disturbance at the output is white noise through C / D (Box and Jenkins, 1970). */
typedef enum {
    TRISLOT_IIR_NOISE_AUTO = 0, /* the fit chooses nc and nd */
    TRISLOT_IIR_NOISE_NONE = 1, /* plain output error */
    TRISLOT_IIR_NOISE_GIVEN = 2
} trislot_iir_noise_model;

/* The plant's initial conditions. */
typedef enum {
    TRISLOT_IIR_INITIAL_AUTO = 0,
    TRISLOT_IIR_INITIAL_REST = 1,
    TRISLOT_IIR_INITIAL_ESTIMATE = 2
} trislot_iir_initial;

typedef struct {
    int32_t nb, na, delay;
} trislot_iir_orders;

/* Initialise it by field name: zero means "default" in every optional field. */
typedef struct {
    int32_t nb;    /* 1 to TRISLOT_IIR_MAX_NB, or TRISLOT_IIR_CHOOSE */
    int32_t na;    /* 0 to TRISLOT_IIR_MAX_NA, or TRISLOT_IIR_CHOOSE */
    int32_t delay; /* in samples, 0 to TRISLOT_IIR_MAX_DELAY, or TRISLOT_IIR_CHOOSE */

    /* Optional from here on. */

    trislot_iir_loss loss;
    trislot_iir_offset offset;
    trislot_real input_offset;
    trislot_real output_offset;
    /* This many samples at the record's end are not fitted, and give validation_fit. */
    uint32_t held_back;
    /* A cap on the passes of the search. Default: none. It is an external search's budget. */
    uint32_t max_evals;
    uint32_t seed; /* for the bindings' search methods: the fit itself draws no random numbers */
    /* Leave the poles to an optimiser of the caller's: see trislot_iir_search_cost. */
    bool external_search;

    trislot_iir_noise_model noise_model;
    uint32_t nc, nd; /* for TRISLOT_IIR_NOISE_GIVEN: 0 to TRISLOT_IIR_MAX_NOISE_ORDER */
    trislot_iir_initial initial;
    /* One pole is held at exactly 1. It counts in na. */
    bool integrator;
    /* Return an unstable filter if the record shows one. For one input and no integrator. */
    bool allow_unstable;
    /* Fit a dead band on the first input, centred on its offset, which is then zero by default. */
    bool dead_band;
    /* 1 or 2: a process model with so many real lags and a fractional dead time. nb, na and delay
     * must be TRISLOT_IIR_CHOOSE. Needs trislot_iir_identify_process or trislot_iir_step_process.
     */
    uint32_t lags;
    /* Up to TRISLOT_IIR_MAX_INPUTS. Default: 1. */
    uint32_t inputs;
    /* One for each input, in place of nb, na and delay. */
    const trislot_iir_orders *orders;
    /* One for each input, in place of input_offset. */
    const trislot_real *input_offsets;
    /* The rising indexes at which a new experiment starts. Each experiment has its own output
     * offset and initial conditions. The held-back samples must lie inside the last. */
    const uint32_t *breaks;
    uint32_t break_count;
} trislot_iir_options;

/* Bits of trislot_iir_model.warnings. */
typedef enum {
    TRISLOT_IIR_WEAK_INPUT = 1,
    TRISLOT_IIR_POOR_FIT = 2,
    TRISLOT_IIR_POLE_AT_LIMIT = 4,
    TRISLOT_IIR_ROUNDING = 8,
    TRISLOT_IIR_BUDGET_SPENT = 16,
    TRISLOT_IIR_FEEDBACK = 32,       /* with too little excitation from outside the loop */
    TRISLOT_IIR_GAIN_UNCERTAIN = 64, /* the record does not determine it */
    TRISLOT_IIR_UNSTABLE = 128,      /* the plant is, and the filter is not */
    TRISLOT_IIR_COLLINEAR = 256,     /* the inputs move together */
    TRISLOT_IIR_MISFIT = 512,        /* the structure misses part of the plant */
    TRISLOT_IIR_DEAD_BAND_UNCERTAIN = 1024,
    TRISLOT_IIR_SATURATED = 2048,       /* the output sits on a rail */
    TRISLOT_IIR_POOR_VALIDATION = 4096, /* the held-back samples contradict the model */
    TRISLOT_IIR_ASSUMED_STEP = 8192     /* a constant input was taken to be a step from zero */
} trislot_iir_warning;

/* One sentence for one bit. */
const char *trislot_iir_warning_message(trislot_iir_warning warning);

/* An estimate and its 95% confidence interval, whose ends may be infinite. */
typedef struct {
    trislot_real value, low, high;
} trislot_iir_interval;

/* The plant's output is output_offset + filter(u - input_offset). The arrays lie in the block. */
typedef struct {
    /* Stable, after rounding to float32 too, but for `integrator` and `allow_unstable`. */
    trislot_iir_filter filter;
    trislot_real input_offset;
    trislot_real output_offset;
    /* transient_length is zero if the record starts from rest. If not, the record's first
     * lead_length outputs are taken to be lead_in, inputs that would arrive among them count as
     * input_offset, and from there the impulse response of transient / a is added. These belong to
     * this record, not to the plant. */
    const trislot_real *transient;
    uint32_t transient_length;
    trislot_real lead_in;
    /* 100 (1 - |y - yhat| / |y - mean y|) in free run; 0 for a constant y. */
    trislot_real fit;
    trislot_real validation_fit; /* the same on the held-back samples; NaN without any */
    uint32_t warnings;
    uint32_t evaluations;

    uint32_t lead_length; /* the longest delay of any input, or 0 from rest */
    /* The DC gain. With an integrator: the output's change per sample for a unit input. */
    trislot_iir_interval gain;
    /* Of u - input_offset, so much in either direction has no effect. Zero without the option. */
    trislot_iir_interval dead_band;
    bool integrator;
    /* `fit` is then that of the prediction one sample ahead, and the noise passes 1 / a too. */
    bool unstable;
    bool feedback; /* the input was seen to answer the output */
    /* C / D, as b / a. White noise of noise_deviation through it is the disturbance. */
    trislot_iir_filter noise;
    trislot_real noise_deviation;
    /* A square root of the coefficients' covariance. Each row is a change of b[0..nb-1] and then of
     * a[1..na] by one standard error, independent of the other rows. */
    const trislot_real *errors;
    uint32_t error_rows;
    /* Of a process model, in samples. The dead time is without the sample of hold. */
    uint32_t lag_count;
    trislot_iir_interval lags[2]; /* the slower first */
    trislot_iir_interval dead_time;

    /* Plants of other structures that the record cannot rule out, one after another. Each is its
     * nb, na and delay, then b[0..nb-1], then a[0..na]. trislot_iir_plant reads them. */
    const trislot_real *rivals;
    uint32_t rivals_length; /* in reals */
    /* The frequencies that the input excited, in cycles a sample. Steps excite all from 0 to 0.5.
     * Outside them the model is an extrapolation. Both are zero if that is not known. */
    trislot_real excited_low, excited_high;
    /* The input's highest value less its lowest, or the size of its step from rest; 0 if unknown.
     */
    trislot_real input_range;
} trislot_iir_model;

/* The reals that trislot_iir_plant needs for a model of these orders: a rival's are two higher at
 * most, in sum. */
#define TRISLOT_IIR_PLANT_SIZE(nb, na) ((nb) + (na) + 3)

/* One plant of the model's 95% confidence set, with its coefficients in `storage`. Indexes below
 * 2 error_rows give both ends of each axis of the covariance, the upper first; their effects are
 * independent, and add in quadrature. Those that follow give the rivals, each of which stands
 * alone. False past the last. A plant may be unstable where the model is not. */
bool trislot_iir_plant(const trislot_iir_model *model, uint32_t index, trislot_real *storage,
                       trislot_iir_filter *plant);

/* Writes the model's output for the input u, with its offsets and its dead band. It starts from
 * rest at the operating point, or else as the model's record did. `scratch` is NULL for the first
 * input. For each further one, pass `length` reals there, and that input's share is added to y. */
void trislot_iir_respond(const trislot_iir_model *model, bool at_rest, const trislot_real *u,
                         trislot_real *y, trislot_real *scratch, uint32_t length);

/* The bytes of block for these orders, whatever the record's length. For an order that the fit
 * chooses, pass its TRISLOT_IIR_MAX_CHOSEN limit. */
#define TRISLOT_IIR_SIZE(nb, na) TSL_IIR_USUAL_SIZE(nb, na, TSL_IIR_STAGES(nb, na))

/* The same for any options: given noise orders, allow_unstable, dead_band, inputs and breaks. For
 * `lags`, pass 4 and 2. */
#define TRISLOT_IIR_FULL_SIZE(nb, na, inputs, experiments)                                         \
    TSL_IIR_FULL_SIZE(nb, na, TSL_IIR_STAGES(nb, na), inputs, experiments)

/* What these options need, which is no more than the macros give; 0 if they are out of range. */
size_t trislot_iir_size(const trislot_iir_options *options);

/* The whole fit in one call. It ignores external_search. */
trislot_iir_status trislot_iir_identify(void *block, size_t size,
                                        const trislot_iir_options *options,
                                        const trislot_iir_record *record, trislot_iir_model *model);

/* The same in slices. The block is aligned like trislot_real and holds no pointer, so it and the
 * record's arrays may move between calls; the samples must not change. */
trislot_iir_status trislot_iir_start(void *block, size_t size, const trislot_iir_options *options,
                                     const trislot_iir_record *record);

/* Reads about `samples` samples (at least 16), or takes one decision between two passes over
 * the record. The size of the slices has no effect on the result. */
trislot_iir_status trislot_iir_step(void *block, const trislot_iir_record *record,
                                    uint32_t samples);

/* An estimate in percent, which never falls and is 100 at the end alone. */
uint32_t trislot_iir_progress(const void *block);

/* Fills `model` once trislot_iir_step has returned TRISLOT_IIR_OK. */
trislot_iir_status trislot_iir_result(const void *block, trislot_iir_model *model);

/* The same for any input and experiment, from 0. The output is output_offset plus each input's
 * share. The filter and `errors` belong to the input, and the rows of all inputs go together. */
trislot_iir_status trislot_iir_result_of(const void *block, uint32_t input, uint32_t experiment,
                                         trislot_iir_model *model);

/* In place of trislot_iir_identify and trislot_iir_step, if `lags` may be set. They link more. */
trislot_iir_status trislot_iir_identify_process(void *block, size_t size,
                                                const trislot_iir_options *options,
                                                const trislot_iir_record *record,
                                                trislot_iir_model *model);
trislot_iir_status trislot_iir_step_process(void *block, const trislot_iir_record *record,
                                            uint32_t samples);

/* A real pole, or a pair of complex ones. Times are in samples. */
typedef struct {
    trislot_real real, imaginary;       /* the pole; of a pair, the upper one */
    trislot_iir_interval time_constant; /* negative if it grows */
    trislot_iir_interval frequency;     /* of a pair: undamped, in cycles a sample */
    trislot_iir_interval damping;       /* of a pair: the ratio */
} trislot_iir_mode;

/* Writes up to na modes, the slowest first, and returns their number. */
uint32_t trislot_iir_modes(const trislot_iir_model *model, trislot_iir_mode *modes);

/* External search: after trislot_iir_step returns TRISLOT_IIR_SEARCH, and before it is called
 * again, minimise trislot_iir_search_cost over [-1, 1]^n by any method. Every point is a stable
 * filter, and is run through the integer kernel. The fit remembers the best. */
uint32_t trislot_iir_search_size(const void *block);
uint32_t trislot_iir_search_budget(const void *block); /* max_evals, or a default */
/* NaN if no search is due. */
trislot_real trislot_iir_search_cost(void *block, const trislot_iir_record *record,
                                     const trislot_real *x);

/* The integer kernel, for chips with no FPU --------------------------------------------------- */

/* A record with the powers of two that map it to 32-bit integers. */
typedef struct {
    trislot_iir_record record;
    int32_t u_shift;
    int32_t y_shift;
} trislot_iir_fixed_record;

/* Scans the record for its scale. Call it again whenever the samples change. */
trislot_iir_status trislot_iir_fixed_prepare(trislot_iir_fixed_record *fixed,
                                             const trislot_iir_record *record);

/* trislot_iir_error, with integers alone in the loop. A response that passes 8 to 16 times the
 * record's largest output gives TRISLOT_IIR_ERROR_OVERFLOW. After any error, *error is +inf. */
trislot_iir_status trislot_iir_fixed_error(const trislot_iir_filter *filter,
                                           const trislot_iir_fixed_record *fixed,
                                           trislot_iir_loss loss, trislot_real *error);

/* The IIR task of Iacca et al. (2012), section 3.8 -------------------------------------------- */

/* A benchmark for optimisers: its input is too slow to identify anything. */
#define TRISLOT_IIR_PAPER_DIMENSION 21
#define TRISLOT_IIR_PAPER_LENGTH 1000

typedef struct {
    trislot_real u[TRISLOT_IIR_PAPER_LENGTH];
    trislot_real y[TRISLOT_IIR_PAPER_LENGTH];
} trislot_iir_paper_task;

/* Draws the input and runs the paper's plant on it. */
void trislot_iir_paper_start(trislot_iir_paper_task *task, uint32_t seed);

/* The MAE of x in [0, 1]^21, which is b[0..10] and then a[1..10]; +inf if it is unstable. */
trislot_real trislot_iir_paper_cost(const trislot_iir_paper_task *task, const trislot_real *x);

/* Private: bounds on what src/sysid/workspace.c lays out, for p unknowns ----------------------- */

#define TSL_IIR_LARGER(a, b) ((a) > (b) ? (a) : (b))
#define TSL_IIR_STAGES(nb, na) TSL_IIR_LARGER(na, (nb)-1)
#define TSL_IIR_TRIANGLE(p) (((p) + 1) * ((p) + 2) / 2)
#define TSL_IIR_WORK(p) TSL_IIR_LARGER(16 * ((p) + 5), TSL_IIR_TRIANGLE(p) + (p) + 1)
#define TSL_IIR_BYTES(p, reals) TSL_IIR_BYTES_FOR(TSL_IIR_AT_LEAST(p), reals)
#define TSL_IIR_BYTES_FOR(p, reals)                                                                \
    (sizeof(trislot_real) *                                                                        \
     (size_t)(160 + 7 * (p) + 2 * TSL_IIR_TRIANGLE(p) + TSL_IIR_WORK(p) + (reals)))
/* Room for a chosen noise model: four more unknowns, or two where that keeps the default to 8 KB.
 */
#define TSL_IIR_WITH_NOISE(p) ((p) == 27 || (p) == 28 ? 30 : (p) + 4)
/* And for the test for feedback. */
#define TSL_IIR_AT_LEAST(p) TSL_IIR_LARGER(p, 10)

#ifdef TRISLOT_IIR_PLAIN
#define TSL_IIR_USUAL_SIZE(nb, na, stages)                                                         \
    TSL_IIR_BYTES((nb) + (na) + (stages) + 1, 5 * (stages) + 2)
#else
#define TSL_IIR_USUAL_SIZE(nb, na, stages)                                                         \
    TSL_IIR_BYTES(TSL_IIR_WITH_NOISE((nb) + (na) + (stages) + 1), 6 * (stages) + 62)
#endif
#define TSL_IIR_FULL_SIZE(nb, na, stages, inputs, experiments)                                     \
    TSL_IIR_BYTES((experiments) * (2 + (inputs) * (stages)) + (inputs) * ((nb) + 2 * (na)) + 9,    \
                  (inputs) * (7 * (stages) + 62) + 48 + (experiments))

#ifdef __cplusplus
}
#endif

#endif
