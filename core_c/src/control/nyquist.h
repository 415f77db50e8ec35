/* A plant's frequency response as a table, and the gains at which a controller keeps the Nyquist
 * curve out of the circle of radius 1 / Ms about -1.
 *
 * The loop is L / g, where L is the plant times a controller with ki = 1. So g is 1 / ki, which is
 * also the integrated error after a unit step of load: the less, the better. At one frequency,
 * |1 + L / g| < radius is a quadratic inequality in g, which forbids an interval. */
#ifndef TSL_CONTROL_NYQUIST_H
#define TSL_CONTROL_NYQUIST_H

#include "plant.h"

#define TSL_NYQUIST_POINTS 320

typedef struct {
    real half_cot;   /* as in tsl_response */
    tsl_phasor gain; /* G times `scale`. Without a phase, its magnitude and NaN */
} tsl_nyquist_point;

typedef struct {
    real scale; /* takes out the plant's units and its sign */
    tsl_phasor first_denominator;
    int32_t windings; /* of the denominator */
    uint32_t count;
    tsl_nyquist_point points[TSL_NYQUIST_POINTS];
} tsl_nyquist;

/* False if no table of that size can follow the response. */
bool tsl_nyquist_tabulate(tsl_nyquist *table, const tsl_plant *plant);

/* An interval of g, in all of which the loop is stable and outside the circle. */
typedef struct {
    real least, most;
} tsl_nyquist_gap;

/* The one with the highest gains. Its `least` is +inf if there is none. */
tsl_nyquist_gap tsl_nyquist_find_gap(const tsl_nyquist *table, const tsl_controller *shape,
                                     real radius);

/* How often the sample rate can be halved before the load response loses `share` of its energy. */
uint32_t tsl_nyquist_halvings(const tsl_nyquist *table, const tsl_controller *shape, real g,
                              real share);

#endif
