/* A model's poles, with intervals from its covariance by the delta method, widened to reach the
 * nearest pole of each rival. */
#include "../filter/confidence.h"
#include "../linalg/phasor.h"
#include "../linalg/wide.h"

#include "../../include/trislot_iir.h"

enum {
    ROOT_ITERATIONS = 200
};

TSL_OWN_FRAME static real taxicab_size(tsl_phasor z)
{
    return tsl_abs(z.re) + tsl_abs(z.im);
}

/* leading z^n + terms[0] z^(n-1) + ... in twice the precision, which close poles need. */
static tsl_phasor wide_value_at(real leading, const real *terms, uint32_t n, tsl_phasor z)
{
    tsl_wide x = tsl_widen(leading);
    tsl_wide y = tsl_widen(0);
    for (uint32_t i = 0; i < n; i++) {
        tsl_wide next_x = tsl_widen(terms[i]);
        tsl_wide next_y = tsl_widen(0);
        tsl_wide_add_multiple(&next_x, &x, z.re);
        tsl_wide_add_multiple(&next_x, &y, -z.im);
        tsl_wide_add_multiple(&next_y, &x, z.im);
        tsl_wide_add_multiple(&next_y, &y, z.re);
        x = next_x;
        y = next_y;
    }
    return (tsl_phasor){x.high, y.high};
}

/* Divides by the product of a root's distances from the others, which is the derivative there. */
static tsl_phasor over_derivative(tsl_phasor value, const tsl_phasor *roots, uint32_t n, uint32_t i)
{
    for (uint32_t j = 0; j < n; j++) {
        const tsl_phasor gap = {roots[i].re - roots[j].re, roots[i].im - roots[j].im};
        if (j != i) {
            value = tsl_phasor_quotient(value, taxicab_size(gap) > REAL_EPSILON * REAL_EPSILON
                                                   ? gap
                                                   : (tsl_phasor){REAL_EPSILON, 0});
        }
    }
    return value;
}

/* The method of Weierstrass, Durand and Kerner. */
static void find_roots(const real *a, uint32_t n, tsl_phasor *roots)
{
    tsl_phasor start = {1, 0};
    for (uint32_t i = 0; i < n; i++) {
        roots[i] = start = tsl_phasor_product(start, (tsl_phasor){REAL(0.4), REAL(0.9)});
    }
    bool moving = true;
    for (uint32_t iteration = 0; iteration < ROOT_ITERATIONS && moving; iteration++) {
        moving = false;
        for (uint32_t i = 0; i < n; i++) {
            const tsl_phasor step =
                over_derivative(wide_value_at(1, a + 1, n, roots[i]), roots, n, i);
            const real share = 1 / tsl_max(taxicab_size(step) / (1 + taxicab_size(roots[i])), 1);
            roots[i] = (tsl_phasor){roots[i].re - share * step.re, roots[i].im - share * step.im};
            moving |= taxicab_size(step) > 2 * REAL_EPSILON * taxicab_size(roots[i]);
        }
    }
}

static trislot_iir_interval around(real value, real variance, real least)
{
    const real half_width = TSL_95_PERCENT * tsl_sqrt(tsl_min(variance, REAL_MAX));
    return (trislot_iir_interval){value, tsl_max(value - half_width, least), value + half_width};
}

/* -log |pole|. A slow pole's is in the digits that rounding cut off, which a Newton step finds. */
static real decay_of(const real *a, const tsl_phasor *roots, uint32_t n, uint32_t i)
{
    const tsl_wide re = tsl_widen(roots[i].re);
    const tsl_wide im = tsl_widen(roots[i].im);
    tsl_wide squared = re;
    tsl_wide_scale(&squared, &re);
    tsl_wide_add_product(&squared, &im, &im);
    const tsl_phasor step = over_derivative(wide_value_at(1, a + 1, n, roots[i]), roots, n, i);
    return tsl_clamp(tsl_phasor_quotient(step, roots[i]).re, -REAL_EPSILON, REAL_EPSILON) -
           (tsl_log(squared.high) + squared.low / (squared.high + REAL_MIN)) / 2;
}

/* The pole is exp(-decay + i angle), and its change over itself is that of the exponent. */
static trislot_iir_mode describe_pole(const trislot_iir_model *model, const tsl_phasor *roots,
                                      uint32_t n, uint32_t i)
{
    const tsl_phasor pole = roots[i];
    const real decay = decay_of(model->filter.a, roots, n, i);
    const real angle = TSL_TURN * tsl_phasor_angle_from_minus_one(tsl_phasor_scaled(pole, -1));
    const real rate = tsl_sqrt(decay * decay + angle * angle);
    real variances[3] = {0, 0, 0}; /* of decay, rate and their ratio */
    for (size_t row = 0; row < model->error_rows; row++) {
        const real *change =
            model->errors + row * (model->filter.nb + model->filter.na) + model->filter.nb;
        const tsl_phasor shift = tsl_phasor_quotient(
            over_derivative(wide_value_at(0, change, n, pole), roots, n, i), pole);
        const real of_rate = (decay * shift.re - angle * shift.im) / rate;
        const real of_ratio = (shift.re - decay / rate * of_rate) / rate;
        variances[0] += shift.re * shift.re;
        variances[1] += of_rate * of_rate;
        variances[2] += of_ratio * of_ratio;
    }
    const trislot_iir_interval decays = around(decay, variances[0], -REAL_INFINITY);
    trislot_iir_mode mode = {
        .real = pole.re,
        .imaginary = pole.im,
        .time_constant = {1 / decay,
                          decay < 0 && decays.high >= 0 ? -REAL_INFINITY : 1 / decays.high,
                          decay >= 0 && decays.low <= 0 ? REAL_INFINITY : 1 / decays.low}};
    if (pole.im > 0) {
        const real per_radian = 1 / TSL_TURN;
        mode.frequency = around(rate * per_radian, variances[1] * per_radian * per_radian, 0);
        mode.damping = around(decay / rate, variances[2], -REAL_INFINITY);
    }
    return mode;
}

