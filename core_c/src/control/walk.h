/* A walk along a loop's Nyquist curve that misses nothing. It gives the loop's stability, and each
 * margin with its range over the plant's uncertainty.
 *
 * Its steps are short near a pole and near -1. A dead time would take thousands of them, and only
 * turns the phase. So once G has gone twice round the origin, the walk gives up its phase and
 * assumes the worst: a curve of that magnitude passes through it within half a turn. A resonance
 * that is too sharp for that to hold is followed again.
 *
 * It stops once at the loop's Nyquist frequency. If the model's is higher it goes on to that, only
 * to count the windings. If the model's is lower, there is no phase beyond it. */
#ifndef TSL_CONTROL_WALK_H
#define TSL_CONTROL_WALK_H

#include "plant.h"

/* Where |L| is higher, no error short of a change of sign brings the curve near -1. */
#define TSL_HIGH_LOOP_GAIN 10

#define TSL_MARGINS 5 /* the fields of trislot_margins */

/* What the walk goes back for, with a probe between two of its points. */
enum {
    TSL_WORST_PEAK,      /* where |1 + L| is least at its worst. At 0 or less, it may be unstable */
    TSL_PEAK,            /* where |1 + L| is least */
    TSL_PHASE_CROSSOVER, /* where the imaginary part of L is zero */
    TSL_GAIN_CROSSOVER,  /* where |L| - 1 is zero */
    TSL_NO_PROBE
};

typedef struct {
    real frequency;
    real measures[TSL_NO_PROBE]; /* those four quantities */
    tsl_phasor loop;             /* L */
} tsl_walk_point;

typedef struct {
    bool has_begun, has_phase, is_unstable;
    uint8_t probe, retries;    /* what `point` looks for, and the probes repeated in this step */
    tsl_walk_point point;      /* in hand */
    tsl_walk_point last;       /* that was no probe; the next five belong to it too */
    real span, step;           /* the step that led to it, and the one that would follow */
    real longest;              /* step that G allows */
    real slopes[TSL_PEAK + 1]; /* of its distances, over `span` */
    tsl_phasor gain, denominator;
    int32_t turns;             /* of G round the origin, clockwise */
    int32_t windings;          /* of the denominator, as by tsl_phasor_crossing */
    int32_t encirclements;     /* the same of 1 + L */
    real radius;               /* within which of -1 the steps are shortest */
    real probes[TSL_NO_PROBE]; /* the frequencies of those that are due, or 0 */
    tsl_response at;
    tsl_controller controller;
    real found[TSL_MARGINS][3]; /* for the plant itself, and at the worst and the best */
} tsl_walk;

void tsl_walk_start(tsl_walk *walk, const tsl_plant *plant, const tsl_controller *c, real radius);

/* Takes in `at`, once tsl_response_step has completed it. */
void tsl_walk_visit(tsl_walk *walk, const tsl_plant *plant);

/* Starts `at` on a probe, or on a step that goes no farther than `stop`. False at the end. */
bool tsl_walk_advance(tsl_walk *walk, const tsl_plant *plant, real stop);

/* Widens the range from `least` to `most` to take in what the walk has found. For the model itself,
 * it first sets both and `margins` to that plant's. A crossover is in cycles a sample. */
void tsl_walk_report(const tsl_walk *walk, bool is_model, trislot_tuning *tuning);

#endif
