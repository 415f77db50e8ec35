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

/* 1 + first / z + second / z^2 */
typedef struct {
    real first, second;
} tsl_pole_pair;

/* Gives one of the trial's polynomials (an A, C or D) the best candidate's roots, cut down to
 * `inherited`, and new ones for the rest. */
void tsl_seed_roots(const tsl_workspace *w, uint32_t group, uint32_t inherited,
                    tsl_seeding seeding);

/* Finds the slowest real pole or complex pair of one of the best candidate's denominators. Returns
 * its order, or zero if it is not within `margin` of the unit circle. */
uint32_t tsl_find_slow_mode(const tsl_workspace *w, uint32_t group, real margin,
                            tsl_pole_pair *mode);

/* Gives one of the trial's polynomials the best candidate's roots, with this mode if it is longer,
 * and without it if it is shorter. */
void tsl_seed_by_mode(const tsl_workspace *w, uint32_t group, tsl_pole_pair mode);

#endif
