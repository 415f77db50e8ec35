/* trislot: from an unknown plant to a running PID loop.
 *
 *     static trislot_autotuner tuner;
 *     static TRISLOT_BLOCK(block, TRISLOT_AUTOTUNE_SIZE);
 *     const trislot_autotune_options options = {
 *         .setpoint = 200, .low = 0, .high = 1, .sample_time = 0.1F, .lowest = 5, .highest = 250};
 *
 *     trislot_autotune_start(&tuner, &options);
 *     drive(trislot_autotune_update(&tuner, measure()));    in each tick
 *     trislot_autotune_work(&tuner, block, sizeof block);   in the main loop
 *
 * The update may run in an interrupt that breaks into the work, on the same processor core.
 */
#ifndef TRISLOT_AUTOTUNE_H
#define TRISLOT_AUTOTUNE_H

#include "trislot_pid.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A caller and a library of different float types fail to link. */
#ifdef TRISLOT_FLOAT64
#define trislot_autotune_start trislot_autotune_start_float64
#endif

typedef enum {
    TRISLOT_AUTOTUNE_NOT_STARTED = 0,
    TRISLOT_AUTOTUNE_RUNNING = 1,
    TRISLOT_AUTOTUNE_TUNED = 2,
    /* Each of these ends the run, with the drive at `start` from then on. */
    TRISLOT_AUTOTUNE_LIMIT = 3,
    TRISLOT_AUTOTUNE_SENSOR_LOST = 4,
    TRISLOT_AUTOTUNE_SENSOR_STUCK = 5,
    TRISLOT_AUTOTUNE_NO_RESPONSE = 6,
    TRISLOT_AUTOTUNE_UNREACHABLE = 7,
    TRISLOT_AUTOTUNE_RUNAWAY = 8,
    TRISLOT_AUTOTUNE_TIMEOUT = 9,
    TRISLOT_AUTOTUNE_REFUSED = 10,
    TRISLOT_AUTOTUNE_MEMORY = 11,
    /* Options that cannot be used. */
    TRISLOT_AUTOTUNE_ERROR_RANGE = 12,
    TRISLOT_AUTOTUNE_ERROR_SETPOINT = 13,
    TRISLOT_AUTOTUNE_ERROR_TIMEOUT = 14,
    TRISLOT_AUTOTUNE_ERROR_PID = 15 /* `pid_status` says which */
} trislot_autotune_status;

/* Initialise it by field name: zero means "default" in every optional field. */
typedef struct {
    trislot_real setpoint;
    trislot_real low;         /* the least drive */
    trislot_real high;        /* the greatest drive */
    trislot_real sample_time; /* the time between two updates */

    /* Optional from here on. */

    /* A reading outside these ends the run. Either may be infinite. Both zero: no limits. */
    trislot_real lowest, highest;
    /* The actuator's level now, and after any failure. Default: the nearest to zero. */
    trislot_real start;
    trislot_real timeout; /* in the unit of sample_time. Default: none */
    bool pi;              /* leave out the derivative */
    trislot_real ms;      /* as for trislot_tune */
    /* The most that the reading's noise may move the drive, as a standard deviation. Default: 2% of
     * the range. */
    trislot_real drive_noise;
    bool integer; /* every drive is a whole number */
} trislot_autotune_options;

#define TRISLOT_AUTOTUNE_SAMPLES 256

/* What the model is fitted to: the last part of the run, with one sample for every `stride` ticks.
 * Each y is the mean of the readings about the instant at which its u was applied. If the plant is
 * a servo, u is less the drive that its friction takes. */
typedef struct {
    uint32_t length;
    uint32_t stride;
    trislot_real u[TRISLOT_AUTOTUNE_SAMPLES];
    trislot_real y[TRISLOT_AUTOTUNE_SAMPLES];
} trislot_autotune_record;

/* Private: src/autotune/experiment.h explains the terms. Times are in ticks. The order puts what is
 * used most within reach of a Cortex-M0's shortest loads. */
