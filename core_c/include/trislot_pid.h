/* trislot: PI and PID gains for a plant model, their margins, and the controller that runs them.
 *
 *     static TRISLOT_BLOCK(block, TRISLOT_TUNE_SIZE(2, 2));
 *     const trislot_tune_options options = {.kind = TRISLOT_TUNE_PID, .sample_time = 0.01F};
 *     trislot_tuning tuning;
 *     trislot_pid pid;
 *
 *     if (trislot_tune_model(block, sizeof block, &options, &model, &tuning) == TRISLOT_PID_OK) {
 *         trislot_pid_start(&pid, &tuning.gains, 0, 1);
 *         for (;;) {
 *             drive(trislot_pid_update(&pid, setpoint, measure()));
 *         }
 *     }
 */
#ifndef TRISLOT_PID_H
#define TRISLOT_PID_H

#include "trislot_iir.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A caller and a library of different float types fail to link. */
#ifdef TRISLOT_FLOAT64
#define trislot_pid_start trislot_pid_start_float64
#define trislot_pid_margins trislot_pid_margins_float64
#define trislot_tune trislot_tune_float64
#define trislot_tune_start trislot_tune_start_float64
#define trislot_tune_model trislot_tune_model_float64
#define trislot_tune_model_start trislot_tune_model_start_float64
#endif

typedef enum {
    TRISLOT_PID_OK = 0,
    TRISLOT_PID_WORKING = 1, /* take another step */
    TRISLOT_PID_ERROR_KIND = 2,
    TRISLOT_PID_ERROR_MS = 3,
    TRISLOT_PID_ERROR_SAMPLE_TIME = 4,
    TRISLOT_PID_ERROR_ORDER = 5,
    TRISLOT_PID_ERROR_COEFFICIENT = 6,
    TRISLOT_PID_ERROR_NO_GAIN = 7,
    TRISLOT_PID_ERROR_RESONANCES = 8,
    TRISLOT_PID_ERROR_INFEASIBLE = 9,
    TRISLOT_PID_ERROR_MEMORY = 10,
    TRISLOT_PID_ERROR_ALIGNMENT = 11,
    TRISLOT_PID_ERROR_NOT_STARTED = 12,
    TRISLOT_PID_ERROR_GAINS = 13,
    TRISLOT_PID_ERROR_LIMITS = 14,
    TRISLOT_PID_ERROR_UNTRUSTED = 15, /* trislot_tuning's `doubts` and `warnings` say why */
    TRISLOT_PID_ERROR_LOOP_SAMPLE_TIME = 16,
    TRISLOT_PID_ERROR_DRIVE_NOISE = 17,
    TRISLOT_PID_ERROR_TOO_NOISY = 18,
    TRISLOT_PID_ERROR_WEIGHT = 19,
    TRISLOT_PID_ERROR_START = 20,
    TRISLOT_PID_ERROR_INTEGER = 21
} trislot_pid_status;

const char *trislot_pid_message(trislot_pid_status status);

/* The controller ------------------------------------------------------------------------------ */

/* The parallel form, by backward differences:
 *
 *     C = kp + ki / s + kd s / (1 + tf s),   s = (1 - 1/z) / sample_time
 *
 * It turns the plant's output units into its input units. Times are in one unit throughout. */
typedef struct {
    trislot_real kp;
    trislot_real ki;
    trislot_real kd;
    trislot_real tf; /* the time constant of the derivative's filter */
    trislot_real sample_time;
} trislot_pid_gains;

/* C as the filter b[0..2] / a[0..2], in powers of 1/z. Without kd, b[2] and a[2] are zero. */
void trislot_pid_filter(const trislot_pid_gains *gains, trislot_real *b, trislot_real *a);

/* The setpoint_weight for little overshoot, from the `crossover` of the gains' margins. */
trislot_real trislot_pid_setpoint_weight(const trislot_pid_gains *gains, trislot_real crossover);

/* u = kp (setpoint_weight r - y) + ki (r - y) / s - kd s y / (1 + tf s) + feedforward, held within
 * the limits. Neither a limit nor one wild reading winds it up. */
