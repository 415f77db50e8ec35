/* The search for a structure. Each move makes a trial from the best candidate, the estimator takes
 * it to a local minimum, and the criterion says whether that replaces the best.
 *
 * The seeds are tried first, once each. The local moves then take turns until all have failed in a
 * row. Each global move then has one try, and the local ones start again after any that wins. */
#ifndef TSL_SYSID_SEARCH_H
#define TSL_SYSID_SEARCH_H

#include "moves.h"

typedef struct {
    const tsl_move *moves; /* the seeds, the local moves, and the global ones */
    uint8_t seeds, locals, count;
    bool (*admits)(const tsl_workspace *w); /* if set, it has the last word on `kept` */
} tsl_moves;

/* A whole stage, which searches if that is due: from scratch, or the next time from `best`. */
bool tsl_search(const tsl_workspace *w, const tsl_moves *moves);

/* Judges the estimate that has ended, and starts the next. False once `best` is the result. */
bool tsl_search_continue(const tsl_workspace *w, const tsl_moves *moves);

#endif