typedef struct {
    /* The leg. */
    uint8_t phase, has_slowed, is_passive, is_irregular, is_lopsided, round;
    trislot_real side;            /* +1 or -1: the way that it sends the reading */
    trislot_real toward;          /* +1 or -1: the way in which the drive must move for that */
    trislot_real level, other;    /* its level, and that of the leg before and after */
    trislot_real position, speed; /* the speed is that between two marks */
    trislot_real worst, best;     /* positions */
    trislot_real mark;            /* the position after its last clear advance */
    uint32_t elapsed, idle;       /* since its start, and since the mark */
    uint32_t turn_time;           /* `elapsed`, when the reading was last near its worst */
    uint32_t waited;              /* with the drive at its limit, since the mark */
    /* The plant. */
    uint32_t window;          /* its time scale: first that of its response, then a period */
    trislot_real span;        /* the move, which is the scale of every distance */
    trislot_real hysteresis;  /* half of a clear advance */
    trislot_real too_far;     /* further from the setpoint than the relay should take it */
    trislot_real least, most; /* levels */
    trislot_real friction;    /* the level at which it starts to move, or 0 */
    trislot_real bias;        /* the level that holds the setpoint */
    trislot_real overrun;     /* how far it last went on after a leg outward */
    trislot_real median, smooth, noise; /* of its readings */
    trislot_real origin, outward;       /* the reading at rest, and the side of the first leg */
    trislot_real reach;                 /* the span, or less if a limit is near the setpoint */
    /* The relay. */
    uint32_t cycles, cycle_ticks, dwell;
    trislot_real drive_sum, error_sum; /* over the cycle */
    trislot_real sign;                 /* of the plant's gain */
    trislot_real least_step;           /* of the level */
    trislot_real entry;                /* the position at which the leg began */
    /* The sensor. */
    trislot_real sharp; /* the reading, or the median if that is wild */
    trislot_real scatter, quantum, last, before;
    uint32_t ticks, frozen, longest_frozen;
    /* The approach. */
    trislot_real ramp, felt, top_speed;
    uint32_t grace, reversals;
    trislot_autotune_options options;
} tsl_experiment;

typedef struct {
    trislot_autotune_status status; /* read it by trislot_autotune_status_of */
    trislot_pid_status pid_status;  /* why the options were refused */

    /* Private. */
    uint32_t job, last_tick, legs, sample_tick, most_delay, fits, delay, model_reals;
    trislot_real drive, sample_sum, noise, friction, misfit, holding, swing;
    tsl_experiment experiment;

    /* These three hold while the status is TRISLOT_AUTOTUNE_TUNED. */
    trislot_pid controller; /* it is running already, so it takes over with no bump */
    trislot_tuning tuning;
    trislot_iir_model model; /* its arrays lie in the block, and its samples are the record's */
    trislot_autotune_record record;
} trislot_autotuner;

/* Returns TRISLOT_AUTOTUNE_RUNNING, or what is wrong with the options. The plant should be at rest.
 * Call it before the first tick. */
trislot_autotune_status trislot_autotune_start(trislot_autotuner *tuner,
                                               const trislot_autotune_options *options);

/* Takes the reading and returns the drive. Call it once in each tick. Once the loop is tuned it
 * runs the controller at the setpoint, and a reading that is past a limit or lost still ends it. */
trislot_real trislot_autotune_update(trislot_autotuner *tuner, trislot_real reading);

/* The bytes of block that the fit and the tuning share. */
#define TRISLOT_AUTOTUNE_SIZE (sizeof(trislot_real) * TRISLOT_AUTOTUNE_REALS)
#define TRISLOT_AUTOTUNE_REALS 2048

/* Does one slice of the fit or the tuning, or returns false if there is none to do. The block is
 * aligned like trislot_real, and must not move. */
bool trislot_autotune_work(trislot_autotuner *tuner, void *block, size_t size);

trislot_autotune_status trislot_autotune_status_of(const trislot_autotuner *tuner);

/* A sentence that says what the tuner is doing, or why it has stopped. */
const char *trislot_autotune_message(const trislot_autotuner *tuner);

#ifdef __cplusplus
}
#endif

#endif
