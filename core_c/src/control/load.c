#include "load.h"

#include "../linalg/wide.h"

#define LOAD_STRETCH 16 /* samples between two looks at the sums, beside the delay */
/* It has settled once as long again, at the last stretch's level, would add only this share. */
#define LOAD_SETTLED REAL(0.005)
/* The work of a slice and of one sample, in coefficients. One takes a Cortex-M0+ 140 cycles. */
#define LOAD_SLICE_WORK 3000
#define LOAD_SAMPLE_WORK 6

/* Multiplies p[0..count-1], which has room to grow, by f(-1/z). */
static void multiply_by_mirrored(tsl_wide *p, uint32_t count, const tsl_wide *f, uint32_t order)
{
    for (uint32_t i = count + order; i-- > 0;) {
        tsl_wide sum = tsl_widen(0);
        for (uint32_t j = i < count ? 0 : i - count + 1; j <= order && j <= i; j++) {
            const tsl_wide factor = j % 2 ? tsl_wide_negate(f[j]) : f[j];
            sum = tsl_wide_add(sum, tsl_wide_multiply(p[i - j], factor));
        }
        p[i] = sum;
    }
}

/* A(z) A(-z) has even powers alone, and the squares of A's roots (Graeffe). The numerator takes the
 * same factor, and the triangle z (1 + 1/z)^2 / 2 that draws the straight lines. Then every other
 * term is dropped. `a` has room for three copies. */
static void load_halve(tsl_load_plant *slow, tsl_wide *b, tsl_wide *a)
{
    static const tsl_wide triangle[] = {{REAL(0.5), 0}, {-1, 0}, {REAL(0.5), 0}};
    const uint32_t na = slow->na;
    multiply_by_mirrored(b, slow->nb, a, na);
    multiply_by_mirrored(b, slow->nb + na, triangle, 2);
    const uint32_t count = slow->nb + na + 2;
    slow->nb = 0;
    for (uint32_t i = 1 - slow->delay % 2; i < count; i += 2) {
        b[slow->nb++] = b[i];
    }
    tsl_wide *squared = a + na + 1;
    tsl_wide_copy(squared, a, na + 1);
    multiply_by_mirrored(squared, na + 1, a, na);
    for (uint32_t i = 0; i <= na; i++) {
        a[i] = squared[2 * i];
    }
    slow->delay /= 2;
    slow->step *= 2;
    slow->halvings++;
}

/* A loop at another rate holds its output for another time. To second order that is a delay of half
 * the difference, whose fraction is shared between two taps. */
static void load_copy(tsl_load_plant *slow, const trislot_iir_filter *filter, real ratio,
                      real scale, tsl_wide *b, tsl_wide *a)
{
    const real hold = REAL(0.5) * (ratio + 1);
    const int32_t whole = (int32_t)hold;
    const real later = (hold - (real)whole) * scale;
    const tsl_wide taps[] = {tsl_widen(scale - later), tsl_widen(-later)};
    for (uint32_t i = 0; i < filter->nb; i++) {
        b[i] = tsl_widen(filter->b[i]);
    }
    for (uint32_t i = 0; i <= filter->na; i++) {
        a[i] = tsl_widen(filter->a[i]);
    }
    multiply_by_mirrored(b, filter->nb, taps, later != 0);
    slow->step = 1 / ratio;
    slow->halvings = 0;
    slow->delay = filter->delay - 1 + (uint32_t)whole;
    slow->nb = filter->nb + (later != 0);
    slow->na = filter->na;
}

