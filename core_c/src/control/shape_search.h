/* The two searches for the best shape on the table as it stands: a scan over all of the plant's
 * time scales, and a round of the simplex about the best so far. Both go a slice at a time. */
#ifndef TSL_CONTROL_SHAPE_SEARCH_H
#define TSL_CONTROL_SHAPE_SEARCH_H

#include "shape.h"

typedef struct {
    tsl_rating rating;
    uint32_t n; /* the variables that move: 1 for a PI, 2 for a PID, 3 if its filter does too */
    bool tries_sibling; /* once the simplex in hand has ended */
    union {
        struct {
            uint32_t family;
            real time, shortest, longest;
            real last_error;
        } scan;
        struct {
            tsl_simplex simplex;
            uint32_t trials; /* that are left */
            real tolerance;
        } round;
    } by;
} tsl_shape_search;

/* Forgets `best`. */
void tsl_shape_scan_start(tsl_shape_search *search, uint32_t n, const tsl_plant *plant,
                          tsl_shape *best);

/* False at the end. Any better shape is written to `best`. */
bool tsl_shape_scan_step(tsl_shape_search *search, const tsl_test_bed *bed, tsl_shape *best);

/* `best` must have been rated on the table as it stands. Round 0 is wide, and for a PID tries the
 * other basin too. The rest are fine, and end when their errors differ by less than `tolerance`, as
 * a share. */
void tsl_shape_round_start(tsl_shape_search *search, uint32_t round, real tolerance,
                           const tsl_shape *best);

bool tsl_shape_round_step(tsl_shape_search *search, const tsl_test_bed *bed, tsl_shape *best);

#endif
