/* A walk along a plant's frequency response that misses nothing.
 *
 * It goes up in steps over which G changes by a given share. A dead time would take thousands of
 * steps, and only turns the phase. So once G has gone twice round the origin, the walk gives up its
 * phase, and callers assume the worst: a Nyquist curve of that magnitude passes through it within
 * half a turn. A resonance that is too sharp for that to hold is followed again.
 *
 * It stops once at the loop's Nyquist frequency. If the model's is higher it goes on to that, only
 * to count the windings. If the model's is lower, there is no phase beyond it. */
#ifndef TSL_CONTROL_WALK_H
#define TSL_CONTROL_WALK_H

#include "plant.h"

/* The usual share. A parabola through three points is then good to about one in a thousand. */
#define TSL_WALK_SHARE REAL(0.25)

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
