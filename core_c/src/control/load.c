#include "load.h"

#include "../linalg/wide.h"

#define LOAD_STRETCH 16         /* samples between two looks at the sums, beside the delay */
#define LOAD_SETTLED REAL(2e-4) /* the share of the error that a last stretch may add */
#define LOAD_MAX_SAMPLES 100000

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
    slow->halvings++;
}

void tsl_load_resample(tsl_load_plant *slow, const tsl_plant *plant, real scale, uint32_t halvings)
{
    while (plant->delay >> halvings > TSL_LOAD_MAX_DELAY) {
        halvings++;
    }
    if (slow->nb && slow->halvings == halvings) {
        return;
    }
    const uint32_t na = plant->a.count - 1;
    const uint32_t longest = plant->b.count + na + 3;
    tsl_wide *a = (tsl_wide *)(void *)(slow->work + longest + na + 1);
    tsl_wide *b = a + 3 * na + 2;
    slow->halvings = 0;
    slow->delay = plant->delay;
    slow->nb = plant->b.count;
    slow->na = na;
    for (uint32_t i = 0; i < slow->nb; i++) {
        b[i] = tsl_wide_multiply(tsl_widen(plant->b.coefficients[i]), tsl_widen(scale));
    }
    for (uint32_t i = 0; i <= na; i++) {
        a[i] = tsl_widen(plant->a.coefficients[i]);
    }
    while (slow->halvings < halvings) {
        load_halve(slow, b, a);
    }
    for (uint32_t i = 0; i < slow->nb; i++) {
        slow->work[i] = b[i].high;
    }
    for (uint32_t i = 0; i <= na; i++) {
        slow->work[slow->nb + i] = a[i].high;
    }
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

real tsl_load_error(tsl_load_plant *slow, const tsl_controller *shape, real g, real enough)
{
    /* At m times the sample time, 1 / w is m / w - (m - 1) / 2 to second order. */
    const real m = (real)((int32_t)1 << slow->halvings);
    const real lead = REAL(0.5) * (m - 1);
    const real lag = m + shape->tf - lead;
    const real ki = m / g;
    const real kd = shape->kd / (lag * g);
    const real pole = (shape->tf - lead) / lag;
    const real direct = (shape->kp - lead) / g + ki + kd;
    const real b0 = slow->work[0];
    const real closed = 1 / (1 + b0 * direct); /* Without a delay, y and u depend on each other. */

    const uint32_t states = slow->nb + slow->na + 1;
    real *state = slow->work + states;
    real *on_its_way = state + states;
    tsl_fill(state, 0, states);
    tsl_fill(on_its_way, 1, slow->delay); /* Time starts as the load gets through the delay. */
    real load_less_integral = 1;
    real derivative = 0; /* less its share of the present output */
    real absolute = 0;
    real error = 0;
    uint32_t oldest = 0;
    const uint32_t stretch = LOAD_STRETCH + slow->delay;
    for (uint32_t k = 0; k < LOAD_MAX_SAMPLES; k += stretch) {
        real added = 0;
        for (uint32_t i = 0; i < stretch; i++) {
            const real without_y = load_less_integral - derivative;
            real y;
            if (slow->delay) {
                const real u = on_its_way[oldest];
                y = b0 * u + state[0];
                load_advance(slow, state, u, y);
                on_its_way[oldest] = without_y - direct * y;
                oldest = oldest + 1 == slow->delay ? 0 : oldest + 1;
            } else {
                y = (b0 * without_y + state[0]) * closed;
                load_advance(slow, state, without_y - direct * y, y);
            }
            load_less_integral -= ki * y;
            derivative = pole * derivative + (pole - 1) * kd * y;
            added += tsl_abs(y);
        }
        /* The integral has yet to cancel the rest of the load, which takes at least this much. */
        absolute += added;
        error = m * absolute + g * tsl_abs(load_less_integral);
        if (!(error <= enough) || added < LOAD_SETTLED * absolute) {
            break;
        }
    }
    return tsl_is_finite(error) ? error : REAL_INFINITY;
}
