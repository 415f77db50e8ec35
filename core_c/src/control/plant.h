/* A plant's frequency response G = z^-delay B / A, and a walk along it that misses nothing.
 * Frequencies are in cycles a sample. */
#ifndef TSL_CONTROL_PLANT_H
#define TSL_CONTROL_PLANT_H

#include "pid.h"

#define TSL_SHIFTED_TERMS 17

/* In powers of 1/z, and also of w = 1 - 1/z. Slow roots all but cancel the first form at low
 * frequencies, where the second keeps its digits. */
typedef struct {
    const real *coefficients;
    uint32_t count;
    real shifted[TSL_SHIFTED_TERMS]; /* the first so many */
} tsl_polynomial;

typedef struct {
    tsl_polynomial b; /* with no leading zero */
    tsl_polynomial a;
    uint32_t delay; /* at least 1 */
    real lowest;    /* a frequency far below all of its dynamics */
} tsl_plant;

trislot_pid_status tsl_plant_from(const trislot_iir_filter *filter, tsl_plant *plant);

typedef struct {
    real frequency;
    real half_cot;          /* 1 / w = 1/2 - j half_cot */
    tsl_phasor gain;        /* G */
    tsl_phasor denominator; /* A w, which is the loop's but for the derivative's filter */
    real pole_rate;         /* |A' / A| for each radian, which is about 1 / distance to a pole */
    real zero_rate;         /* the same of B */
} tsl_response;

tsl_response tsl_plant_at(const tsl_plant *plant, real frequency);

/* Goes up to the Nyquist frequency, in steps over which G changes by a given share. A dead time
 * would take thousands of steps, and only turns the phase. So once G has gone twice round the
 * origin, the walk gives up its phase, and callers assume the worst: a Nyquist curve of that
 * magnitude passes through it within half a turn. A resonance that is too sharp for that to hold
 * is followed again. */
typedef struct {
    tsl_response at;
    bool has_phase;
    int32_t turns;    /* of G, clockwise */
    int32_t windings; /* of the denominator, as by tsl_phasor_crossing */
} tsl_walk;

void tsl_walk_start(tsl_walk *walk, const tsl_plant *plant, real frequency);

/* False at the end. `rate` is that of anything else that the steps must follow. */
bool tsl_walk_step(tsl_walk *walk, const tsl_plant *plant, real share, real rate);

#endif
