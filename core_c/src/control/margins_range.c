/* The range of the margins, from those of plants that the caller has chosen. */
#include "margins.h"

/* The margins as figures that are about linear in the plant, and stay finite. Done twice, it
 * changes nothing. */
static trislot_margins margins_linearised(trislot_margins margins)
{
    margins.ms = 1 / margins.ms;
    margins.gain_margin = 1 / margins.gain_margin;
    return margins;
}

/* Adds to `sums` the squares of the changes from `nominal` that have the sign of `side`. */
static void add_changes(real *sums, const trislot_margins *nominal, trislot_margins end, real side)
{
    const real changes[TSL_MARGINS] = {nominal->ms - end.ms, nominal->gain_margin - end.gain_margin,
                                       end.lower_gain_margin - nominal->lower_gain_margin,
                                       end.phase_margin - nominal->phase_margin,
                                       end.crossover - nominal->crossover};
    for (uint32_t i = 0; i < TSL_MARGINS; i++) {
        sums[i] += side * changes[i] > 0 ? changes[i] * changes[i] : 0;
    }
}

static trislot_margins margins_bound(const trislot_margins *nominal, const trislot_margins *ends,
                                     uint32_t count, real side)
{
    const trislot_margins centre = margins_linearised(*nominal);
    real sums[TSL_MARGINS];
    tsl_fill(sums, 0, TSL_MARGINS);
    for (uint32_t i = 0; i < count; i++) {
        add_changes(sums, &centre, margins_linearised(ends[i]), side);
    }
    for (uint32_t i = 0; i < TSL_MARGINS; i++) {
        sums[i] = side * tsl_sqrt(sums[i]);
    }
    return margins_linearised((trislot_margins){
        tsl_max(centre.ms - sums[0], 0), tsl_clamp(centre.gain_margin - sums[1], 0, 1),
        tsl_clamp(centre.lower_gain_margin + sums[2], 0, 1),
        tsl_clamp(centre.phase_margin + sums[3], 0, 180), tsl_max(centre.crossover + sums[4], 0)});
}

void trislot_margins_range(const trislot_margins *nominal, const trislot_margins *ends,
                           uint32_t count, trislot_margins *least, trislot_margins *most)
{
    *least = margins_bound(nominal, ends, count, -1);
    *most = margins_bound(nominal, ends, count, 1);
}