typedef struct {
    /* These may be changed between two updates. */
    trislot_real low;
    trislot_real high;
    trislot_real setpoint_weight; /* 1 at the start. Less gives less overshoot */
    trislot_real integral;        /* trislot_pid_take_over sets it */
    uint32_t integer;             /* 0 at the start. 1 rounds the output to a whole number */

    /* Private. */
    trislot_real kp, integral_gain, derivative_gain, derivative_pole, direct_gain;
    trislot_real carry, derivative, deferred, first_integral;
    trislot_real setpoint, measurement, output, excess; /* of the last update */
    uint32_t updates;                                   /* counted up to 2 */
} trislot_pid;

/* The limits may be infinite. The integral starts at the output that is nearest to zero. */
trislot_pid_status trislot_pid_start(trislot_pid *pid, const trislot_pid_gains *gains,
                                     trislot_real low, trislot_real high);

/* Says whether the fields that a caller may change hold usable values. */
trislot_pid_status trislot_pid_check(const trislot_pid *pid);

/* Forgets the past, and goes on from the actuator's present level, less any feed-forward. Call it
 * after the start, or after a time under manual control. */
trislot_pid_status trislot_pid_take_over(trislot_pid *pid, trislot_real level);

/* Changes the gains between two updates, with no bump. After an error the old ones stay. */
trislot_pid_status trislot_pid_retune(trislot_pid *pid, const trislot_pid_gains *gains);

/* Call it once in each sample time. An argument that is not finite changes no state, and gives the
 * output that is nearest to zero. Reversed limits give zero. */
trislot_real trislot_pid_update(trislot_pid *pid, trislot_real setpoint, trislot_real measurement);

/* The same, with a term that is added to the output before it is limited. */
trislot_real trislot_pid_update_feedforward(trislot_pid *pid, trislot_real setpoint,
                                            trislot_real measurement, trislot_real feedforward);

/* Margins ------------------------------------------------------------------------------------- */

/* Of the loop L = C G. An unstable loop has an infinite ms, gain margins of 1 and no phase margin.
 * A controller reads before it writes, so here and in tuning a plant's delay is at least 1. */
typedef struct {
    trislot_real ms;                /* the peak of |1 / (1 + L)| */
    trislot_real gain_margin;       /* the factor above 1 that makes it unstable, or +inf */
    trislot_real lower_gain_margin; /* the factor below 1 that does, or 0 */
    trislot_real phase_margin;      /* in degrees, the least at any crossover */
    trislot_real crossover;         /* that one's frequency, in cycles a unit of time */
} trislot_margins;

/* ki must not be zero. After an error, `margins` are those of an unstable loop. */
trislot_pid_status trislot_pid_margins(const trislot_iir_filter *plant,
                                       const trislot_pid_gains *gains, trislot_margins *margins);

/* The range of each margin over a model's confidence region, from the margins of the `count`
 * plants at the ends of its principal axes. Changes of one sign add in quadrature, which is exact
 * for a figure that is linear in the parameters. */
void trislot_margins_range(const trislot_margins *nominal, const trislot_margins *ends,
                           uint32_t count, trislot_margins *least, trislot_margins *most);

/* Tuning -------------------------------------------------------------------------------------- */

typedef enum {
    TRISLOT_TUNE_PI = 0,
    /* tf = min(Td, sqrt(Ti Td)) / 10, a decade above C's faster zero; longer if `drive_noise`
     * calls for it. */
    TRISLOT_TUNE_PID = 1
} trislot_tune_kind;

/* Initialise it by field name: zero means "default" in every field. */
typedef struct {
    trislot_tune_kind kind;
    /* The limit on the peak sensitivity, from 1.05 (cautious) to 4. Default: 1.6. */
    trislot_real ms;
    /* The model's. Default: 1, which gives every time in samples. */
    trislot_real sample_time;
    /* The controller's, within a factor of 1000 of a `sample_time` that is given. Default: that. */
    trislot_real loop_sample_time;
    /* The limit on trislot_tuning.drive_noise, for a model that has noise. Default: none. */
    trislot_real drive_noise;
    /* Give gains in place of TRISLOT_PID_ERROR_UNTRUSTED. They still carry its causes. */
    bool force;
    /* From 0 to 100. Error that swings back past zero after a load counts 1 + 2 swing_cost times
     * in the search. That swing is also the overshoot that no setpoint_weight cures. */
    trislot_real swing_cost;
} trislot_tune_options;

