/* A loop's stability and margins, from one walk along its Nyquist curve, a frequency at a time. */
#ifndef TSL_CONTROL_MARGINS_H
#define TSL_CONTROL_MARGINS_H

#include "walk.h"

#define TSL_MARGINS 5 /* the fields of trislot_margins */

/* Each margin is found for the plant itself, and at both ends of its uncertainty. */
enum {
    TSL_NOMINAL,
    TSL_WORST,
    TSL_BEST,
    TSL_CASES
};

typedef struct {
    real frequency;
    tsl_phasor loop;          /* L; on the negative real axis if the walk has given up its phase */
    real distance[TSL_CASES]; /* from -1 */
    bool has_phase;
} tsl_margins_point;

typedef struct {
    tsl_controller controller;
    tsl_walk walk;
    tsl_margins_point before, point;
    int32_t windings;
    uint32_t refined; /* frequencies that were tried between those of the walk */
    bool is_stable;
    trislot_margins found[TSL_CASES]; /* Until the end, `ms` is the least distance from -1. */
} tsl_margins_walk;

void tsl_margins_start(tsl_margins_walk *margins, const tsl_plant *plant,
                       const tsl_controller *controller);

/* False at the end, when `found` is complete. Its crossover is in cycles a sample. */
bool tsl_margins_step(tsl_margins_walk *margins, const tsl_plant *plant);

/* Gives every case the margins of an unstable loop. */
void tsl_margins_fail(tsl_margins_walk *margins);

/* Widens the range from `least` to `most` to take in all that was found. */
void tsl_margins_cover(const tsl_margins_walk *margins, trislot_margins *least,
                       trislot_margins *most);

#endif
