#include "seeds.h"

#include "../filter/polynomial.h"

enum {
    BAIRSTOW_STEPS = 24
};

/* Half are spread evenly over the band, and half over the octaves that the record resolves. */
static tsl_pole_pair random_pair(tsl_ledger *ledger)
{
    const real place = tsl_random_unit(&ledger->random);
    const bool octaves = tsl_random_bits(&ledger->random) >> 31;
    /* The tangent of half the frequency, as in the bilinear transform. */
    const real t = octaves ? tsl_exp(-place * tsl_log(tsl_min((real)ledger->window / 8, 256)))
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

/* Bairstow's method: from `pair` to a factor of a[0..na], if it converges. */
static tsl_pole_pair nearby_factor(const tsl_wide *a, uint32_t na, tsl_pole_pair pair)
{
    for (uint32_t step = 0; step < BAIRSTOW_STEPS; step++) {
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
        const real first = pair.first + (once[1] * twice[2] - once[0] * twice[3]) * inverse;
        const real second = pair.second + (once[0] * twice[2] - once[1] * twice[1]) * inverse;
        pair = (tsl_pole_pair){tsl_clamp(first, -2, 2), tsl_clamp(second, -1, 1)};
    }
    return pair;
}

static tsl_wide plus_pair_terms(const tsl_wide *a, uint32_t i, real first, real second)
{
    const tsl_wide sum = tsl_wide_add(a[i], tsl_wide_multiply(a[i - 1], tsl_widen(first)));
    return i < 2 ? sum : tsl_wide_add(sum, tsl_wide_multiply(a[i - 2], tsl_widen(second)));
}

/* From order `order` to two more. The two new coefficients must be zero. */
static void multiply_by_pair(tsl_wide *a, uint32_t order, tsl_pole_pair pair)
{
    for (uint32_t i = order + 2; i > 0; i--) {
        a[i] = plus_pair_terms(a, i, pair.first, pair.second);
    }
}

/* The inverse, down to `order`. It drops the remainder. */
static void divide_by_pair(tsl_wide *a, uint32_t order, tsl_pole_pair pair)
{
    for (uint32_t i = 1; i <= order; i++) {
        a[i] = plus_pair_terms(a, i, -pair.first, -pair.second);
    }
}

/* Newton's method from 1 finds the slowest real root, if that is the slowest of all. */
static real slowest_root(const tsl_wide *a, uint32_t order)
{
    real root = 1;
    for (uint32_t step = 0; step < BAIRSTOW_STEPS; step++) {
        real value = 1;
        real slope = 0;
        for (uint32_t i = 1; i <= order; i++) {
            slope = slope * root + value;
            value = value * root + a[i].high;
        }
        root = tsl_clamp(root - value / slope, -1, 1);
    }
    return root;
}

/* Two fewer lose a pair, so that the other modes stay put: as often as not two real poles, which
 * is where spare ones settle. Otherwise the lattice loses stages, which blurs them all. */
static void inherit_roots(const tsl_workspace *w, uint32_t group, uint32_t inherited, bool faster,
                          tsl_wide *a)
{
    const uint32_t order = tsl_count(w->best, group);
    if (inherited > 0 && (faster || inherited + 2 == order)) {
        const bool real_poles = tsl_random_bits(&w->ledger->random) >> 31;
        const tsl_pole_pair start =
            real_poles ? (tsl_pole_pair){REAL(-0.5), REAL(-0.5)} : random_pair(w->ledger);
        cut_lattice(w, group, order, a);
        divide_by_pair(a, inherited,
                       faster ? (tsl_pole_pair){-slowest_root(a, order), 0}
                              : nearby_factor(a, order, start));
        if (tsl_poles_clear(a, inherited, TSL_POLE_MARGIN, w->scratch)) {
            return;
        }
    }
    if (inherited > 0) {
        cut_lattice(w, group, inherited, a);
    }
}

void tsl_seed_roots(const tsl_workspace *w, uint32_t group, uint32_t inherited, tsl_seeding seeding)
{
    const uint32_t count = tsl_count(w->trial, group);
    tsl_wide *a = (tsl_wide *)w->batch;
    a[0] = tsl_widen(1);
    inherit_roots(w, group, inherited, TSL_CHOOSES && seeding == TSL_SEED_FASTER, a);
    for (uint32_t i = inherited + 1; i <= count; i++) {
        a[i] = tsl_widen(0);
    }
    for (uint32_t order = inherited; order + 2 <= count && seeding != TSL_SEED_ORIGIN; order += 2) {
        const bool guided = seeding == TSL_SEED_RESIDUAL && order > 0 && order + 4 > count;
        multiply_by_pair(a, order, guided ? residual_pair(w) : random_pair(w->ledger));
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
            pair = nearby_factor(a, left, random_pair(w->ledger));
        } else if (left == 2) {
            pair.second = a[2].high;
        }
        left -= tsl_lesser(left, 2);
        divide_by_pair(a, left, pair);
        const real discriminant = pair.first * pair.first - 4 * pair.second;
        const bool rings = discriminant < 0;
        const real radius =
            rings ? tsl_sqrt(pair.second) : (tsl_sqrt(discriminant) - pair.first) / 2;
        if (radius > slowest && radius < 1) {
            slowest = radius;
            *mode = rings ? pair : (tsl_pole_pair){-radius, 0};
            found = 1U + rings;
        }
    }
    return found;
}

void tsl_seed_by_mode(const tsl_workspace *w, uint32_t group, tsl_pole_pair mode)
{
    const uint32_t old = tsl_count(w->best, group);
    const uint32_t count = tsl_count(w->trial, group);
    tsl_wide *a = (tsl_wide *)w->batch;
    cut_lattice(w, group, old, a);
    a[old + 1] = a[old + 2] = tsl_widen(0);
    if (count > old) {
        multiply_by_pair(a, old, mode);
    } else {
        divide_by_pair(a, count, mode);
    }
    tsl_wide_copy(tsl_values(w->trial, group), a + 1, count);
}
