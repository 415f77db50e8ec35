#include "normal.h"

#define LSQ_BISECTIONS 8
#define LSQ_DAMPING_RANGE REAL(1e-14)

void tsl_lsq_form(const tsl_lsq *lsq)
{
    const tsl_lsq_weights *weights = &lsq->state->weights;
    real *term = lsq->gram;
    for (uint32_t i = 0; i < lsq->n; i++) {
        const real *column = tsl_lsq_column(lsq, i);
        if (tsl_bits(weights->precision)) {
            for (uint32_t k = 0; k < lsq->m; k++) {
                const real r = lsq->residuals[k];
                lsq->told[k] = column[k] * (1 + weights->gain) / (1 + weights->precision * r * r);
            }
            column = lsq->told;
        }
        for (uint32_t j = 0; j <= i; j++) {
            *term++ = tsl_dot(column, tsl_lsq_column(lsq, j), lsq->m);
        }
        lsq->gradient[i] = tsl_dot(column, lsq->residuals, lsq->m);
        const real bound = (lsq->gradient[i] > 0 ? lsq->run->lower : lsq->run->upper)[i];
        lsq->trial[i] = lsq->centre[i] == bound ? bound : REAL_NAN;
        lsq->step[i] = 0;
    }
}

real tsl_lsq_ridge(const tsl_lsq *lsq)
{
    return (REAL_EPSILON / 4) * (16 + tsl_sqrt(lsq->count));
}

void tsl_lsq_solve(const tsl_lsq *lsq)
{
    tsl_ldl_factor(lsq->factor, lsq->n, lsq->n + 1, 0, lsq->scratch);
    tsl_ldl_back_substitute(lsq->factor, lsq->n, lsq->solution);
}

/* Of the model at the step, halved. */
static real lsq_slope(const tsl_lsq *lsq, uint32_t i)
{
    real slope = lsq->gradient[i] + tsl_dot(lsq->gram + tsl_triangle(i), lsq->step, i);
    for (uint32_t j = i; j < lsq->n; j++) {
        slope += lsq->gram[tsl_triangle(j) + i] * lsq->step[j];
    }
    return slope;
}

bool tsl_lsq_damped_step(const tsl_lsq *lsq, real damping)
{
    size_t at = 0;
    for (uint32_t i = 0; i < lsq->n; i++) {
        for (uint32_t j = 0; j <= i; j++, at++) {
            const bool is_free = tsl_lsq_is_free(lsq, i) && tsl_lsq_is_free(lsq, j);
            lsq->factor[at] = is_free ? lsq->gram[at] + (i == j ? damping : 0) : 0;
        }
        lsq->solution[i] = -lsq_slope(lsq, i) - damping * lsq->step[i];
    }
    tsl_ldl_factor(lsq->factor, 0, lsq->n, tsl_lsq_ridge(lsq), lsq->scratch);
    tsl_lsq_solve(lsq);
    return tsl_lsq_below(tsl_lsq_norm(lsq->solution, lsq->n), lsq->state->radius);
}

/* Adds `solution` to the step, as far as the first bound. Returns whether it has met one, which
 * then holds its variable. */
static bool lsq_advance(const tsl_lsq *lsq)
{
    real soonest = 1;
    real *held = NULL;
    real place = 0;
    for (uint32_t i = 0; i < lsq->n; i++) {
        const real bound = (lsq->solution[i] < 0 ? lsq->run->lower : lsq->run->upper)[i];
        const real room = (bound - lsq->centre[i]) / lsq->unit[i] - lsq->step[i];
        const real share = tsl_abs(room / lsq->solution[i]);
        if (tsl_lsq_below(share, soonest) && tsl_lsq_is_free(lsq, i)) {
            soonest = share;
            held = lsq->trial + i;
            place = bound;
        }
    }
    for (uint32_t i = 0; i < lsq->n; i++) {
        lsq->step[i] += soonest * lsq->solution[i];
    }
    if (held) {
        *held = place;
    }
    return held;
}

void tsl_lsq_propose(const tsl_lsq *lsq)
{
    tsl_lsq_state *state = lsq->state;
    real damping = 0;
    state->is_damped = !tsl_lsq_damped_step(lsq, 0);
    if (state->is_damped) {
        for (uint32_t i = 0; i < lsq->n; i++) { /* This much is always enough. */
            damping += tsl_abs(lsq->gradient[i]) / state->radius;
        }
        /* Bisects the logarithm. */
        real factor = LSQ_DAMPING_RANGE;
        for (uint32_t i = 0; i < LSQ_BISECTIONS; i++) {
            factor = tsl_sqrt(factor);
            const real less = damping * factor;
            damping = tsl_lsq_damped_step(lsq, less) ? less : damping;
        }
    }
    do {
        tsl_lsq_damped_step(lsq, damping);
    } while (lsq_advance(lsq));

    for (uint32_t i = 0; i < lsq->n; i++) {
        if (tsl_lsq_is_free(lsq, i)) {
            lsq->trial[i] = tsl_nearest(lsq->run, i, lsq->centre[i] + lsq->step[i] * lsq->unit[i]);
        }
        lsq->step[i] = (lsq->trial[i] - lsq->centre[i]) / lsq->unit[i];
    }
    real gain = 0;
    real diagonal = 0;
    for (uint32_t i = 0; i < lsq->n; i++) {
        gain -= lsq->step[i] * (lsq->gradient[i] + lsq_slope(lsq, i));
        diagonal += lsq->gram[tsl_diagonal(i)] * lsq->step[i] * lsq->step[i];
    }
    state->gain = gain;
    state->length = tsl_lsq_norm(lsq->step, lsq->n);
    state->is_singular = 4 * tsl_lsq_ridge(lsq) * diagonal > gain;
}
