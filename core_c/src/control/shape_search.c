/* benchmarks/tuning.py chose these constants: they are about the cheapest that stay within 2% of
 * SciPy's optimum on all its plants. */
#include "shape_search.h"

/* Scanned times start at a quarter of a sample and this share of the dead time. They end at a zero
 * that lies this far above the table's first point, in radians a cycle. */
#define SCAN_SHORTEST REAL(0.25)
#define SCAN_DEAD_TIME_SHARE REAL(0.0625)
#define SCAN_LONGEST (REAL(0.1) / TSL_TURN)
#define SCAN_SPACING REAL(1.4)
/* After a seed with so many times the best error, the next is left out. If it is also slower than
 * the best shape, and no better than the last seed, its family ends. */
#define SCAN_HOPELESS 3
/* A limit on the noise starts from a filter at half the derivative's time. */
#define SCAN_FILTER REAL(1.6)

#define ROUND_TRIALS 30 /* at most, for each variable */
/* The share of each time that is added to the other's step, as either may start from 0. */
#define ROUND_CROSS_SHARE REAL(0.4)
#define ROUND_FILTER_SIZE 3
/* The first steps of a wide round and of a fine one, as a share of each time. */
#define ROUND_WIDE_STEP REAL(0.3)
#define ROUND_FINE_STEP REAL(0.1)
#define ROUND_WIDE_TOLERANCE REAL(0.005)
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

/* Steps the rating in hand. True if that has ended. */
static bool search_has_rated(tsl_shape_search *search, const tsl_test_bed *bed, tsl_shape *best)
{
    if (tsl_rating_step(&search->rating, bed)) {
        return false;
    }
    if (search->rating.shape.vertex.value < best->vertex.value) {
        *best = search->rating.shape;
    }
    return true;
}

static real shape_time(const tsl_shape *shape)
{
    return tsl_max(tsl_abs(shape->vertex.x[TSL_SHAPE_TI]), tsl_abs(shape->vertex.x[TSL_SHAPE_TD]));
}

static void scan_rate_next(tsl_shape_search *search, const tsl_shape *best)
{
    const real time = search->by.scan.time;
    const uint32_t family = search->by.scan.family;
    const tsl_vertex seed = {{time * scan_families[family].ti, time * scan_families[family].td,
                              search->n > TSL_SHAPE_FILTER ? SCAN_FILTER : 0},
                             0};
    tsl_rating_start(&search->rating, &seed, best->vertex.value, 0);
}

static void scan_begin_family(tsl_shape_search *search)
{
    search->by.scan.time = search->by.scan.shortest;
    search->by.scan.last_error = REAL_INFINITY;
}

void tsl_shape_scan_start(tsl_shape_search *search, uint32_t n, const tsl_plant *plant,
                          tsl_shape *best)
{
    search->n = n;
    search->by.scan.family = 0;
    search->by.scan.shortest = SCAN_SHORTEST + SCAN_DEAD_TIME_SHARE * plant->dead_time;
    search->by.scan.longest = SCAN_LONGEST / plant->lowest;
    best->vertex.value = REAL_INFINITY;
    scan_begin_family(search);
    scan_rate_next(search, best);
}

bool tsl_shape_scan_step(tsl_shape_search *search, const tsl_test_bed *bed, tsl_shape *best)
{
    if (!search_has_rated(search, bed, best)) {
        return true;
    }
    const tsl_shape *seed = &search->rating.shape;
    const bool is_hopeless = best->vertex.value < TSL_INFEASIBLE &&
                             seed->vertex.value > SCAN_HOPELESS * best->vertex.value;
    const bool is_past = is_hopeless && seed->vertex.value >= search->by.scan.last_error &&
                         shape_time(seed) > shape_time(best);
    search->by.scan.last_error = seed->vertex.value;
    search->by.scan.time *= is_hopeless ? SCAN_SPACING * SCAN_SPACING : SCAN_SPACING;
    if (is_past || search->by.scan.time > search->by.scan.longest) {
        if (++search->by.scan.family == (search->n == 1 ? SCAN_PI_FAMILIES : SCAN_FAMILIES)) {
            return false;
        }
        scan_begin_family(search);
    }
    scan_rate_next(search, best);
    return true;
}

static void round_rate_next(tsl_shape_search *search)
{
    const tsl_simplex *simplex = &search->by.round.simplex;
    tsl_rating_start(&search->rating, &simplex->trial, tsl_simplex_worst(simplex), TSL_SAME_RATE);
}

static void round_begin(tsl_shape_search *search, const tsl_vertex *from, real step, real tolerance)
{
    const real ti = tsl_abs(from->x[TSL_SHAPE_TI]);
    const real td = tsl_abs(from->x[TSL_SHAPE_TD]);
    const real steps[] = {step * (ti + ROUND_CROSS_SHARE * td + SCAN_SHORTEST),
                          step * (td + ROUND_CROSS_SHARE * ti + SCAN_SHORTEST),
                          step * ROUND_FILTER_SIZE};
    search->by.round.trials = ROUND_TRIALS * search->n;
    search->by.round.tolerance = tolerance;
    tsl_simplex_start(&search->by.round.simplex, search->n, from, steps);
    round_rate_next(search);
}

void tsl_shape_round_start(tsl_shape_search *search, uint32_t round, real tolerance,
                           const tsl_shape *best)
{
    search->tries_sibling = round == 0 && search->n > 1;
    /* A simplex can collapse short of the optimum. One that starts the other way does not. */
    const real step = round % 2 ? -ROUND_FINE_STEP : ROUND_FINE_STEP;
    round_begin(search, &best->vertex, round ? step : ROUND_WIDE_STEP,
                round ? tolerance : ROUND_WIDE_TOLERANCE);
}

bool tsl_shape_round_step(tsl_shape_search *search, const tsl_test_bed *bed, tsl_shape *best)
{
    if (!search_has_rated(search, bed, best)) {
        return true;
    }
    tsl_simplex *simplex = &search->by.round.simplex;
    tsl_simplex_tell(simplex, search->rating.shape.vertex.value);
    round_rate_next(search);
    if (--search->by.round.trials && !tsl_simplex_is_flat(simplex, search->by.round.tolerance)) {
        return true;
    }
    if (!search->tries_sibling) {
        return false;
    }
    tsl_vertex sibling = best->vertex;
    const bool is_short = tsl_abs(sibling.x[TSL_SHAPE_TI]) < tsl_abs(sibling.x[TSL_SHAPE_TD]);
    sibling.x[TSL_SHAPE_TI] *= is_short ? 1 / ROUND_SIBLING_TI : ROUND_SIBLING_TI;
    sibling.x[TSL_SHAPE_TD] *= is_short ? 1 / ROUND_SIBLING_TD : ROUND_SIBLING_TD;
    sibling.value = REAL_NAN;
    search->tries_sibling = false;
    round_begin(search, &sibling, ROUND_WIDE_STEP, ROUND_WIDE_TOLERANCE);
    return true;
}
