#include "nyquist.h"

#define NYQUIST_FINEST REAL(0.25) /* the share by which G changes between two points */
#define NYQUIST_COARSEST REAL(0.9)
#define NYQUIST_FIRST_GAIN                                                                         \
    REAL(1e4) /* |G| at the first point, which keeps all squares in range                          \
               */
#define NYQUIST_MAX_BANDS 16
#define NYQUIST_MAX_HALVINGS 16

static bool nyquist_fill(tsl_nyquist *table, const tsl_plant *plant, real share)
{
    tsl_walk walk;
    tsl_walk_start(&walk, plant, plant->lowest);
    const real size = tsl_abs(walk.at.gain.re) + tsl_abs(walk.at.gain.im);
    table->scale = tsl_with_sign_of(plant->b.shifted[0], NYQUIST_FIRST_GAIN / size);
    table->first_denominator = walk.at.denominator;
    table->count = 0;
    do {
        if (table->count == TSL_NYQUIST_POINTS) {
            return false;
        }
        tsl_phasor gain = tsl_phasor_scaled(walk.at.gain, table->scale);
        if (!walk.has_phase) {
            gain = (tsl_phasor){tsl_sqrt(tsl_phasor_norm(gain)), REAL_NAN};
        }
        table->points[table->count++] = (tsl_nyquist_point){walk.at.half_cot, gain};
    } while (tsl_walk_step(&walk, plant, share, 0));
    table->windings = walk.windings;
    return true;
}

bool tsl_nyquist_tabulate(tsl_nyquist *table, const tsl_plant *plant)
{
    real share = NYQUIST_FINEST;
    while (share < NYQUIST_COARSEST && !nyquist_fill(table, plant, share)) {
        share *= REAL(1.35);
    }
    return share < NYQUIST_COARSEST;
}

static bool nyquist_has_phase(const tsl_nyquist_point *point)
{
    return !tsl_is_nan(point->gain.im);
}

/* L, which is on the negative real axis if the point has no phase. */
static tsl_phasor nyquist_loop(const tsl_nyquist_point *point, const tsl_controller *shape)
{
    const tsl_phasor controller = tsl_controller_at(shape, point->half_cot);
    if (nyquist_has_phase(point)) {
        return tsl_phasor_product(point->gain, controller);
    }
    return (tsl_phasor){-point->gain.re * tsl_sqrt(tsl_phasor_norm(controller)), 0};
}

/* The values of g that a stretch of the curve forbids, times 1 - radius^2. For a g below them the
 * stretch adds `windings` round -1. */
typedef struct {
    real low, high;
    int32_t windings;
} nyquist_band;

/* The band of one point, which is empty unless some gain takes it into the circle. */
static nyquist_band nyquist_band_of(tsl_phasor loop, real radius)
{
    if (tsl_bits(loop.re) & REAL_SIGN_BIT) {
        const real room = radius * radius * tsl_phasor_norm(loop) - loop.im * loop.im;
        if (room > 0) {
            const real half_width = tsl_sqrt(room);
            return (nyquist_band){-loop.re - half_width, -loop.re + half_width, 0};
        }
    }
    return (nyquist_band){REAL_INFINITY, 0, 0};
}

static bool nyquist_is_empty(const nyquist_band *band)
{
    return tsl_bits(band->high) == 0;
}

static void nyquist_join(nyquist_band *band, nyquist_band other)
{
    band->low = tsl_min(other.low, band->low);
    band->high = tsl_max(other.high, band->high);
    band->windings += other.windings;
}

/* The band of the point where the parabola through three points comes nearest to -1, given an
 * `edge` of the middle one's band. */
static nyquist_band nyquist_band_between(const tsl_phasor *loop, real edge, real radius)
{
    const real g = edge / (1 - radius * radius);
    real distance[3];
    for (uint32_t i = 0; i < 3; i++) {
        distance[i] = tsl_phasor_norm((tsl_phasor){loop[i].re + g, loop[i].im});
    }
    const real bend = distance[0] - 2 * distance[1] + distance[2];
    const real t = tsl_clamp(REAL(0.5) * (distance[0] - distance[2]) / bend, -1, 1);
    const real weights[] = {REAL(0.5) * t * (t - 1), 1 - t * t, REAL(0.5) * t * (t + 1)};
    tsl_phasor between = {0, 0};
    for (uint32_t i = 0; i < 3; i++) {
        between.re += weights[i] * loop[i].re;
        between.im += weights[i] * loop[i].im;
    }
    return nyquist_band_of(between, radius);
}

typedef struct {
    nyquist_band bands[NYQUIST_MAX_BANDS];
    uint32_t count;
    real floor;   /* every g below it is forbidden */
    real ceiling; /* and above this the table does not reach low enough to tell */
} nyquist_bands;

static void nyquist_add(nyquist_bands *all, nyquist_band band)
{
    if (all->count == NYQUIST_MAX_BANDS) {
        all->floor = tsl_max(band.high, all->floor);
    } else if (!nyquist_is_empty(&band)) {
        all->bands[all->count++] = band;
    }
}

