/* RMA-LSCh-CMA, the region-based memetic algorithm (Lacroix et al., 2014): a genetic algorithm
 * explores, and chains of CMA-ES refine its best members. */
#include "../trislot.h"

#ifndef TRISLOT_RMA_H
#define TRISLOT_RMA_H

extern const trislot_method trislot_rma;

/* Enough for the default options, and for these with another population or number of chains. */
#define TRISLOT_RMA_SIZE(n) TRISLOT_RMA_SIZE_WITH(n, 40, 40)
#define TRISLOT_RMA_SIZE_WITH(n, population, chains)                                               \
    (sizeof(trislot_real) * ((size_t)(n)*2 + 8 + (size_t)(population) * ((n) + 1) +                \
                             (size_t)(chains) * ((size_t)(n) * ((n) + 9) / 2 + 24)) +              \
     8 * (size_t)(population) + 64)

/* Option keys, with the paper's symbol and its tuned value, which is the default. */
enum {
    TRISLOT_RMA_POPULATION,  /* NP, 40. A cap on memory lowers it, after the chains */
    TRISLOT_RMA_CHAINS,      /* one for each member: the most CMA-ES states that are kept */
    TRISLOT_RMA_INTENSITY,   /* I_str, 950: the evaluations in one turn of CMA-ES */
    TRISLOT_RMA_LOCAL_SHARE, /* r, 0.6: the share of the evaluations that CMA-ES gets */
    TRISLOT_RMA_DIVISIONS,   /* ND_0, 6: of each variable at first; 0 turns the regions off */
    TRISLOT_RMA_UPDATES,     /* u, 2: how often the divisions grow */
    TRISLOT_RMA_MULTIPLIER,  /* m_u, 4: by how much */
    TRISLOT_RMA_ALPHA,       /* alpha, 0.6: of the BLX crossover */
    TRISLOT_RMA_MUTATION,    /* 0.125: the chance that an offspring mutates */
    TRISLOT_RMA_MATES,       /* N_NAM, 3: the second parent is the farthest of this many */
    TRISLOT_RMA_SAMPLES,     /* lambda, 8: CMA-ES draws 4 + lambda ln n samples */
    TRISLOT_RMA_SELECTION,   /* mu, 4: one sample in this many is a parent */
    TRISLOT_RMA_MIN_GAIN     /* delta_LS, 0: a chain ends with a turn that gains no more than this,
                                beyond rounding */
};

/* Detail keys. */
enum {
    TRISLOT_RMA_MEMBERS,       /* the population that fitted the memory */
    TRISLOT_RMA_STORED_CHAINS, /* the chains that did */
    TRISLOT_RMA_GRID,          /* the divisions of each variable by now */
    TRISLOT_RMA_RESTARTS       /* how often every member was optimised */
};

#endif
