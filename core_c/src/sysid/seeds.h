/* Poles for a trial to start from. */
#ifndef TSL_SYSID_SEEDS_H
#define TSL_SYSID_SEEDS_H

#include "workspace.h"

/* 1 + first / z + second / z^2 */
typedef struct {
    real first, second;
} tsl_pole_pair;

/* Gives one of the trial's polynomials (an A, C or D) the best candidate's, with its lattice cut
 * down to `inherited` stages, and random pairs of poles for the rest. If `guided`, the last pair is
 * the one that rings in what the best candidate leaves over. */
void tsl_seed_roots(const tsl_workspace *w, uint32_t group, uint32_t inherited, bool guided);

/* Finds the slowest real pole or complex pair of one of the best candidate's denominators. Returns
 * its order, or zero if it is not within `margin` of the unit circle. */
uint32_t tsl_find_slow_mode(const tsl_workspace *w, uint32_t group, real margin,
                            tsl_pole_pair *mode);

/* Gives one of the trial's polynomials the best candidate's roots, but for this mode. */
void tsl_seed_without(const tsl_workspace *w, uint32_t group, tsl_pole_pair mode);

/* Gives it this mode, and of the best candidate's lattice as much as leaves room for that. */
void tsl_seed_with(const tsl_workspace *w, uint32_t group, tsl_pole_pair mode);

#endif
