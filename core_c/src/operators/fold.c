#include "fold.h"

#define FOLD_MARGIN REAL(0.05)

real tsl_fold(const trislot_run *run, uint32_t i, real x)
{
    const real lower = run->lower[i];
    const real upper = run->upper[i];
    const real margin = FOLD_MARGIN * (upper - lower);
    if (tsl_is_within(x, lower + margin, upper - margin)) {
        return x;
    }
    if (margin == 0) {
        return tsl_clamp(x, lower, upper);
    }
    if (!tsl_is_within(x, lower - margin, upper + margin)) {
        const real period = 2 * (upper - lower + 2 * margin);
        const real turns = (x - (lower - margin)) / period;
        x = lower - margin + tsl_abs(turns - tsl_round(turns)) * period;
    }
    if (x < lower + margin) {
        const real depth = (x - (lower - margin)) / (2 * margin);
        x = lower + margin * depth * depth;
    } else if (x > upper - margin) {
        const real depth = (upper + margin - x) / (2 * margin);
        x = upper - margin * depth * depth;
    }
    return tsl_clamp(x, lower, upper);
}

real tsl_unfold(const trislot_run *run, uint32_t i, real x)
{
    const real margin = FOLD_MARGIN * tsl_width(run, i);
    if (x - run->lower[i] < margin) {
        return run->lower[i] + margin * (2 * tsl_sqrt((x - run->lower[i]) / margin) - 1);
    }
    if (run->upper[i] - x < margin) {
        return run->upper[i] - margin * (2 * tsl_sqrt((run->upper[i] - x) / margin) - 1);
    }
    return x;
}

bool tsl_fold_is_backwards(const trislot_run *run, uint32_t i, real x)
{
    const real margin = FOLD_MARGIN * tsl_width(run, i);
    const real period = 2 * (tsl_width(run, i) + 2 * margin);
    const real turns = period > 0 ? (x - (run->lower[i] - margin)) / period : 0;
    return turns < tsl_round(turns);
}