static void nyquist_collect(nyquist_bands *all, const tsl_nyquist *table,
                            const tsl_controller *shape, real radius)
{
    const nyquist_band empty = {REAL_INFINITY, 0, 0};
    /* The point in hand is the middle one. */
    tsl_phasor loop[3];
    nyquist_band own[3];
    loop[1] = loop[2] = nyquist_loop(table->points, shape);
    own[1] = own[2] = nyquist_band_of(loop[2], radius);
    nyquist_band open = empty;
    open.windings = tsl_phasor_crossing(tsl_phasor_conjugate(table->first_denominator), loop[2]);
    all->count = 0;
    all->floor = 0;
    all->ceiling = REAL(0.5) * (1 - radius) * tsl_sqrt(tsl_phasor_norm(loop[2]));

    for (uint32_t i = 0; i < table->count; i++) {
        const tsl_nyquist_point *point = &table->points[i];
        const bool is_last = i + 1 == table->count;
        for (uint32_t j = 0; j < 2; j++) {
            loop[j] = loop[j + 1];
            own[j] = own[j + 1];
        }
        loop[2] = is_last ? tsl_phasor_conjugate(loop[0]) : nyquist_loop(point + 1, shape);
        own[2] = nyquist_band_of(loop[2], radius);

        if (!nyquist_is_empty(&own[1])) {
            nyquist_join(&open, own[1]);
            const bool is_smooth = i > 0 && !is_last &&
                                   nyquist_has_phase(point - 1) == nyquist_has_phase(point) &&
                                   nyquist_has_phase(point + 1) == nyquist_has_phase(point);
            if (is_smooth && own[1].high >= tsl_max(own[0].high, own[2].high)) {
                nyquist_join(&open, nyquist_band_between(loop, own[1].high, radius));
            }
            if (is_smooth && own[1].low <= tsl_min(own[0].low, own[2].low)) {
                nyquist_join(&open, nyquist_band_between(loop, own[1].low, radius));
            }
            if (is_last || !nyquist_has_phase(point)) {
                all->floor = tsl_max(open.high, all->floor);
            }
        }
        const bool is_followed =
            !is_last && nyquist_has_phase(point) && nyquist_has_phase(point + 1);
        const int32_t crossing = is_followed ? tsl_phasor_crossing(loop[1], loop[2]) : 0;
        if (crossing) {
            /* A step may leap the circle, so the crossing counts as a point. */
            const real share = loop[1].im / (loop[1].im - loop[2].im);
            const tsl_phasor on_axis = {loop[1].re + share * (loop[2].re - loop[1].re), 0};
            nyquist_join(&open, nyquist_band_of(on_axis, radius));
            open.windings += crossing;
        }
        if (!nyquist_is_empty(&open) && (is_last || nyquist_is_empty(&own[2]))) {
            nyquist_add(all, open);
            open = empty;
        }
    }
}

tsl_nyquist_gap tsl_nyquist_find_gap(const tsl_nyquist *table, const tsl_controller *shape,
                                     real radius)
{
    nyquist_bands all;
    nyquist_collect(&all, table, shape, radius);
    /* A gap starts at the top of a band. Stability is judged as in margins.c. */
    tsl_nyquist_gap best = {REAL_INFINITY, REAL_INFINITY};
    for (uint32_t i = 0; i <= all.count; i++) {
        tsl_nyquist_gap gap = {i < all.count ? all.bands[i].high : all.floor, all.ceiling};
        int32_t windings = table->windings;
        for (const nyquist_band *band = all.bands; band < all.bands + all.count; band++) {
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
    const real stretch = 1 / (1 - radius * radius);
    return (tsl_nyquist_gap){best.least * stretch, best.most * stretch};
}

uint32_t tsl_nyquist_halvings(const tsl_nyquist *table, const tsl_controller *shape, real g,
                              real share)
{
    /* The response is G / (w (1 + L / g)), and its energy follows by Parseval's theorem. Joining
     * every m-th sample by straight lines loses about (m |w|)^2 / 6 of that at each frequency. */
    real lost[NYQUIST_MAX_HALVINGS];
    tsl_fill(lost, 0, NYQUIST_MAX_HALVINGS);
    real total = 0;
    real previous = 0;
    for (const tsl_nyquist_point *point = table->points; point < table->points + table->count;
         point++) {
        const bool has_phase = nyquist_has_phase(point);
        const tsl_phasor loop = has_phase ? nyquist_loop(point, shape) : (tsl_phasor){0, 0};
        const real gain =
            has_phase ? tsl_phasor_norm(point->gain) : point->gain.re * point->gain.re;
        const real w_squared = 1 / (REAL(0.25) + point->half_cot * point->half_cot);
        const real w = tsl_sqrt(w_squared);
        const real energy = gain / tsl_phasor_norm((tsl_phasor){loop.re + g, loop.im}) *
                            ((w - previous) / w_squared);
        previous = w;
        total += energy;
        real loss = w_squared * REAL(4.0 / 6);
        for (uint32_t i = 0; i < NYQUIST_MAX_HALVINGS; i++) {
            lost[i] += loss < 1 ? energy * loss : energy;
            loss *= 4;
        }
    }
    uint32_t halvings = 0;
    while (halvings < NYQUIST_MAX_HALVINGS && lost[halvings] < share * total) {
        halvings++;
    }
    return halvings;
}
