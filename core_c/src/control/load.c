#include "load.h"

#define LOAD_STRETCH 16 /* samples between two looks at the sums, beside the delay */
/* It has settled once as long again, at the last stretch's level, would add only this share. */
#define LOAD_SETTLED REAL(0.005)
/* The work of a slice and of one sample, in coefficients. One takes a Cortex-M0+ 140 cycles. */
#define LOAD_SLICE_WORK 3000
#define LOAD_SAMPLE_WORK 8

/* a has room to be squared. */
static tsl_wide *load_b(tsl_load *load)
{
    return load->work + 2 * load->na + 1;
}

/* Multiplies p[0..count-1], which has room to grow, by f(-1/z). f may be p. */
static void multiply_by_mirrored(tsl_wide *p, uint32_t count, const tsl_wide *f, uint32_t order)
{
    for (uint32_t i = count + order; i-- > 0;) {
        tsl_wide sum = tsl_widen(0);
        for (uint32_t j = i < count ? 0 : i - count + 1; j <= order && j <= i; j++) {
            const tsl_wide factor = j % 2 ? tsl_wide_negate(f[j]) : f[j];
            tsl_wide_add_product(&sum, p + i - j, &factor);
        }
        p[i] = sum;
    }
}

static void load_widen(tsl_wide *to, const tsl_polynomial *from)
{
    for (uint32_t i = 0; i < from->count; i++) {
        to[i] = tsl_widen(from->coefficients[i]);
    }
}

/* A loop at another rate holds its output for another time. To second order that is a delay of half
 * the difference, whose fraction is shared between two taps. */
void tsl_load_start(tsl_load *load, const tsl_plant *plant)
{
    const real hold = REAL(0.5) * (plant->view.ratio + 1);
    const int32_t whole = (int32_t)hold;
    const real later = (hold - (real)whole) * plant->view.scale;
    const tsl_wide taps[] = {tsl_widen(plant->view.scale - later), tsl_widen(-later)};
    load->step = 1 / plant->view.ratio;
    load->halvings = load->samples = 0;
    load->delay = plant->delay - 1 + (uint32_t)whole;
    load->nb = plant->b.count + 1;
    load->na = plant->a.count - 1;
    load_widen(load->work, &plant->a);
    load_widen(load_b(load), &plant->b);
    multiply_by_mirrored(load_b(load), plant->b.count, taps, 1);
}

/* Keeps every other term from `first`, and returns their number. */
TSL_ONE_COPY static uint32_t load_thin(tsl_wide *p, uint32_t first, uint32_t count)
{
    uint32_t kept = 0;
    for (uint32_t i = first; i < count; i += 2) {
        p[kept++] = p[i];
    }
    return kept;
}

/* A(z) A(-z) has even powers alone, and the squares of A's roots (Graeffe). The numerator takes the
 * same factor, and the triangle z (1 + 1/z)^2 / 2 that draws the straight lines. */
void tsl_load_halve(tsl_load *load)
{
    static const tsl_wide triangle[] = {{REAL(0.5), 0}, {-1, 0}, {REAL(0.5), 0}};
    const uint32_t na = load->na;
    tsl_wide *a = load->work;
    tsl_wide *b = load_b(load);
    multiply_by_mirrored(b, load->nb, triangle, 2);
    multiply_by_mirrored(b, load->nb + 2, a, na);
    multiply_by_mirrored(a, na + 1, a, na);
    load->nb = load_thin(b, 1 - load->delay % 2, load->nb + na + 2);
    load_thin(a, 0, 2 * na + 1);
    load->delay /= 2;
    load->step *= 2;
    load->halvings++;
}

TSL_ONE_COPY static real load_weighted_sum(const tsl_wide *weights, const real *x, uint32_t count)
{
    real sum = 0;
    for (uint32_t i = 0; i < count; i++) {
        sum += weights[i].high * x[i];
    }
    return sum;
}

bool tsl_load_simulate(tsl_load *load, const tsl_controller *c, real enough, uint32_t horizon)
{
    /* At m times the sample time, 1 / w is m / w - (m - 1) / 2 to second order. */
    const real m = load->step;
    const real lead = REAL(0.5) * (m - 1);
    const real lag = m + c->tf - lead;
    const real ki = m * c->ki;
    const real kd = c->kd / lag;
    const real leak = m / lag;
    const real direct = c->kp + (m - lead) * c->ki + kd;
    const tsl_wide *b = load_b(load);
    /* Without a delay, y and u depend on each other. */
    const real closed = load->delay ? 1 : 1 / (1 + b->high * direct);

    /* The past outputs, and then the inputs from the present one back. */
    real *y = (real *)(void *)(load_b(load) + load->nb);
    real *u = y + load->na;
    const uint32_t kept = load->na + load->delay + load->nb;
    if (load->samples == 0) {
        for (uint32_t i = 0; i < kept; i++) {
            /* Time starts as the load gets through the delay. */
            y[i] = i - load->na <= load->delay ? 1 : 0;
        }
        load->load_less_integral = 1;
        load->derivative = load->absolute = 0;
    }
    const uint32_t stretch = LOAD_STRETCH + load->delay;
    const uint32_t cost = stretch * (LOAD_SAMPLE_WORK + load->nb + load->na);
    for (uint32_t work = 0; work < LOAD_SLICE_WORK; work += cost) {
        real added = 0;
        for (uint32_t k = 0; k < stretch; k++) {
            u[0] = load->load_less_integral - load->derivative;
            const real output = closed * (load_weighted_sum(b, u + load->delay, load->nb) -
                                          load_weighted_sum(load->work + 1, y, load->na));
            u[0] -= direct * output;
            for (uint32_t i = kept - 1; i > 0; i--) {
                y[i] = y[i - 1];
            }
            y[0] = output;
            load->load_less_integral -= ki * output;
            load->derivative -= leak * (load->derivative + kd * output);
            added += tsl_abs(output);
        }
        /* The integral has yet to cancel the rest of the load, which takes at least this much. */
        load->absolute += added;
        load->samples += stretch;
        load->error = m * load->absolute + tsl_abs(load->load_less_integral) / c->ki;
        const bool has_settled =
            load->samples > kept && added * (real)(int32_t)load->samples <
                                        LOAD_SETTLED * load->absolute * (real)(int32_t)stretch;
        if (!(load->error <= enough) || has_settled || load->samples >= horizon) {
            load->samples = 0;
            return false;
        }
    }
    return true;
}
