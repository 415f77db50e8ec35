/* Folds a model's whole confidence set into its table, so that a search costs no more for it.
 *
 * For one controller, each frequency has a worst plant: the one that brings L nearest to -1. The
 * table keeps how much nearer that is, as a share of |L|. This is exact for that controller and
 * close for those around it, so the search renews it between its rounds. */
#ifndef TSL_CONTROL_SPREAD_H
#define TSL_CONTROL_SPREAD_H

#include "nyquist.h"

/* Takes in one plant of the set at one point, for the controller shape / g. */
void tsl_spread_widen(tsl_nyquist_point *point, real scale, const tsl_plant *plant,
                      const tsl_controller *shape, real g);

#endif
