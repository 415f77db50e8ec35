#include "seeds.h"

#include "../filter/polynomial.h"

enum {
    BAIRSTOW_STEPS = 32,
    STRAYED = 6 /* twice the most that the terms of a stable pair add up to */
};

/* How far outside the circle rounding may put a root that is on it. */
#define ROOT_ERROR REAL(1e-4)

/* Half are spread evenly over the band, and half over the octaves that the record resolves. */
static tsl_pole_pair random_pair(tsl_ledger *ledger)
{
    const real place = tsl_random_unit(&ledger->random);
    const bool octaves = tsl_random_bits(&ledger->random) >> 31;
    /* The tangent of half the frequency, as in the bilinear transform. */
    const real t = octaves ? tsl_exp(-place * tsl_log(tsl_min(ledger->samples / 8, 256)))
                           : (place + REAL(0.02)) / (REAL(1.1) - place);
    const real width = t * tsl_random_between(&ledger->random, REAL(0.05), REAL(0.5));
    const real norm = 1 + width + t * t;
    return (tsl_pole_pair){2 * (t * t - 1) / norm, 1 - 2 * width / norm};
}

/* Walks down the lattice of one of the best candidate's polynomials, which ends in `a`. */
static void cut_lattice(const tsl_workspace *w, uint32_t group, uint32_t order, tsl_wide *a)
{
    tsl_descent descent =
        tsl_descent_start(tsl_monic(w->best, group), tsl_count(w->best, group), a);
    while (descent.order > order) {
        tsl_descent_step(&descent);
    }
}

/* A mode that the best candidate misses rings in its errors, or has gone into its noise model. */
static tsl_pole_pair residual_pair(const tsl_workspace *w)
{
    const tsl_candidate *best = w->best;
    if (TSL_CHOOSES && best->structure.nd >= 2) {
        cut_lattice(w, TSL_D, 2, w->scratch);
        return (tsl_pole_pair){w->scratch[1].high, w->scratch[2].high};
    }
    const real squared = best->correlation[0] * best->correlation[0];
    const real partial = (best->correlation[1] - squared) / tsl_max(1 - squared, REAL(1e-4));
    const real second = tsl_clamp(-partial, REAL(-0.99), REAL(0.99));
    return (tsl_pole_pair){-best->correlation[0] * (1 + second), second};
}

/* Bairstow's method for a factor of a[0..na]. It starts anew whenever it strays from the circle. */
static tsl_pole_pair some_factor(const tsl_wide *a, uint32_t na, tsl_ledger *ledger)
{
    tsl_pole_pair pair = {0, REAL_MAX};
    for (uint32_t step = 0; step < BAIRSTOW_STEPS; step++) {
        if (!(tsl_abs(pair.first) + tsl_abs(pair.second) < STRAYED)) {
            pair = random_pair(ledger);
        }
        real once[2] = {0, 0}; /* the last terms of `a` divided by the pair, newest first */
        real twice[4] = {0, 0, 0, 0};
        for (uint32_t i = 0; i <= na; i++) {
            const real term = a[i].high - pair.first * once[0] - pair.second * once[1];
            once[1] = once[0];
            once[0] = term;
            twice[3] = twice[2];
            twice[2] = twice[1];
            twice[1] = twice[0];
            twice[0] = term - pair.first * twice[1] - pair.second * twice[2];
        }
        const real inverse = 1 / (twice[2] * twice[2] - twice[1] * twice[3]);
        pair.first += (once[1] * twice[2] - once[0] * twice[3]) * inverse;
        pair.second += (once[0] * twice[2] - once[1] * twice[1]) * inverse;
    }
    return pair;
}

static void add_pair_terms(tsl_wide *a, uint32_t i, real first, real second)
{
    tsl_wide_add_multiple(a + i, a + i - 1, first);
    if (i > 1) {
        tsl_wide_add_multiple(a + i, a + i - 2, second);
    }
}

/* From order `order` to two more. The two new coefficients must be zero. */
static void multiply_by_pair(tsl_wide *a, uint32_t order, tsl_pole_pair pair)
{
    for (uint32_t i = order + 2; i > 0; i--) {
        add_pair_terms(a, i, pair.first, pair.second);
    }
}

/* The inverse, down to `order`. It drops the remainder. */
TSL_ONE_COPY static void divide_by_pair(tsl_wide *a, uint32_t order, tsl_pole_pair pair)
{
    for (uint32_t i = 1; i <= order; i++) {
        add_pair_terms(a, i, -pair.first, -pair.second);
    }
}

void tsl_seed_roots(const tsl_workspace *w, uint32_t group, uint32_t inherited, bool guided)
{
    const uint32_t count = tsl_count(w->trial, group);
    tsl_wide *a = (tsl_wide *)w->batch;
    cut_lattice(w, group, inherited, a);
    for (uint32_t i = inherited + 1; i <= count; i++) {
        a[i] = tsl_widen(0);
    }
    for (uint32_t order = inherited; order + 2 <= count; order += 2) {
        const bool rings = guided && order > 0 && order + 4 > count;
        multiply_by_pair(a, order, rings ? residual_pair(w) : random_pair(w->ledger));
    }
    tsl_candidate_clear(w->trial, group);
    if (tsl_poles_clear(a, count, TSL_POLE_MARGIN / 4, w->scratch)) {
        tsl_wide_copy(tsl_values(w->trial, group), a + 1, count);
    }
}

uint32_t tsl_find_slow_mode(const tsl_workspace *w, uint32_t group, real margin,
                            tsl_pole_pair *mode)
{
    tsl_wide *a = (tsl_wide *)w->batch;
    const uint32_t order = tsl_count(w->best, group);
    cut_lattice(w, group, order, a);
    real slowest = 1 - margin;
    uint32_t found = 0;
    for (uint32_t left = order; left > 0;) {
        tsl_pole_pair pair = {a[1].high, 0};
        if (left > 2) {
            pair = some_factor(a, left, w->ledger);
        } else if (left == 2) {
            pair.second = a[2].high;
        }
        left -= tsl_lesser(left, 2);
        divide_by_pair(a, left, pair);
        const real discriminant = pair.first * pair.first - 4 * pair.second;
        const bool rings = discriminant < 0;
        const real radius =
            rings ? tsl_sqrt(pair.second) : (tsl_sqrt(discriminant) + tsl_abs(pair.first)) / 2;
        if (radius > slowest && radius < 1 + ROOT_ERROR) {
            slowest = radius;
            *mode = rings ? pair : (tsl_pole_pair){tsl_with_sign_of(pair.first, radius), 0};
            found = 1U + rings;
        }
    }
    return found;
}

void tsl_seed_without(const tsl_workspace *w, uint32_t group, tsl_pole_pair mode)
{
    tsl_wide *a = (tsl_wide *)w->batch;
    cut_lattice(w, group, TRISLOT_IIR_MAX_NA, a);
    divide_by_pair(a, tsl_count(w->trial, group), mode);
    tsl_wide_copy(tsl_values(w->trial, group), a + 1, tsl_count(w->trial, group));
}

void tsl_seed_with(const tsl_workspace *w, uint32_t group, tsl_pole_pair mode)
{
    const uint32_t count = tsl_count(w->trial, group);
    const uint32_t inherited = count - (mode.second != 0 ? 2 : 1);
    tsl_wide *a = (tsl_wide *)w->batch;
    cut_lattice(w, group, inherited, a);
    a[inherited + 1] = a[inherited + 2] = tsl_widen(0);
    multiply_by_pair(a, inherited, mode);
    tsl_wide_copy(tsl_values(w->trial, group), a + 1, count);
}
