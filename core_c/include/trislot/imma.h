/* IMMA, the intelligent multi-restart memetic algorithm (Sun et al., 2013): cycles of an
 * estimation-of-distribution algorithm and then NEWUOA. Its memory grows as n squared. */
#include "../trislot.h"

#ifndef TRISLOT_IMMA_H
#define TRISLOT_IMMA_H

extern const trislot_method trislot_imma;

/* For the default population and number of optima, or fewer. n is at most 1000. */
#define TRISLOT_IMMA_SIZE(n) (sizeof(trislot_real) * ((8 * (n) + 61) * (n) + 16) + 56)

/* Option keys, with the paper's symbol and default. */
enum {
    TRISLOT_IMMA_POPULATION, /* M; 0, the default, means 2n and at least 10 */
    TRISLOT_IMMA_SAMPLES,    /* L, 3: a new member is the best of this many */
    TRISLOT_IMMA_PATIENCE,   /* T, 5: generations with no better point before NEWUOA starts */
    TRISLOT_IMMA_TAIL,       /* 0.1: the chance of a draw from each margin of a range */
    TRISLOT_IMMA_ALPHA,      /* 1: where alpha starts, once the first cycle is over. The paper: 0 */
    TRISLOT_IMMA_CANDIDATES, /* N, 1000: the random points that a restart chooses from */
    TRISLOT_IMMA_OPTIMA,     /* 32: the latest optima, which a restart keeps away from */
    TRISLOT_IMMA_RADIUS,     /* rho_beg, 0.1: NEWUOA's first step, as a share of the width */
    TRISLOT_IMMA_FINAL_RADIUS, /* rho_end, 1e-10, or the least that the float type resolves */
    TRISLOT_IMMA_EDA,          /* 1; 0 leaves it out, and NEWUOA starts from the first point */
    TRISLOT_IMMA_LOCAL_SEARCH  /* 1; 0 leaves NEWUOA out. One of the two must stay */
};

/* Keys for trislot_detail. */
enum {
    TRISLOT_IMMA_CYCLES,       /* that have ended */
    TRISLOT_IMMA_CURRENT_ALPHA /* the share of the variables that a sample copies from the best
                                  point */
};

#endif
