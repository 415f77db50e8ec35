/* The objective of an external search, in the integer kernel. Its variables, each in [-1, 1], stand
 * for the reflection coefficients and, if the offsets are free, the input before the record.
 *
 * B and the output's offset are not searched for: that search is easily caught where a zero cancels
 * a pole. A first run, through 1 / A alone, gives them by least squares; a second gives the loss.
 */
#include "../filter/fixed.h"
#include "../filter/polynomial.h"
#include "../linalg/ldl.h"
#include "fit.h"

enum {
    SEARCH_CHECKS = 8,  /* points at which a run that cannot beat the best is dropped */
    SEARCH_RESCALES = 3 /* tries at a gain for the first run that does not overflow */
};

typedef struct {
    trislot_iir_filter filter;
    trislot_iir_fixed_record source;
    real u_offset, y_offset;
    tsl_fixed kernel;
} tsl_search_point;

/* Writes A, padded with zeros for B's lags, and returns about the inverse of its gain. Towards the
 * ends of x the distance from +-1 shrinks geometrically, for slow and lightly damped plants. */
static real search_poles(tsl_orders orders, const real *x, real *a)
{
    real squared_cosines = 1;
    tsl_fill(a, 0, tsl_stages(orders) + 1);
    for (uint32_t m = 0; m < orders.na; m++) {
        const real position = tsl_clamp(x[m], -1, 1);
        const real odds = tsl_exp(position * (4 + 8 * position * position));
        const real k = (odds - 1) / (odds + 1);
        tsl_step_up(a, m + 1, k);
        squared_cosines *= 1 - k * k;
    }
    return tsl_binary_power(tsl_binary_magnitude(tsl_max(squared_cosines, REAL(1e-12))) / 2);
}

/* Across the input's range, and out to zero if that is near. */
static real search_input_offset(const tsl_signal *u, real x)
{
    const real range = u->high - u->low;
    const bool near = range == 0 || (u->low < 2 * range && u->high > -2 * range);
    const real low = near ? tsl_min(u->low, 0) : u->low;
    const real high = near ? tsl_max(u->high, 0) : u->high;
    return low + (high - low) * (tsl_clamp(x, -1, 1) + 1) / 2;
}

static bool search_start_run(tsl_search_point *point)
{
    return tsl_fixed_start(&point->kernel, &point->filter, &point->source, point->u_offset,
                           point->y_offset);
}

/* Sums the normal equations of a constant and the response's lags against the measured output. */
static bool search_correlate(const tsl_workspace *w, tsl_search_point *point, uint32_t first,
                             uint32_t columns)
{
    tsl_fixed *kernel = &point->kernel;
    int32_t constant[FIXED_BATCH];
    for (size_t i = 0; i < FIXED_BATCH; i++) {
        constant[i] = 1 << FIXED_OUTPUT_BITS;
    }
    tsl_fill(w->gram, 0, tsl_triangle(columns + 1));
    while (kernel->done < w->ledger->window) {
        if (!tsl_fixed_batch(kernel, w->ledger->window)) {
            return false;
        }
        real *sum = w->gram;
        for (uint32_t i = 0; i <= columns; i++) {
            const int32_t *row = i == columns ? kernel->measured
                                 : i < first  ? constant
                                              : kernel->response - (i - first);
            for (uint32_t j = 0; j <= i && j < columns; j++) {
                const int32_t *column = j < first ? constant : kernel->response - (j - first);
                *sum++ +=
                    (real)tsl_fixed_dot(row, column, row + kernel->count, (int32_t)kernel->count);
            }
        }
    }
    return true;
}

