#include "table.h"

#define TABLE_MAX_BANDS 16
#define TABLE_SLICE 100 /* rows */
/* The noise's spectrum is held level below this frequency. What is slower is drift, which the drive
 * is meant to follow, and whose variance has no bound. */
#define TABLE_DRIFT REAL(1.0 / 500)

bool tsl_table_add(tsl_table *table, const tsl_walk *walk)
{
    const real frequency = walk->point.frequency;
    if (table->count == 0) {
        table->first_denominator = walk->denominator;
        table->to_skip = 0;
    }
    table->windings = walk->windings;
    if (walk->probe != TSL_NO_PROBE || frequency > TSL_NYQUIST_FREQUENCY ||
        (frequency < TSL_NYQUIST_FREQUENCY && table->to_skip--)) {
        return true;
    }
    if (table->count == TSL_TABLE_ROWS) {
        return false;
    }
    table->to_skip = table->skips;
    table->rows[table->count++] = (tsl_row){walk->at.point, 0};
    return true;
}

/* The first row from this frequency up, or else the last. */
TSL_ONE_COPY static tsl_row *table_find(tsl_table *table, real_bits frequency)
{
    tsl_row *row = table->rows;
    while (row + 1 < table->rows + table->count && tsl_bits(row->point.frequency) < frequency) {
        row++;
    }
    return row;
}

real tsl_table_cover(tsl_table *table, const tsl_walk *walk)
{
    const tsl_walk_point *point = &walk->point;
    const real_bits frequency = tsl_bits(point->frequency); /* which rise with it */
    tsl_row *row = table_find(table, frequency);
    const real_bits above = tsl_bits(row->point.frequency) - frequency;
    row -= row > table->rows && frequency - tsl_bits(row[-1].point.frequency) < above;
    if ((above == 0 || walk->probe == TSL_WORST_PEAK) &&
        point->measures[TSL_PEAK] < TSL_HIGH_LOOP_GAIN) {
        tsl_phasor own = tsl_loop_at(&walk->controller, &row->point);
        const real size = tsl_phasor_size(own);
        own.re += 1;
        /* A plant on the far side of -1 may wind round it, so its distance counts as negative. */
        const real distance = tsl_phasor_size(own);
        const real along = ((1 + point->loop.re) * own.re + point->loop.im * own.im) / distance;
        const real least = along < 0 ? along : point->measures[TSL_WORST_PEAK];
        row->spread = tsl_max((distance - least) / size, row->spread);
    }
    const real stop = table_find(table, tsl_bits(walk->last.frequency) + 1)->point.frequency;
    return stop > walk->last.frequency ? stop : TSL_NYQUIST_FREQUENCY;
}

/* The values of g that a stretch of the curve forbids, times 1 - radius^2. For a g below them the
 * stretch adds `windings` round -1. It is empty while `high` is zero. */
typedef struct {
    real low, high;
    int32_t windings;
} table_band;

TSL_ONE_COPY static void table_forbid(table_band *band, real low, real high)
{
    band->low = tsl_bits(band->high) ? tsl_min(low, band->low) : low;
    band->high = tsl_max(high, band->high);
}

/* At one frequency, |g + L| < radius g + spread |L| is a quadratic inequality in g, which may
 * forbid an interval. `sine` goes with the radius as a cosine. */
static bool table_forbid_row(table_band *band, tsl_phasor loop, real spread, real radius, real sine)
{
    /* The least over g of |g + L| - radius g. Most rows end at this test, with no root. */
    const real height = sine * tsl_abs(loop.im);
    const real clearance = radius * loop.re + height;
    if (!(clearance < spread * (tsl_abs(loop.re) + tsl_abs(loop.im)))) {
        return false;
    }
    const real reach = spread * tsl_phasor_size(loop);
    const real depth = reach - clearance;
    const real centre = radius * reach - loop.re;
    const real half_width = tsl_sqrt(depth * (depth + 2 * height));
    if (!(depth > 0 && centre + half_width > 0)) {
        return false;
    }
    /* Where L is real, at the end or without a phase, no gain that is higher can be stable. */
    table_forbid(band, height == 0 ? 0 : centre - half_width, centre + half_width);
    return true;
}

