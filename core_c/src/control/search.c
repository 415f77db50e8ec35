/* benchmarks/tuning.py chose these constants: they are about the cheapest that stay within 2% of
 * SciPy's optimum on all its plants. */
#include "search.h"

/* Scanned times start at a quarter of a sample and this share of the dead time. They end at a zero
 * that lies this far above the table's first point, in radians a cycle. */
#define SCAN_SHORTEST REAL(0.25)
#define SCAN_DEAD_TIME_SHARE REAL(0.0625)
#define SCAN_LONGEST (REAL(0.1) / TSL_TURN)
#define SCAN_SPACING REAL(1.4)
/* After a seed with so many times the best cost, the next is left out. If it is also slower than
 * the best shape, its family ends. */
#define SCAN_HOPELESS 3
/* A limit on the noise starts from a filter at half the derivative's time. */
#define SCAN_FILTER 2

#define ROUND_TRIALS 30 /* at most, for each variable */
/* The share of each time that is added to the other's step, as either may start from 0. */
#define ROUND_CROSS_SHARE REAL(0.4)
/* The first steps of a wide round and of a fine one, as a share of each variable, and the share by
 * which the costs of its vertices differ at its end. */
#define ROUND_WIDE_STEP REAL(0.3)
#define ROUND_FINE_STEP REAL(0.1)
#define ROUND_WIDE_TOLERANCE REAL(0.005)
#define ROUND_FINE_TOLERANCE REAL(0.0007)
/* A plant that lags by half a turn, as a double integrator or a resonance does, gives a PID two
 * optima on one ridge. That with td above ti has about these shares of the other's two times. */
#define ROUND_SIBLING_TI REAL(0.4)
#define ROUND_SIBLING_TD REAL(0.73)

/* ti and td as multiples of the time that is scanned. A negative ti damps a resonance. */
static const struct {
    real ti, td;
} scan_families[] = {
    {1, 0}, {-1, 0},        {REAL(1.4), 1},  {REAL(2.2), 1},
    {6, 1}, {REAL(0.8), 1}, {REAL(0.15), 1}, {-1, 1},
};

enum {
    SCAN_PI_FAMILIES = 2,
    SCAN_FAMILIES = sizeof scan_families / sizeof scan_families[0]
};

static void scan_rate_next(tsl_shape_search *search, tsl_rating *rating, const tsl_plant *plant)
{
    if (search->time == 0) {
        search->time = SCAN_SHORTEST + SCAN_DEAD_TIME_SHARE * plant->dead_time;
    }
    tsl_rating_start(rating, &search->best, search->best.cost);
    rating->shape.x[TSL_SHAPE_TI] = search->time * scan_families[search->trials].ti;
    rating->shape.x[TSL_SHAPE_TD] = search->time * scan_families[search->trials].td;
    rating->shape.x[TSL_SHAPE_FILTER] = search->n > TSL_SHAPE_FILTER ? SCAN_FILTER : 0;
}

static bool scan_step(tsl_shape_search *search, tsl_rating *rating, const tsl_plant *plant)
{
    const tsl_shape *best = &search->best;
    const real cost = rating->shape.cost;
    const bool is_hopeless = best->cost < TSL_INFEASIBLE && cost > SCAN_HOPELESS * best->cost;
    const bool is_past = is_hopeless && search->time > search->best_time;
    search->best_time = cost == best->cost ? search->time : search->best_time;
    search->time *= is_hopeless ? SCAN_SPACING * SCAN_SPACING : SCAN_SPACING;
    if (is_past || search->time * plant->lowest > SCAN_LONGEST) {
        search->time = 0;
        if (++search->trials == (search->n == 1 ? SCAN_PI_FAMILIES : SCAN_FAMILIES)) {
            return false;
        }
    }
    scan_rate_next(search, rating, plant);
    return true;
}

/* Puts the trial among vertices[0..last], in order, in place of that last one. */
static void simplex_insert(tsl_shape_search *search, const tsl_shape *trial, uint32_t last)
{
    tsl_shape *place = &search->vertices[last];
    for (; place > search->vertices && trial->cost < place[-1].cost; place--) {
        *place = place[-1];
    }
    *place = *trial;
}

