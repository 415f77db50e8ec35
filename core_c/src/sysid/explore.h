/* The global search, which is memetic. Each move makes a trial from the best candidate, the
 * estimator takes it to a local minimum, and BIC says whether that replaces the best.
 *
 * The moves of a round take turns until all have failed in a row. Each closing move then has one
 * turn, and the rounds start again after any that wins. */
#ifndef TSL_SYSID_EXPLORE_H
#define TSL_SYSID_EXPLORE_H

#include "estimate.h"
#include "seeds.h"

typedef struct tsl_move {
    /* Posts a job for the estimator, and is called again when that has been judged. False once it
     * has nothing more to try. Each input has a turn. */
    bool (*propose)(const tsl_workspace *w, const struct tsl_move *move);
    int8_t nb, na, delay; /* changes; for the noise model, of nc and nd */
    uint8_t variant;      /* which the function gives a meaning */
} tsl_move;

typedef struct {
    const tsl_move *round, *closing;
    uint8_t round_count, closing_count;
    bool (*admits)(const tsl_workspace *w); /* if set, it has the last word on `kept` */
} tsl_moves;

/* Zero it to begin. */
typedef struct tsl_explore {
    bool warm; /* set this to begin from the best candidate */
    bool begun;
    bool in_closing;
    uint8_t round_move, closing_move, input;
    uint8_t idle;     /* moves since the last win */
    uint8_t wins;     /* in all */
    uint8_t streak;   /* of wins in this turn */
    uint8_t agreed;   /* tries in this turn that came back to the best candidate's cost */
    uint16_t tries;   /* in this turn, since the structure last changed */
    real unexplained; /* the share of the output's variance that the best's simulation leaves */
} tsl_explore;

/* Posts the next job. False when the search has ended, with its result in `best`. */
bool tsl_explore_continue(const tsl_workspace *w, const tsl_moves *moves);

/* For moves ----------------------------------------------------------------------------------- */

/* The input whose turn it is. */
static inline uint32_t tsl_turn(const tsl_workspace *w)
{
    return tsl_index(w->explore->input);
}

/* Where a search with nothing to go on starts. */
tsl_structure tsl_first_structure(const tsl_workspace *w);

/* Makes the trial the best candidate in another structure. False if the block or the record is too
 * small for that. */
bool tsl_make_trial(const tsl_workspace *w, const tsl_structure *structure);

/* Each posts the trial, to beat the best candidate, and returns true. The second first gives the
 * input whose turn it is new poles, as tsl_seed_roots does, and no response. */
bool tsl_post(const tsl_workspace *w, tsl_estimate_phase phase);
bool tsl_post_seeded(const tsl_workspace *w, uint32_t inherited, tsl_seeding seeding);
/* As that, for every input at once, with the best candidate's poles or with none. */
bool tsl_post_afresh(const tsl_workspace *w, bool keep_poles);

/* Whether the simulation error is so large, and so far from white, that a mode may be missing. */
bool tsl_much_is_left(const tsl_workspace *w);

/* Whether it is white, or mere rounding error. */
bool tsl_nothing_is_left(const tsl_workspace *w);

#endif
