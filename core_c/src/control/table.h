/* The model's frequency response as a table, on which controllers are tried.
 *
 * It folds in the whole confidence set, so that a search costs no more for that. For one
 * controller, each frequency has a worst plant: the one that brings L nearest to -1. The table
 * keeps how much nearer that is, as a share of |L|. This is exact for that controller and close for
 * those around it, so the search renews it between its rounds. */
#ifndef TSL_CONTROL_TABLE_H
#define TSL_CONTROL_TABLE_H

#include "walk.h"

#define TSL_TABLE_ROWS 256    /* A sharp pair of poles takes about 30. */
#define TSL_TABLE_MAX_SKIPS 3 /* With more, a search would learn too little of a resonance. */

typedef struct {
    tsl_gain_point point;
    real spread;
} tsl_row;

typedef struct {
    uint32_t count;
    uint32_t skips;   /* points of the model's walk that are left out after each row */
    uint32_t to_skip; /* of those, still */
    tsl_phasor first_denominator;
    int32_t windings; /* of the denominator */
    tsl_row rows[TSL_TABLE_ROWS];
} tsl_table;

/* Adds the last point of the model's walk. False if there is no room. */
bool tsl_table_add(tsl_table *table, const tsl_walk *walk);

/* Widens the nearest row to cover the point in hand of any plant's walk, if that lies on the row or
 * is a peak. Returns the frequency at which the walk must stop next. */
real tsl_table_cover(tsl_table *table, const tsl_walk *walk);

/* An interval of g, in all of which the loop with the controller shape / g is stable and stays
 * `radius` from -1, for every plant that the table covers. */
typedef struct {
    real least, most;
} tsl_gap;

/* The one with the highest gains, among the g from `from` up. `least` is +inf if there is none. */
tsl_gap tsl_table_gap(const tsl_table *table, const tsl_controller *shape, real radius, real from);

/* Integrals of the closed loop's spectra over both signs of the frequency (Parseval). */
typedef struct {
    uint32_t next; /* row; all is zero to start */
    real noise;    /* the variance of the drive, for a noise_deviation and a scale of 1 */
    real energy;   /* of the response to a step of load */
    real slope;    /* the same of its derivative */
} tsl_spectra;

/* Adds a slice of rows. False at the end. The noise is white without a `model`. */
bool tsl_table_integrate(const tsl_table *table, const tsl_controller *c,
                         const trislot_iir_model *model, real ratio, tsl_spectra *sums);

#endif
