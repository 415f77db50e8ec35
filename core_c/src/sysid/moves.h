/* The moves from which select.c, refit.c and brief.c make their tables, and what they share. */
#ifndef TSL_SYSID_MOVES_H
#define TSL_SYSID_MOVES_H

#include "estimate.h"

/* When a move is tried, and how. */
enum {
    TSL_WHOLE_MODEL = 1,        /* it has one turn, and not one for each input */
    TSL_IF_CHOOSING = 2,        /* some order or delay */
    TSL_IF_CHOOSING_POLES = 4,  /* of the input whose turn it is */
    TSL_IN_DOUBT = 8,           /* the errors are not white, or only thanks to a noise model */
    TSL_IF_UNEXPLAINED = 16,    /* that, or the start or a disturbance needs unknowns of its own */
    TSL_IF_POOR = 32,           /* the plant alone left over a quarter of the output */
    TSL_IF_DRIFT_MISLEADS = 64, /* an integrator, or any of several paths, would chase it */
    TSL_IF_SIMULATING = 128
};

typedef struct tsl_move {
    /* Changes `structure`, which is a copy of the best candidate's, and starts an estimate. False
     * if it has nothing to try. A local move is called again as long as it wins. */
    bool (*propose)(const tsl_workspace *w, const struct tsl_move *move, tsl_structure *structure);
    uint8_t flags;
    int8_t nb, na, delay; /* changes, or what the function says */
} tsl_move;

/* The state of a stage that searches. */
typedef struct {
    uint8_t move, input; /* whose turn it is */
    uint8_t local;       /* the last local move to have had a turn, from 1 */
    uint8_t once;        /* the seeds and global moves that have had theirs */
    uint8_t idle;        /* local moves since the last win */
    uint8_t wins;        /* in all */
    uint8_t streak;      /* of wins in this turn */
    bool has_moved;      /* so the estimate that has ended is not the first */
    real plain_scale;    /* of the errors of the last best candidate that had no noise model */
    real criterion;      /* that a trial must beat */
} tsl_searcher;
TSL_STAGE_STATE(tsl_searcher);

/* The input whose turn it is. */
static inline uint32_t tsl_turn(const tsl_workspace *w)
{
    return tsl_index(((const tsl_searcher *)w->state)->input);
}

/* Makes the trial the best candidate in another structure. False if the block or the record is too
 * small for that. */
bool tsl_make_trial(const tsl_workspace *w, const tsl_structure *structure);

/* The same, with these changes to one path. False too if one was given, or leaves its range. */
bool tsl_reshape(const tsl_workspace *w, tsl_structure *structure, int32_t nb, int32_t na,
                 int32_t delay);

/* The trial's paths start from their plain lags, and owe nothing to the best candidate. */
void tsl_forget_poles(const tsl_workspace *w);

/* 1 + first / z + second / z^2: a real pole, or a pair of complex ones. */
typedef struct {
    uint32_t order;
    real first, second;
    real radius;
} tsl_mode;

/* Of the best candidate's A or D. */
tsl_mode tsl_slowest_mode(const tsl_workspace *w, uint32_t group);

/* As tsl_reshape, for the path without this mode and as many taps. */
bool tsl_make_trial_without(const tsl_workspace *w, tsl_structure *structure, const tsl_mode *mode);

/* Each starts the trial's estimate, to beat the best candidate, and returns true. The first is for
 * a trial that is near a minimum, and the second finds the responses of some inputs anew. */
bool tsl_refine(const tsl_workspace *w, uint32_t how);
bool tsl_find_poles(const tsl_workspace *w, uint32_t how);

enum {
    TSL_ALL_INPUTS = ((1 << TSL_MAX_INPUTS) - 1) * TSL_PASS_STEIGLITZ
};

/* A seed's nb and na are its orders, where those are to be chosen. Its `delay` is one of these, or
 * a tsl_initial: it then starts from that rest, a lag at the output's onset and others at once. */
enum {
    TSL_SAME_DELAY = -2,
    TSL_LEAST_DELAY = -1,
    TSL_EARLY_ONSET = 0
};
void tsl_seed_orders(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure);

typedef bool tsl_proposal(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure);

tsl_proposal tsl_try_seed;
/* `delay` is the tsl_initial. */
tsl_proposal tsl_try_start;
/* One tap of B more or fewer, at either end; or a shift of all. */
tsl_proposal tsl_try_taps;
/* Zeros can mimic many samples of delay, or of its lack. B becomes one tap, at its centroid. */
tsl_proposal tsl_try_one_tap;
/* A short lag looks like dead time. It is the longest that is likely, halved `delay` times. */
tsl_proposal tsl_try_lag_for_delay;
/* A mode more, or a pole fewer. With no change, and na given, the weakest mode is found anew. */
tsl_proposal tsl_try_poles;
/* The slowest mode may be chasing a drift. */
tsl_proposal tsl_try_without_slowest;
/* nb and na are changes of nc and nd. */
tsl_proposal tsl_try_noise;

#endif
