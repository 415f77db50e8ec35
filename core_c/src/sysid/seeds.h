/* Poles for a trial to start from. */
#ifndef TSL_SYSID_SEEDS_H
#define TSL_SYSID_SEEDS_H

#include "workspace.h"

typedef enum {
    TSL_SEED_ORIGIN,
    TSL_SEED_FASTER, /* one fewer, less the slowest real root */
    TSL_SEED_RANDOM,
    TSL_SEED_RESIDUAL /* random, but the last pair rings in what the best candidate leaves over */
} tsl_seeding;

/* Gives one of the trial's polynomials (an A, C or D) the best candidate's roots, cut down to
 * `inherited`, and new ones for the rest. */
void tsl_seed_roots(const tsl_workspace *w, uint32_t group, uint32_t inherited,
                    tsl_seeding seeding);

#endif
