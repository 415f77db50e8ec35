/* MOS, multiple offspring sampling (LaTorre et al., 2010): differential evolution and the local
 * search MTS-LS1 in relay on one population. Its memory is linear in n. */
#include "../trislot.h"

#ifndef TRISLOT_MOS_H
#define TRISLOT_MOS_H

extern const trislot_method trislot_mos;

/* For the default options. Each further member takes n + 1 reals, and the authors' rules one. */
#define TRISLOT_MOS_SIZE(n) (sizeof(trislot_real) * (17 * (n) + 26) + 72)

/* Option keys, with the paper's symbol and default. */
enum {
    TRISLOT_MOS_POPULATION,   /* 15 members */
    TRISLOT_MOS_WEIGHT,       /* F, 0.5: the scale of DE's difference vector */
    TRISLOT_MOS_CROSSOVER,    /* CR, 0.5: a DE trial changes about 1 / (1 - CR) variables */
    TRISLOT_MOS_STEPS,        /* 84: the budget's parts. The shares are adjusted after each */
    TRISLOT_MOS_REDUCTION,    /* xi, 0.05: the most of its share that a technique loses in a step */
    TRISLOT_MOS_MIN_SHARE,    /* 0.05: the share that the worse technique keeps */
    TRISLOT_MOS_DE,           /* 1; 0 leaves the technique out. At least one must stay */
    TRISLOT_MOS_LOCAL_SEARCH, /* 1 */
    TRISLOT_MOS_RESET,        /* 1; 0 leaves a converged population as it is */
    TRISLOT_MOS_AUTHORS_RULES /* 0; 1 selects and credits as the authors' code does */
};

/* Keys for trislot_detail. */
enum {
    TRISLOT_MOS_DE_PARTICIPATION, /* Pi: the technique's share of the current step */
    TRISLOT_MOS_LOCAL_SEARCH_PARTICIPATION,
    TRISLOT_MOS_RESETS /* of the population, so far */
};

#endif