/* Each of the first trials takes one step from the best vertex. The rest lie on the line from the
 * worst vertex through the centre of the others. */
static void simplex_rate_next(tsl_shape_search *search, tsl_rating *rating)
{
    const uint32_t n = search->n;
    const tsl_shape *worst = &search->vertices[n];
    real *x = rating->shape.x;
    tsl_rating_start(rating, search->vertices, search->trials > n ? worst->cost : REAL_INFINITY);
    rating->keeps_rate = search->best.cost < TSL_INFEASIBLE;
    if (search->trials <= n) {
        const uint32_t j = search->trials - 1;
        const real other =
            j == TSL_SHAPE_FILTER ? SCAN_FILTER : ROUND_CROSS_SHARE * tsl_abs(x[1 - j]);
        x[j] += (search->round == TSL_WIDE_ROUND ? ROUND_WIDE_STEP : ROUND_FINE_STEP) *
                (tsl_abs(x[j]) + other + SCAN_SHORTEST);
        return;
    }
    for (uint32_t j = 0; j < n; j++) {
        real across = 0;
        for (const tsl_shape *each = search->vertices; each < worst; each++) {
            across += each->x[j] - worst->x[j];
        }
        x[j] = worst->x[j] + across * (search->contracts ? REAL(0.5) : 2) / (real)(int32_t)n;
    }
}

static bool simplex_step(tsl_shape_search *search, tsl_rating *rating)
{
    const uint32_t n = search->n;
    const tsl_shape *trial = &rating->shape;
    tsl_shape *worst = &search->vertices[n];
    /* A contraction is kept even if it is worse, which does the work of a shrink. */
    const bool is_filling = search->trials <= n;
    if (is_filling || search->contracts || trial->cost < worst->cost) {
        simplex_insert(search, trial, is_filling ? search->trials : n);
    }
    search->contracts = !is_filling && !search->contracts && !(trial->cost < worst->cost);
    const real tolerance =
        search->round == TSL_WIDE_ROUND ? ROUND_WIDE_TOLERANCE : ROUND_FINE_TOLERANCE;
    /* It is flat enough sooner, the farther it lies behind the best shape. */
    const bool is_flat = search->trials++ > n && !search->contracts &&
                         worst->cost + search->best.cost < (2 + tolerance) * search->vertices->cost;
    if (!is_flat && search->trials < ROUND_TRIALS * n) {
        simplex_rate_next(search, rating);
        return true;
    }
    if (!search->has_sibling) {
        return false;
    }
    tsl_rating_start(rating, &search->best, REAL_INFINITY);
    real *x = rating->shape.x;
    const bool is_short = tsl_abs(x[TSL_SHAPE_TI]) < tsl_abs(x[TSL_SHAPE_TD]);
    x[TSL_SHAPE_TI] *= is_short ? 1 / ROUND_SIBLING_TI : ROUND_SIBLING_TI;
    x[TSL_SHAPE_TD] *= is_short ? 1 / ROUND_SIBLING_TD : ROUND_SIBLING_TD;
    search->has_sibling = false;
    search->trials = 0;
    return true;
}

void tsl_shape_search_start(tsl_shape_search *search, tsl_rating *rating, const tsl_plant *plant)
{
    search->round++;
    search->best.cost = REAL_INFINITY;
    search->trials = 0;
    search->time = 0;
    search->has_sibling = search->round == TSL_WIDE_ROUND && search->n > 1;
    if (search->round == TSL_SCAN) {
        scan_rate_next(search, rating, plant);
    } else {
        tsl_rating_start(rating, &search->best, REAL_INFINITY);
    }
}

bool tsl_shape_search_step(tsl_shape_search *search, tsl_rating *rating, const tsl_plant *plant)
{
    if (rating->shape.cost < search->best.cost) {
        search->best = rating->shape;
    }
    return search->round == TSL_SCAN ? scan_step(search, rating, plant)
                                     : simplex_step(search, rating);
}
