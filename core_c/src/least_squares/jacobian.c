#include "jacobian.h"

#define LSQ_UNIT_AT_ZERO REAL(0.02) /* a unit is the size plus this share of the width */
#define LSQ_WIDEST REAL(0.15)       /* of a difference, as a share of the width */
#define LSQ_CLEAR 3                 /* times the noise: a smaller change is measured again, wider */
#define LSQ_WIDENING 16
#define LSQ_ATTEMPTS 32
#define LSQ_FAILED_ATTEMPTS 6
#define LSQ_GRAIN_TO_DEVIATION REAL(0.29)
/* Two slopes are rough if they differ by this share, over too small a share of the width for that
 * to be curvature. */
#define LSQ_DISAGREEMENT REAL(0.1)
#define LSQ_NARROW REAL(0.015)
/* Noise would show in every variable. Slopes that disagree by so many times as much as another
 * variable's are curved: a feature may be far narrower than its variable's size and width. */
#define LSQ_CURVED 8
#define LSQ_NARROWING 4
#define LSQ_MOST_NARROWINGS 100
#define LSQ_DEVIATIONS 4 /* of a change in the value, that count as one */
/* A gain below this share of the value moves no parameter by a noticeable part of its error. */
#define LSQ_LEAST_GAIN (REAL(1e-11) + 4 * REAL_EPSILON)

real tsl_lsq_find_noise(const tsl_lsq *lsq)
{
    tsl_lsq_state *state = lsq->state;
    real squares = state->value;
    for (uint32_t j = 0; j < lsq->n; j++) {
        lsq->scratch[j] = tsl_lsq_norm(tsl_lsq_column(lsq, j), lsq->m) / lsq->unit[j];
        const real term = lsq->scratch[j] * lsq->centre[j];
        squares += term * term;
    }
    const real magnitude = tsl_sqrt(squares);
    state->noise = tsl_lsq_greater(state->scatter, state->floor) + REAL_EPSILON * magnitude;
    /* The value's own noise, and what a step would gain by fitting noise alone. */
    const real deviation = state->noise * tsl_sqrt((1 + state->weights.gain) / lsq->count);
    state->resolution =
        LSQ_DEVIATIONS * deviation * (tsl_sqrt(state->value) + deviation * (real)(int32_t)lsq->n) +
        LSQ_LEAST_GAIN * state->value;
    return magnitude;
}

static void lsq_ask_difference(const tsl_lsq *lsq)
{
    const uint32_t j = lsq->state->column;
    const bool goes_down = (lsq->state->attempts + lsq->state->settling) % 2;
    const real step = goes_down ? -lsq->spacing[j] : lsq->spacing[j];
    const real x = lsq->centre[j] + step;
    tsl_copy(lsq->trial, lsq->centre, lsq->n);
    lsq->trial[j] = tsl_nearest(lsq->run, j, x) == x ? x : lsq->centre[j] - step;
}

/* Asks for the first difference from column j on, if there is one. */
static bool lsq_go_to(const tsl_lsq *lsq, uint32_t j)
{
    for (; j < lsq->n; j++) {
        if (tsl_bits(lsq->spacing[j])) {
            lsq->state->column = (uint8_t)j;
            lsq->state->attempts = lsq->state->was_flat = 0;
            lsq_ask_difference(lsq);
            return true;
        }
    }
    return false;
}

/* If a variable's slope changes by its own size over `reach`, a difference h is off by h / reach
 * for curvature and by noise / (slope h) for noise. The spacing makes the two equal. */
void tsl_lsq_differences_start(const tsl_lsq *lsq)
{
    tsl_lsq_state *state = lsq->state;
    const real magnitude = tsl_lsq_find_noise(lsq);
    for (uint32_t j = 0; j < lsq->n && !state->settling && !state->narrowings; j++) {
        const real width = tsl_abs(tsl_width(lsq->run, j));
        const real size = tsl_abs(lsq->centre[j]);
        const real unit = tsl_lsq_lesser(size + LSQ_UNIT_AT_ZERO * width, width);
        const real guess = tsl_bits(size) ? tsl_lsq_lesser(size, width) : unit;
        const real slope = tsl_bits(lsq->scratch[j]) ? lsq->scratch[j] : magnitude / guess;
        const real reach = tsl_lsq_lesser(magnitude / slope, width);
        const real spacing = reach * tsl_sqrt(state->noise / (slope * reach));
        const real least = 4 * REAL_EPSILON * (size + REAL_EPSILON * width);
        const real narrowed = tsl_lsq_lesser(spacing, LSQ_WIDEST * width);
        lsq->spacing[j] = tsl_lsq_lesser(tsl_lsq_greater(narrowed, least), width);
        lsq->unit[j] = tsl_lsq_greater(unit, REAL_MIN);
    }
    state->phase = TSL_LSQ_DIFFERENCE;
    state->roughness = state->gain = REAL_INFINITY;
    tsl_fill(lsq->gradient, 0, lsq->n);
    lsq_go_to(lsq, 0);
}

