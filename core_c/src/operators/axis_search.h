/* Axis search: sweeps over the variables, trying a step down and then half a step up along each.
 * The radius halves after a sweep that kept no move. It is 3SOME's short stage (Iacca et al.,
 * 2012), and in its greedy form MTS-LS1 (Tseng and Chen, 2008).
 */
#ifndef TSL_AXIS_SEARCH_H
#define TSL_AXIS_SEARCH_H

#include "../search.h"

typedef struct {
    real radius;    /* rho, as a share of the width; still there to resume from once finished */
    real reference; /* the value that a probe must beat */
    uint32_t variable;
    uint16_t sweeps_left;
    bool going_up : 1;
    /* Set it after the start to probe even where the radius is too small to move the variable. */
    bool probes_in_place : 1;
    uint8_t kept_a_move; /* in this sweep */
} tsl_axis_search;

typedef struct {
    /* The point being improved, which may be the elite. It records any probe that beats it, and
     * each sweep starts from it. */
    tsl_point *best;
    /* x_s, n reals: probes are judged against the sweep's start. With best->x here the search is
     * greedy: they are judged against the best so far. */
    real *sweep_start;
} tsl_axis_slots;

/* It finishes after `sweeps` (1 to 65535), or once there is no variable to probe. */
void tsl_axis_search_start(tsl_axis_search *axis, const trislot_run *run,
                           const tsl_axis_slots *slots, real radius, uint32_t sweeps);
bool tsl_axis_search_step(tsl_axis_search *axis, const trislot_run *run,
                          const tsl_axis_slots *slots, real value);

static inline bool tsl_axis_search_is_valid(const tsl_axis_search *axis, const trislot_run *run,
                                            const tsl_axis_slots *slots)
{
    return axis->variable < run->n && tsl_is_inside(run, slots->sweep_start);
}

#endif
