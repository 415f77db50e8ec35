#include "gap.h"

#define GAP_MAX_BANDS 16

/* The values of g that a stretch of the curve forbids, times 1 - radius^2. For a g below them the
 * stretch adds `windings` round -1. */
typedef struct {
    real low, high;
    int32_t windings;
} gap_band;

/* The circle's radius, and the sine that goes with it as a cosine. */
typedef struct {
    real radius, sine;
} gap_circle;

/* The band of one point, which is empty unless some gain takes it into the circle. */
static gap_band gap_band_of(tsl_phasor loop, real spread, const gap_circle *circle)
{
    /* The least over g of |g + L| - g radius. Most points end at this test, with no root. */
    const real clearance = circle->radius * loop.re + circle->sine * tsl_abs(loop.im);
    const bool is_spread = tsl_bits(spread) != 0;
    if (clearance < (is_spread ? spread * (tsl_abs(loop.re) + tsl_abs(loop.im)) : 0)) {
        const real reach = is_spread ? spread * tsl_phasor_size(loop) : 0;
        const real depth = reach - clearance;
        const real centre = circle->radius * reach - loop.re;
        const real half_width = tsl_sqrt(depth * (depth + 2 * circle->sine * tsl_abs(loop.im)));
        if (depth > 0 && centre + half_width > 0) {
            return (gap_band){centre - half_width, centre + half_width, 0};
        }
    }
    return (gap_band){REAL_INFINITY, 0, 0};
}

static bool gap_is_empty(const gap_band *band)
{
    return tsl_bits(band->high) == 0;
}

static void gap_join(gap_band *band, gap_band other)
{
    band->low = tsl_min(other.low, band->low);
    band->high = tsl_max(other.high, band->high);
    band->windings += other.windings;
}

/* The band of the point where the parabola through three points comes nearest to -1, given an
 * `edge` of the middle one's band. */
static gap_band gap_band_between(const tsl_nyquist_point *points, const tsl_phasor *loop, real edge,
                                 const gap_circle *circle)
{
    const real g = edge / (circle->sine * circle->sine);
    real distance[3];
    for (uint32_t i = 0; i < 3; i++) {
        distance[i] = tsl_phasor_size((tsl_phasor){loop[i].re + g, loop[i].im}) -
                      points[i].spread * tsl_phasor_size(loop[i]);
    }
    const real bend = distance[0] - 2 * distance[1] + distance[2];
    const real t = tsl_clamp(REAL(0.5) * (distance[0] - distance[2]) / bend, -1, 1);
    const real weights[] = {REAL(0.5) * t * (t - 1), 1 - t * t, REAL(0.5) * t * (t + 1)};
    tsl_phasor between = {0, 0};
    real spread = 0;
    for (uint32_t i = 0; i < 3; i++) {
        between.re += weights[i] * loop[i].re;
        between.im += weights[i] * loop[i].im;
        spread += weights[i] * points[i].spread;
    }
    return gap_band_of(between, spread, circle);
}

typedef struct {
    gap_band bands[GAP_MAX_BANDS];
    uint32_t count;
    real floor;   /* every g below it is forbidden */
    real ceiling; /* and above this the table does not reach low enough to tell */
} gap_bands;

static void gap_add(gap_bands *all, gap_band band)
{
    if (all->count == GAP_MAX_BANDS) {
        all->floor = tsl_max(band.high, all->floor);
    } else if (!gap_is_empty(&band)) {
        all->bands[all->count++] = band;
    }
}

static void gap_collect(gap_bands *all, const tsl_nyquist *table, const tsl_controller *shape,
                        const gap_circle *circle)
{
    const gap_band empty = {REAL_INFINITY, 0, 0};
    /* The point in hand is the middle one. */
    tsl_phasor loop[3];
    gap_band own[3];
    loop[1] = loop[2] = tsl_nyquist_loop(table->points, shape);
    own[1] = own[2] = gap_band_of(loop[2], table->points->spread, circle);
    gap_band open = empty;
    open.windings = tsl_phasor_crossing(tsl_phasor_conjugate(table->first_denominator), loop[2]);
    all->count = 0;
    all->ceiling = REAL(0.5) * (1 - circle->radius) * tsl_phasor_size(loop[2]);

    for (uint32_t i = 0; i < table->count; i++) {
        const tsl_nyquist_point *point = &table->points[i];
        const bool is_last = i + 1 == table->count;
        for (uint32_t j = 0; j < 2; j++) {
            loop[j] = loop[j + 1];
            own[j] = own[j + 1];
        }
        loop[2] = is_last ? tsl_phasor_conjugate(loop[0]) : tsl_nyquist_loop(point + 1, shape);
        own[2] = gap_band_of(loop[2], point[!is_last].spread, circle);

        if (!gap_is_empty(&own[1])) {
            gap_join(&open, own[1]);
            const bool is_smooth =
                i > 0 && !is_last &&
                tsl_nyquist_has_phase(point - 1) == tsl_nyquist_has_phase(point) &&
                tsl_nyquist_has_phase(point + 1) == tsl_nyquist_has_phase(point);
            if (is_smooth && own[1].high >= tsl_max(own[0].high, own[2].high)) {
                gap_join(&open, gap_band_between(point - 1, loop, own[1].high, circle));
            }
            if (is_smooth && own[1].low <= tsl_min(own[0].low, own[2].low)) {
                gap_join(&open, gap_band_between(point - 1, loop, own[1].low, circle));
            }
            if (is_last || !tsl_nyquist_has_phase(point)) {
                all->floor = tsl_max(open.high, all->floor);
            }
        }
        const bool is_followed =
            !is_last && tsl_nyquist_has_phase(point) && tsl_nyquist_has_phase(point + 1);
        const int32_t crossing = is_followed ? tsl_phasor_crossing(loop[1], loop[2]) : 0;
        if (crossing) {
            /* A step may leap the circle, so the crossing counts as a point. */
            const real share = loop[1].im / (loop[1].im - loop[2].im);
            const tsl_phasor on_axis = {loop[1].re + share * (loop[2].re - loop[1].re), 0};
            gap_join(&open, gap_band_of(on_axis, point->spread, circle));
            open.windings += crossing;
        }
        if (!gap_is_empty(&open) && (is_last || gap_is_empty(&own[2]))) {
            gap_add(all, open);
            open = empty;
        }
    }
}

tsl_gap tsl_find_gap(const tsl_nyquist *table, const tsl_controller *shape, real radius, real from)
{
    const real shrink = 1 - radius * radius;
    const gap_circle circle = {radius, tsl_sqrt(shrink)};
    gap_bands all;
    all.floor = from * shrink;
    gap_collect(&all, table, shape, &circle);
    /* A gap starts at the top of a band. Stability is judged as in margins.c. */
    tsl_gap best = {REAL_INFINITY, REAL_INFINITY};
    for (uint32_t i = 0; i <= all.count; i++) {
        tsl_gap gap = {i < all.count ? all.bands[i].high : all.floor, all.ceiling};
        int32_t windings = table->windings;
        for (const gap_band *band = all.bands; band < all.bands + all.count; band++) {
            if (band->high > gap.least) {
                gap.most = tsl_min(band->low, gap.most);
                windings += band->windings;
            }
        }
        if (windings == 0 && gap.least >= all.floor && gap.least > 0 &&
            gap.least < tsl_min(gap.most, best.least)) {
            best = gap;
        }
    }
    return (tsl_gap){best.least / shrink, best.most / shrink};
}