/* Takes a difference into its column, and leaves in `told` what the column had missed. Returns the
 * least change of any residual, or zero if none has changed. */
static real lsq_take(const tsl_lsq *lsq, real *column, real step)
{
    const uint32_t earlier = lsq->state->settling;
    const real share = 1 / (step * (real)(int32_t)(earlier + 1));
    real_bits grain = 0;
    for (uint32_t k = 0; k < lsq->m; k++) {
        real miss = lsq->told[k] - lsq->residuals[k];
        const real_bits size = tsl_bits(tsl_abs(miss));
        grain = size - 1 < grain - 1 ? size : grain; /* Less one, zero is the largest. */
        if (earlier) {
            miss -= column[k] * step;
            column[k] += share * miss;
        } else {
            column[k] = share * miss;
        }
        lsq->told[k] = miss;
    }
    return tsl_from_bits(grain);
}

bool tsl_lsq_differences_step(const tsl_lsq *lsq, real value)
{
    tsl_lsq_state *state = lsq->state;
    const uint32_t j = state->column;
    const real step = (lsq->trial[j] - lsq->centre[j]) / lsq->unit[j];
    const real width = tsl_width(lsq->run, j);
    real *spacing = &lsq->spacing[j];
    bool tries_again = ++state->attempts < LSQ_FAILED_ATTEMPTS; /* on the other side */
    if (tsl_is_finite(value) && tsl_bits(tsl_abs(step))) {
        real *column = tsl_lsq_column(lsq, j);
        const real grain = lsq_take(lsq, column, step);
        const real miss = tsl_lsq_norm(lsq->told, lsq->m);
        if (state->was_flat) { /* If this wider one is not, the readings are quantised. */
            const real floor = LSQ_GRAIN_TO_DEVIATION * grain * tsl_sqrt(lsq->count);
            state->floor = tsl_lsq_greater(floor, state->floor);
            state->noise = tsl_lsq_greater(floor, state->noise);
        }
        state->was_flat = !tsl_bits(grain);
        if (tsl_bits(miss)) {
            const real change = tsl_lsq_norm(column, lsq->m) * tsl_abs(step);
            const bool disagrees = tsl_lsq_below(LSQ_DISAGREEMENT * change, miss);
            const bool is_rough = disagrees && tsl_lsq_below(*spacing, LSQ_NARROW * width);
            lsq->gradient[j] = disagrees ? miss : 0;
            state->gain = tsl_lsq_lesser(miss, state->gain);
            state->roughness = is_rough ? tsl_lsq_lesser(miss, state->roughness) : 0;
        }
        const real widest = LSQ_WIDEST * width;
        tries_again = !state->settling && !tsl_lsq_below(LSQ_CLEAR * state->noise, miss) &&
                      tsl_lsq_below(*spacing, widest) && state->attempts < LSQ_ATTEMPTS;
        *spacing = tries_again ? tsl_lsq_lesser(LSQ_WIDENING * *spacing, widest) : *spacing;
    }
    if (tries_again) {
        lsq_ask_difference(lsq);
    }
    return tries_again || lsq_go_to(lsq, j + 1);
}

bool tsl_lsq_narrow(const tsl_lsq *lsq)
{
    tsl_lsq_state *state = lsq->state;
    const uint8_t before = state->narrowings;
    const real least = LSQ_CURVED * tsl_lsq_greater(state->noise, state->gain);
    for (uint32_t j = 0; j < lsq->n && state->narrowings < LSQ_MOST_NARROWINGS; j++) {
        if (tsl_lsq_below(least, lsq->gradient[j])) {
            lsq->spacing[j] /= LSQ_NARROWING;
            state->narrowings++;
        }
    }
    return state->narrowings != before;
}

void tsl_lsq_update(const tsl_lsq *lsq)
{
    const real squares = lsq->state->length * lsq->state->length;
    for (uint32_t k = 0; k < lsq->m; k++) {
        real miss = lsq->told[k] - lsq->residuals[k];
        for (uint32_t j = 0; j < lsq->n; j++) {
            miss -= tsl_lsq_column(lsq, j)[k] * lsq->step[j];
        }
        miss /= squares;
        for (uint32_t j = 0; j < lsq->n; j++) {
            tsl_lsq_column(lsq, j)[k] += miss * lsq->step[j];
        }
    }
}