/* Makes each root real, or the exact conjugate of another, as rounding left it only nearly. It is
 * one of a pair if another lies nearer to its mirror image than the real axis does. */
static void pair_roots(tsl_phasor *roots, uint32_t n)
{
    for (uint32_t i = 0; i < n; i++) {
        const tsl_phasor mirror = {roots[i].re, -roots[i].im};
        uint32_t partner = i;
        real nearest = tsl_abs(mirror.im);
        for (uint32_t j = i + 1; j < n; j++) {
            const real gap =
                taxicab_size((tsl_phasor){roots[j].re - mirror.re, roots[j].im - mirror.im});
            partner = gap < nearest ? j : partner;
            nearest = tsl_min(gap, nearest);
        }
        if (partner == i) {
            roots[i].im = 0;
        } else {
            roots[partner] = roots[++i];
            roots[i] = mirror;
        }
    }
}

TSL_OWN_FRAME static real squared_radius(const trislot_iir_mode *mode)
{
    return mode->real * mode->real + mode->imaginary * mode->imaginary;
}

static uint32_t nearest_root(const tsl_phasor *roots, uint32_t n, tsl_phasor z)
{
    uint32_t nearest = 0;
    real least = REAL_INFINITY;
    for (uint32_t i = 0; i < n; i++) {
        const real gap = taxicab_size((tsl_phasor){roots[i].re - z.re, roots[i].im - z.im});
        nearest = gap < least ? i : nearest;
        least = tsl_min(gap, least);
    }
    return nearest;
}

static void widen(trislot_iir_interval *interval, real value)
{
    interval->low = tsl_min(value, interval->low);
    interval->high = tsl_max(value, interval->high);
}

static void cover_rival(const trislot_iir_model *rival, tsl_phasor *roots, trislot_iir_mode *modes,
                        uint32_t count)
{
    const uint32_t n = rival->filter.na;
    if (n == 0 || n > TRISLOT_IIR_MAX_NA) {
        return;
    }
    find_roots(rival->filter.a, n, roots);
    pair_roots(roots, n);
    for (trislot_iir_mode *mode = modes; mode < modes + count; mode++) {
        if (!tsl_is_finite(mode->time_constant.value) || mode->time_constant.value == 0) {
            continue;
        }
        const uint32_t i = nearest_root(roots, n, (tsl_phasor){mode->real, mode->imaginary});
        const trislot_iir_mode other = describe_pole(rival, roots, n, i);
        widen(&mode->time_constant, other.time_constant.value);
        /* A pair that has become two real poles has a damping ratio of 1 at least. */
        if (mode->imaginary > 0) {
            widen(&mode->damping, other.imaginary > 0 ? other.damping.value : 1);
            widen(&mode->frequency,
                  other.imaginary > 0 ? other.frequency.value : mode->frequency.value);
        }
    }
}

uint32_t trislot_iir_modes(const trislot_iir_model *model, trislot_iir_mode *modes)
{
    const real *a = model->filter.a;
    uint32_t n = model->filter.na;
    if (n > TRISLOT_IIR_MAX_NA) {
        return 0;
    }
    while (n > 0 && a[n] == 0) {
        n--;
    }
    tsl_phasor roots[TRISLOT_IIR_MAX_NA];
    find_roots(a, n, roots);
    pair_roots(roots, n);
    const uint32_t nearest_one = nearest_root(roots, n, (tsl_phasor){1, 0});
    uint32_t count = 0;
    for (uint32_t i = 0; i < model->filter.na; i++) {
        trislot_iir_mode mode = {0};
        if (i < n && roots[i].im < 0) {
            continue;
        }
        if (model->integrator && i == nearest_one) {
            mode.real = 1;
            mode.time_constant =
                (trislot_iir_interval){REAL_INFINITY, REAL_INFINITY, REAL_INFINITY};
        } else if (i < n) {
            mode = describe_pole(model, roots, n, i);
        }
        uint32_t place = count++;
        for (; place > 0 && squared_radius(modes + place - 1) < squared_radius(&mode); place--) {
            modes[place] = modes[place - 1];
        }
        modes[place] = mode;
    }
    trislot_iir_model rival = {0};
    for (uint32_t i = 0; tsl_find_rival(model, i, &rival.filter); i++) {
        cover_rival(&rival, roots, modes, count);
    }
    return count;
}