tsl_gap tsl_table_gap(const tsl_table *table, const tsl_controller *shape, real radius, real from)
{
    const real shrink = 1 - radius * radius;
    const real sine = tsl_sqrt(shrink);
    table_band bands[TABLE_MAX_BANDS] = {{0, 0, 0}};
    table_band *band = bands;
    tsl_phasor before = tsl_phasor_conjugate(table->first_denominator);
    for (const tsl_row *row = table->rows; row < table->rows + table->count; row++) {
        const tsl_phasor loop = tsl_loop_at(shape, &row->point);
        bool forbids = table_forbid_row(band, loop, row->spread, radius, sine);
        const int32_t crossing = tsl_phasor_crossing(before, loop);
        if (crossing || row == table->rows) {
            /* A step may leap the circle. And the table cannot tell of a loop that is so slow that
             * it crosses over near the first row. */
            const real size = tsl_phasor_size(loop);
            const bool is_first = row == table->rows;
            table_forbid(band, is_first ? REAL(0.5) * (1 - radius) * size : size,
                         is_first ? REAL_INFINITY : size);
            band->windings += crossing;
            forbids = true;
        }
        band += !forbids && tsl_bits(band->high) && band + 1 < bands + TABLE_MAX_BANDS;
        before = loop;
    }
    /* From one band's top to the next, until the loop is stable as walk.c judges that. */
    for (real least = from * shrink; tsl_is_finite(least);) {
        const table_band *next = bands;
        int32_t windings = table->windings;
        for (const table_band *each = bands; each <= band; each++) {
            if (each->high > least) {
                windings += each->windings;
                next = each->low < next->low ? each : next;
            }
        }
        if (windings == 0 && least > 0 && least < next->low) {
            return (tsl_gap){least / shrink, next->low / shrink};
        }
        least = next->high;
    }
    return (tsl_gap){REAL_INFINITY, REAL_INFINITY};
}

static real table_power(const real *coefficients, uint32_t count, tsl_phasor lag)
{
    return count > 1 ? tsl_phasor_norm(tsl_phasor_series(coefficients, count, lag)) : 1;
}

bool tsl_table_integrate(const tsl_table *table, const tsl_controller *c,
                         const trislot_iir_model *model, real ratio, tsl_spectra *sums)
{
    for (uint32_t i = 0; i < TABLE_SLICE && sums->next < table->count; i++) {
        const tsl_row *row = &table->rows[sums->next++];
        const tsl_gain_point *point = &row->point;
        /* The trapezoidal rule. Without a phase, |1 / (1 + L)| squared is its mean over all. */
        const real width = row[sums->next < table->count].point.frequency -
                           (sums->next > 1 ? row[-1].point.frequency : 0);
        const tsl_phasor loop = tsl_loop_at(c, point);
        const real far = tsl_is_nan(point->gain.im) ? 1 - loop.re : 1 + loop.re;
        const real closed = width / ((1 + loop.re) * far + loop.im * loop.im);
        const real control = tsl_phasor_norm(tsl_controller_at(c, point));
        const real load = closed * tsl_phasor_norm(loop) / control;
        const real omega = TSL_TURN * point->frequency;
        sums->slope += load;
        sums->energy += load / (omega * omega);
        real power = control * closed;
        if (model && (model->noise.nb > 1 || model->noise.na || model->unstable)) {
            const trislot_iir_filter *noise = &model->noise;
            const tsl_phasor lag = tsl_phasor_at(
                tsl_clamp(point->frequency / ratio, TABLE_DRIFT, TSL_NYQUIST_FREQUENCY));
            power *=
                table_power(noise->b, noise->nb, lag) /
                (table_power(noise->a, noise->na + 1, lag) *
                 table_power(model->filter.a, model->unstable ? model->filter.na + 1 : 0, lag));
        }
        sums->noise += power;
    }
    return sums->next < table->count;
}
