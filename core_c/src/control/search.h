/* Where to look for the best shape: a scan over all of the plant's time scales, and rounds of
 * Nelder and Mead's (1965) simplex, without its expansion. The best lies on a ridge where two peaks
 * of the sensitivity are equal. A simplex turns to follow that, where a search along axes stalls.
 */
#ifndef TSL_CONTROL_SEARCH_H
#define TSL_CONTROL_SEARCH_H

#include "rating.h"

/* The first two rounds. Those that follow are fine ones of the simplex. */
enum {
    TSL_SCAN = 1,
    TSL_WIDE_ROUND
};

typedef struct {
    uint32_t n;     /* the variables that move: 1 for a PI, 2 for a PID, 3 if its filter does too */
    uint32_t round; /* in hand, or 0 before the first */
    uint32_t trials;      /* of the simplex; in a scan, the family in hand */
    real time, best_time; /* that is being scanned, and that which gave the best shape */
    bool contracts;   /* the trial lies inside the simplex, and not across from its worst vertex */
    bool has_sibling; /* that is yet to be tried */
    tsl_shape best;
    tsl_shape vertices[TSL_SHAPE_VARIABLES + 1]; /* the best first */
} tsl_shape_search;

/* Starts `rating` on the first trial of the next round. The scan forgets `best`, and any other
 * rates it again. */
void tsl_shape_search_start(tsl_shape_search *search, tsl_rating *rating, const tsl_plant *plant);

/* Takes in the rating that has ended, and starts the next. False at the end. */
bool tsl_shape_search_step(tsl_shape_search *search, tsl_rating *rating, const tsl_plant *plant);

#endif