/* Gives the point, whose poles are set, the B and output offset of least squared error. */
static bool search_project(const tsl_workspace *w, tsl_search_point *point, real gain, real *b)
{
    const tsl_orders orders = w->best->structure.path[0];
    const uint32_t first = w->settings.offset == TRISLOT_IIR_OFFSET_AUTO;
    const uint32_t columns = first + orders.nb;
    real *solution = w->gram + tsl_triangle(columns);
    point->filter.nb = 1;
    point->filter.na = tsl_stages(orders);
    point->y_offset = w->y->centre;
    for (uint32_t tries = 0; tries < SEARCH_RESCALES; tries++) {
        b[0] = gain;
        if (search_start_run(point) && search_correlate(w, point, first, columns)) {
            tsl_ldl_factor(w->gram, 0, columns + 1, tsl_gram_error(w->ledger->window), w->batch);
            tsl_ldl_back_substitute(w->gram, columns, solution);
            for (uint32_t i = 0; i < orders.nb; i++) {
                b[i] = gain * solution[first + i];
            }
            const real level = first > 0 ? solution[0] : 0;
            point->filter.nb = orders.nb;
            point->filter.na = orders.na;
            point->y_offset += level / w->y->scale;
            return tsl_abs(level) < 7; /* or the outputs, less the offset, would overflow */
        }
        gain /= 16;
    }
    return false;
}

static real search_score(const tsl_workspace *w, tsl_fixed *kernel)
{
    const uint32_t window = w->ledger->window;
    const bool squared = w->settings.loss == TRISLOT_IIR_MSE;
    const uint32_t stride = (window / (SEARCH_CHECKS * FIXED_BATCH) + 1) * FIXED_BATCH;
    real cost = 0;
    while (kernel->done < window && cost * (real)kernel->done <= w->best->cost * (real)window) {
        if (!tsl_fixed_run(kernel, tsl_lesser(kernel->done + stride, window), squared)) {
            return REAL_INFINITY;
        }
        cost = tsl_fixed_mean_loss(kernel, squared);
    }
    return cost;
}

static void search_remember(const tsl_workspace *w, const real *a, real cost)
{
    const uint32_t na = w->best->structure.path[0].na;
    tsl_wide *wide = (tsl_wide *)w->batch;
    for (uint32_t i = 0; i <= na; i++) {
        wide[i] = tsl_widen(a[i]);
    }
    if (tsl_poles_clear(wide, na, TSL_POLE_MARGIN / 2, w->scratch)) {
        tsl_wide_copy(tsl_values(w->best, TSL_A), wide + 1, na);
        w->best->cost = cost;
    }
}

static real search_cost(const tsl_workspace *w, const real *x)
{
    const tsl_orders orders = w->best->structure.path[0];
    real *b = w->kept_gram;
    real *a = b + orders.nb;
    tsl_search_point point;
    point.filter = (trislot_iir_filter){.b = b, .a = a, .delay = orders.delay};
    point.u_offset = w->settings.offset == TRISLOT_IIR_OFFSET_AUTO
                         ? search_input_offset(w->u, x[orders.na])
                         : w->u->centre;
    const real u_peak = tsl_max(w->u->high - point.u_offset, point.u_offset - w->u->low);
    point.source = (trislot_iir_fixed_record){.record = *w->record,
                                              .u_shift = tsl_fixed_shift(u_peak, FIXED_INPUT_BITS),
                                              .y_shift = FIXED_OUTPUT_BITS +
                                                         tsl_binary_magnitude(w->y->scale) - 1};
    /* A white input then gives a response of about the measured output's size. */
    const real gain = search_poles(orders, x, a) *
                      tsl_binary_power(point.source.u_shift - FIXED_INPUT_BITS) / w->y->scale;

    w->ledger->evaluations++;
    if (!search_project(w, &point, gain, b) || !search_start_run(&point)) {
        return REAL_INFINITY;
    }
    const real cost = search_score(w, &point.kernel);
    if (cost < w->best->cost) {
        search_remember(w, a, cost);
    }
    return cost;
}

real trislot_iir_search_cost(void *block, const trislot_iir_record *record, const real *x)
{
    TSL_USES_BLOCK;
    if (tsl_fit_check(block, record) != TRISLOT_IIR_SEARCH) {
        return REAL_NAN;
    }
    tsl_workspace w;
    tsl_view(&w, block, record);
    return search_cost(&w, x);
}
