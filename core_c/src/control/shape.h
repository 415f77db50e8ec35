/* A controller is a shape, 1 / w + ti + td^2 w / (1 + tf w), divided by g. For any shape the limits
 * give the least g directly, so a search moves the shape alone and needs no penalty. This file
 * rates one shape, in slices: it finds that g, and the error after a load step. */
#ifndef TSL_CONTROL_SHAPE_H
#define TSL_CONTROL_SHAPE_H

#include "drive_noise.h"
#include "load.h"
#include "simplex.h"

/* A shape that no gain makes robust enough has this error, times the peak sensitivity that it can
 * reach. That leads a search back to the shapes that are. */
#define TSL_INFEASIBLE REAL(1e30)

/* The variables of a shape. Times are in samples, and the signs of the last two do not count. */
enum {
    TSL_SHAPE_TI,    /* kp / ki */
    TSL_SHAPE_TD,    /* sqrt(kd / ki), which is the geometric mean of the usual Ti and Td */
    TSL_SHAPE_FILTER /* the logarithm of the factor by which tf is longer than usual */
};

typedef struct {
    tsl_vertex vertex; /* the variables, and the error as their value */
    real g;
} tsl_shape;

tsl_controller tsl_shape_controller(const tsl_shape *shape);

/* What shapes are rated against. */
typedef struct {
    tsl_plant_view view;
    real radius;      /* 1 / ms, corrected for the table's error */
    real drive_noise; /* the limit, or +inf */
    real ceiling;     /* a g above it belongs to another, far slower loop than the one in hand */
    real swing_cost;  /* as in the options */
} tsl_limits;

/* Where the rating finds all that. */
typedef struct {
    const trislot_iir_model *model;
    const tsl_limits *limits;
    tsl_nyquist *table;
    tsl_load_plant *slow;
} tsl_test_bed;

/* For `finer`: simulate at the rate of the last rating, so that the two compare closely. */
#define TSL_SAME_RATE UINT8_MAX

typedef struct {
    tsl_shape shape;
    real enough;       /* an error above it is only a lower bound, which spares most of the work */
    real g;            /* in hand */
    real most;         /* the end of its gap */
    real low, high;    /* of the radius that an infeasible shape can keep */
    real excess, step; /* of the noise, and of g: their logarithms at the last try */
    tsl_drive_noise noise;
    uint8_t stage;
    uint8_t tries;
    uint8_t finer; /* halvings of the rate that the simulation could afford, and leaves out */
    uint8_t halvings;
} tsl_rating;

void tsl_rating_start(tsl_rating *rating, const tsl_vertex *vertex, real enough, uint8_t finer);

/* Starts to find the drive's noise and a close figure for the error, at the shape's own g. */
void tsl_rating_start_final(tsl_rating *rating, const tsl_shape *shape);

/* False at the end, when `shape` has its g and its error. */
bool tsl_rating_step(tsl_rating *rating, const tsl_test_bed *bed);

#endif