bool tsl_load_resample(tsl_load_plant *slow, const trislot_iir_model *model, real ratio, real scale,
                       uint32_t halvings)
{
    trislot_iir_filter filter;
    tsl_plant_trim(model, &filter);
    /* At a far higher rate than the loop's, its controller would act on modes that it cannot see.
     */
    const uint32_t whole = (uint32_t)(int32_t)ratio;
    while ((filter.delay + whole) >> halvings > TSL_LOAD_MAX_DELAY || whole >> halvings > 1) {
        halvings++;
    }
    const uint32_t na = filter.na;
    const uint32_t longest = filter.nb + na + 4;
    tsl_wide *a = (tsl_wide *)(void *)(slow->work + longest + na + 1);
    tsl_wide *b = a + 3 * na + 2;
    if (slow->is_halving) {
        load_halve(slow, b, a);
    } else if (slow->nb == 0 || slow->halvings != halvings) {
        load_copy(slow, &filter, ratio, scale, b, a);
    } else {
        return false;
    }
    slow->is_halving = slow->halvings < halvings;
    for (uint32_t i = 0; i < slow->nb; i++) {
        slow->work[i] = b[i].high;
    }
    for (uint32_t i = 0; i <= na; i++) {
        slow->work[slow->nb + i] = a[i].high;
    }
    return true;
}

/* One sample of the transposed direct form, whose output y = b[0] u + state[0] is known. */
static void load_advance(const tsl_load_plant *slow, real *state, real u, real y)
{
    const real *b = slow->work;
    const real *a = b + slow->nb;
    for (uint32_t i = 1; i < slow->nb || i <= slow->na; i++) {
        real next = state[i];
        if (i < slow->nb) {
            next += b[i] * u;
        }
        if (i <= slow->na) {
            next -= a[i] * y;
        }
        state[i - 1] = next;
    }
}

bool tsl_load_simulate(tsl_load_plant *slow, const tsl_controller *shape, real g, real enough,
                       uint32_t horizon)
{
    /* At m times the sample time, 1 / w is m / w - (m - 1) / 2 to second order. */
    const real m = slow->step;
    const real lead = REAL(0.5) * (m - 1);
    const real lag = m + shape->tf - lead;
    const real ki = m / g;
    const real kd = shape->kd / (lag * g);
    const real pole = (shape->tf - lead) / lag;
    const real leak = (pole - 1) * kd;
    const real direct = (shape->kp - lead) / g + ki + kd;
    const real b0 = slow->work[0];
    const real closed = 1 / (1 + b0 * direct); /* Without a delay, y and u depend on each other. */

    const uint32_t states = slow->nb + slow->na + 1;
    real *state = slow->work + states;
    real *on_its_way = state + states;
    if (slow->samples == 0) {
        tsl_fill(state, 0, states);
        tsl_fill(on_its_way, 1, slow->delay); /* Time starts as the load gets through the delay. */
        slow->load_less_integral = 1;
        slow->derivative = slow->absolute = 0;
        slow->oldest = 0;
    }
    const uint32_t stretch = LOAD_STRETCH + slow->delay;
    for (uint32_t work = 0; work < LOAD_SLICE_WORK; work += stretch * (LOAD_SAMPLE_WORK + states)) {
        real added = 0;
        for (uint32_t i = 0; i < stretch; i++) {
            const real without_y = slow->load_less_integral - slow->derivative;
            real y;
            if (slow->delay) {
                const real u = on_its_way[slow->oldest];
                y = b0 * u + state[0];
                load_advance(slow, state, u, y);
                on_its_way[slow->oldest] = without_y - direct * y;
                slow->oldest = slow->oldest + 1 == slow->delay ? 0 : slow->oldest + 1;
            } else {
                y = (b0 * without_y + state[0]) * closed;
                load_advance(slow, state, without_y - direct * y, y);
            }
            slow->load_less_integral -= ki * y;
            slow->derivative = pole * slow->derivative + leak * y;
            added += tsl_abs(y);
        }
        /* The integral has yet to cancel the rest of the load, which takes at least this much. */
        slow->absolute += added;
        slow->samples += stretch;
        const real error = m * slow->absolute + g * tsl_abs(slow->load_less_integral);
        const bool has_settled = added * (real)(int32_t)slow->samples <
                                 LOAD_SETTLED * slow->absolute * (real)(int32_t)stretch;
        if (!(error <= enough) || has_settled || slow->samples >= horizon) {
            slow->error = tsl_min(error, REAL_INFINITY);
            slow->samples = 0;
            return false;
        }
    }
    return true;
}