typedef struct {
    trislot_pid_gains gains;
    trislot_margins margins; /* on the model itself */
    /* The integrated absolute error after a unit step of load at the plant's input. */
    trislot_real iae;
    /* The standard deviation that the model's noise gives the controller's output, less its answer
     * to drift that takes over 500 samples a cycle. NaN if the model has no noise. */
    trislot_real drive_noise;
    /* The range of each margin over the model's 95% confidence set, where ms keeps the limit. */
    trislot_margins least, most;
    bool has_intervals; /* the model has a confidence set; without, the range is only rounding's */
    uint32_t doubts;    /* those bits of the model's `warnings` that bear on the loop */
    uint32_t warnings;  /* bit 1 << w for each trislot_tune_warning w */
} trislot_tuning;

/* What a program should tell its user beside the gains. */
typedef enum {
    TRISLOT_TUNE_MAY_BE_UNSTABLE = 0, /* refuses: no gains keep ms over the confidence set */
    TRISLOT_TUNE_NO_DELAY = 1,        /* the plant's delay is 0 */
    TRISLOT_TUNE_DEAD_BAND = 2,       /* the model has one */
    TRISLOT_TUNE_SIGN_UNKNOWN = 3,    /* refuses: the gain's interval holds zero */
    TRISLOT_TUNE_OUTSIDE_BAND = 4,    /* refuses: the input did not excite the crossover */
    TRISLOT_TUNE_ROUNDING = 5,        /* refuses: the coefficients do not hold the plant */
    TRISLOT_TUNE_HELD_TO_BAND = 6,    /* the gains were lowered to stay within the excited band */
    TRISLOT_TUNE_NOISY_DRIVE = 7,     /* drive_noise is large beside the record's input */
    TRISLOT_TUNE_DELAY_UNKNOWN = 8 /* refuses: a delay of 0 that was given, and that noise hides */
} trislot_tune_warning;

const char *trislot_tune_warning_message(trislot_tune_warning warning);

/* The bytes of block for a model of these orders, whatever its delay and its rivals. */
#define TRISLOT_TUNE_SIZE(nb, na) (sizeof(trislot_real) * (size_t)(1570 + 4 * (nb) + 13 * (na)))

/* The same at run time. */
size_t trislot_tune_size(const trislot_iir_filter *plant);

/* Finds the gains with the least `iae` among those that keep the loop stable and within ms for
 * every plant of the model's confidence set. The model's arrays must lie outside the block. After
 * TRISLOT_PID_ERROR_UNTRUSTED, only `doubts` and `warnings` of `tuning` are set. */
trislot_pid_status trislot_tune_model(void *block, size_t size, const trislot_tune_options *options,
                                      const trislot_iir_model *model, trislot_tuning *tuning);

/* The same in slices. The block is aligned like trislot_real and holds no pointer, so it and the
 * model's arrays may move between calls; the model must not change. */
trislot_pid_status trislot_tune_model_start(void *block, size_t size,
                                            const trislot_tune_options *options,
                                            const trislot_iir_model *model);

/* Does a short slice of the work. It fills `tuning` when that ends. */
trislot_pid_status trislot_tune_model_step(void *block, const trislot_iir_model *model,
                                           trislot_tuning *tuning);

/* An estimate in percent, which never falls and is 100 at the end alone. */
uint32_t trislot_tune_progress(const void *block);

/* The same three for a plant that is taken as exact. */
trislot_pid_status trislot_tune(void *block, size_t size, const trislot_tune_options *options,
                                const trislot_iir_filter *plant, trislot_tuning *tuning);
trislot_pid_status trislot_tune_start(void *block, size_t size, const trislot_tune_options *options,
                                      const trislot_iir_filter *plant);
trislot_pid_status trislot_tune_step(void *block, const trislot_iir_filter *plant,
                                     trislot_tuning *tuning);

#ifdef __cplusplus
}
#endif

#endif
