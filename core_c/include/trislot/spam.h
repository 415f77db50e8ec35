/* SPAM, the separability prototype for automatic memes (Caraffini et al., 2014): it measures how
 * much the variables interact, and shares the search between two local searches to suit. */
#include "../trislot.h"

#ifndef TRISLOT_SPAM_H
#define TRISLOT_SPAM_H

extern const trislot_method trislot_spam;

/* Enough for any options. */
#define TRISLOT_SPAM_SIZE(n) (sizeof(trislot_real) * ((size_t)(n) * ((n) + 6) + 24) + 64)

/* Option keys, with the paper's symbol and the default. */
enum {
    TRISLOT_SPAM_ANALYSIS,    /* 0.2: the share of the budget that the analysis may spend; 0 skips
                                 it */
    TRISLOT_SPAM_PROBABILITY, /* -1, for "from the index": from 0 to 1, it fixes the chance that
                                 Rosenbrock's method is chosen, and not the axis search */
    TRISLOT_SPAM_SIGMA,       /* 0.2: the analysis's first step, as a share of the width */
    TRISLOT_SPAM_RADIUS,      /* xi, 0.4: the axis search's first step, likewise */
    TRISLOT_SPAM_SWEEPS,      /* 150: the length of the axis search */
    TRISLOT_SPAM_STEP,        /* h, 0.1: the first step of Rosenbrock's method, likewise */
    TRISLOT_SPAM_INHERITANCE  /* alpha_e, 0.5: a perturbation changes about this share of the
                                 variables */
};

/* Detail keys. They are NaN until the analysis or the run has ended. With no analysis, the first
 * two stay NaN. */
enum {
    TRISLOT_SPAM_INDEX,            /* from 0, separable, to 1 */
    TRISLOT_SPAM_MEAN_CORRELATION, /* the index without its rounding */
    TRISLOT_SPAM_AXIS_PROBABILITY,
    TRISLOT_SPAM_ROSENBROCK_PROBABILITY
};

/* The correlation of variables i and j that the analysis has learnt so far. Read it at the latest
 * when the index appears: the next trislot_tell gives its memory to the search, and then it is NaN.
 */
trislot_real trislot_spam_correlation(const trislot_run *run, uint32_t i, uint32_t j);

#endif
