/* The gains at which a controller keeps the Nyquist curve out of the circle of radius 1 / Ms about
 * -1, for every plant that the table covers.
 *
 * At one frequency, |1 + L / g| < radius + spread |L / g| is a quadratic inequality in g, which
 * forbids an interval. What no frequency forbids is a gap. */
#ifndef TSL_CONTROL_GAP_H
#define TSL_CONTROL_GAP_H

#include "nyquist.h"

/* An interval of g, in all of which the loop is stable and outside the circle. */
typedef struct {
    real least, most;
} tsl_gap;

/* The one with the highest gains, among the g from `from` up. `least` is +inf if there is none. */
tsl_gap tsl_find_gap(const tsl_nyquist *table, const tsl_controller *shape, real radius, real from);

#endif
