/* The search for a structure. Each move makes a trial from the best candidate, the estimator takes
 * it to a local minimum, and the criterion says whether that replaces the best.
 *
 * The seeds are tried first, once each. The local moves then take turns until all have failed in a
 * row. Each global move then has one turn, and the local ones start again after any that wins. */
#ifndef TSL_SYSID_EXPLORE_H
#define TSL_SYSID_EXPLORE_H

#include "estimate.h"

/* A move has a turn for each input, unless it is for the whole model. */
enum {
    TSL_WHOLE_MODEL = 0x80
};

typedef struct tsl_move {
    /* Changes `structure`, which is a copy of the best candidate's, and posts a job for the
     * estimator. It is called again when that has been judged. False if it has nothing to try. */
    bool (*propose)(const tsl_workspace *w, const struct tsl_move *move, tsl_structure *structure);
    uint8_t tries;        /* the most that may fail in a turn, with or without TSL_WHOLE_MODEL */
    int8_t nb, na, delay; /* changes, of nc and nd for the noise model; or what the function says */
} tsl_move;

typedef struct {
    const tsl_move *moves; /* the seeds, the local moves, and the global ones */
    uint8_t first_local, first_global, count;
    bool (*admits)(const tsl_workspace *w); /* if set, it has the last word on `kept` */
} tsl_moves;

/* Zero it to begin. */
typedef struct tsl_explore {
    bool warm; /* set this to begin from the best candidate */
    bool begun;
    bool has_moved;      /* so the job that has ended is not the first */
    uint8_t move, input; /* whose turn it is */
    uint8_t globals;     /* that have had their turn */
    uint8_t idle;        /* local moves since the last win */
    uint8_t wins;        /* in all */
    uint8_t streak;      /* of wins in this turn */
    uint8_t agreed;      /* tries in this turn that came back to the best candidate's cost */
    uint8_t tries;       /* in this turn, since the orders last changed */
    real criterion;      /* that a trial must beat */
} tsl_explore;

/* Posts the next job. False when the search has ended, with its result in `best`. */
bool tsl_explore_continue(const tsl_workspace *w, const tsl_moves *moves);

/* For moves ----------------------------------------------------------------------------------- */

/* The input whose turn it is. */
static inline uint32_t tsl_turn(const tsl_workspace *w)
{
    return tsl_index(w->explore->input);
}

/* Where the search starts: at the second order, a little before the output's onset. */
tsl_structure tsl_first_structure(const tsl_workspace *w);

/* Makes the trial the best candidate in another structure. False if the block or the record is too
 * small for that. */
bool tsl_make_trial(const tsl_workspace *w, const tsl_structure *structure);

/* Clears its noise model, which may stand in for missing modes and so hide them, unless an estimate
 * with none would be biased. */
void tsl_forget_noise(const tsl_workspace *w);

/* Each posts the trial, to beat the best candidate, and returns true. The first is for a trial that
 * is near a minimum as it is. */
bool tsl_post_near(const tsl_workspace *w);
/* For one that has new poles for the input whose turn it is. Its response is found anew. */
bool tsl_post_new_poles(const tsl_workspace *w, bool patient);
/* For one that owes nothing to the best candidate: all inputs start from their plain lags. */
bool tsl_post_afresh(const tsl_workspace *w, bool patient);

/* Whether the prediction errors are over a quarter of the output. */
bool tsl_noise_is_strong(const tsl_workspace *w);

/* Whether a mode may be missing: the errors are not white, or only thanks to a noise model that
 * rings or is strong. */
bool tsl_is_in_doubt(const tsl_workspace *w);

#endif
