/* A controller is a shape, 1 / w + ti + td^2 w / (1 + tf w), divided by g. So g is 1 / ki, which is
 * also the integrated error after a unit step of load. For any shape the limits give the least g
 * directly, so a search moves the shape alone and needs no penalty. This file rates one shape, in
 * slices: it finds that g, and the integrated absolute error. */
#ifndef TSL_CONTROL_RATING_H
#define TSL_CONTROL_RATING_H

#include "load.h"
#include "table.h"

/* A shape that no gain makes robust enough has this cost, times the peak sensitivity that it can
 * reach. That leads a search back to the shapes that are. */
#define TSL_INFEASIBLE REAL(1e30)

/* The variables of a shape. Times are in samples, and the signs of the last two do not count. */
enum {
    TSL_SHAPE_TI,     /* kp / ki */
    TSL_SHAPE_TD,     /* sqrt(kd / ki), which is the geometric mean of the usual Ti and Td */
    TSL_SHAPE_FILTER, /* tf is 1 + this^2 times the usual */
    TSL_SHAPE_VARIABLES
};

typedef struct {
    real x[TSL_SHAPE_VARIABLES];
    real cost;
    real g;
} tsl_shape;

tsl_controller tsl_shape_controller(const tsl_shape *shape, real g);

typedef struct {
    /* The limits, which the caller sets. */
    bool limits_noise;
    real noise_limit;
    real radius;     /* 1 / ms */
    real ceiling;    /* a g above it belongs to another, far slower loop than the one in hand */
    real swing_cost; /* as in the options */

    bool keeps_rate; /* of the last simulation, to compare closely. It is cleared at the start */
    bool is_final;
    uint8_t stage, tries;
    tsl_shape shape;
    real noise;     /* the drive's deviation; found only under its limit, or in a final rating */
    real enough;    /* a cost above it is only a lower bound, which spares most of the work */
    tsl_gap gap;    /* whose `least` is the g in hand */
    real low, high; /* the radii between which an infeasible shape is graded */
    real last_gain, last_noise; /* 1 / g and `noise`, at the try before */
    real longest;               /* step of the simulation */
    tsl_spectra sums;
} tsl_rating;

void tsl_rating_start(tsl_rating *rating, const tsl_shape *shape, real enough);

/* Starts to find the drive's noise and a close figure for the error, at the shape's own g. */
void tsl_rating_start_final(tsl_rating *rating, const tsl_shape *shape);

/* False at the end, when `shape` has its g and its cost. */
bool tsl_rating_step(tsl_rating *rating, const tsl_table *table, tsl_load *load,
                     const tsl_plant *plant);

#endif
