/* A plant's frequency response as a table, on which controllers are tried.
 *
 * The loop is L / g, where L is the plant times a controller with ki = 1. So g is 1 / ki, which is
 * also the integrated error after a unit step of load: the less, the better. */
#ifndef TSL_CONTROL_NYQUIST_H
#define TSL_CONTROL_NYQUIST_H

#include "walk.h"

/* The room for a plant of these orders. A sharp pair of poles takes about 16 points. */
#define TSL_NYQUIST_POINTS(nb, na) (208 + 2 * (nb) + 8 * (na))

typedef struct {
    real frequency;
    real half_cot;   /* as in tsl_response */
    tsl_phasor gain; /* G times `scale`. Without a phase, its magnitude and NaN */
    real spread;     /* how much nearer to -1 the worst plant lies, as a share of |L|: spread.h */
} tsl_nyquist_point;

typedef struct {
    real scale; /* takes out the plant's units and its sign */
    real share; /* by which G changes between two points */
    tsl_phasor first_denominator;
    int32_t windings; /* of the denominator */
    uint32_t count;
    uint32_t room;
    tsl_nyquist_point points[];
} tsl_nyquist;

void tsl_nyquist_start(tsl_nyquist *table, uint32_t room);

/* Adds a point. TRISLOT_PID_OK at the last; an error if no table of that size can follow G. */
trislot_pid_status tsl_nyquist_step(tsl_nyquist *table, tsl_walk *walk, const tsl_plant *plant);

static inline bool tsl_nyquist_has_phase(const tsl_nyquist_point *point)
{
    return !tsl_is_nan(point->gain.im);
}

/* L, which is on the negative real axis if the point has no phase. */
tsl_phasor tsl_nyquist_loop(const tsl_nyquist_point *point, const tsl_controller *shape);

/* |1 / (g + L)| squared. Without a phase, its mean over all. */
real tsl_nyquist_closed_power(const tsl_nyquist_point *point, const tsl_controller *shape, real g);

/* How often the model's sample rate can be halved before the load response loses much energy.
 * `ratio` is as in tsl_plant_view. */
uint32_t tsl_nyquist_halvings(const tsl_nyquist *table, const tsl_controller *shape, real g,
                              real ratio);

#endif
