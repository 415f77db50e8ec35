/* The objective of an external search, in the integer kernel. Its variables, each in [-1, 1], stand
 * for the reflection coefficients and, if the offsets are free, the input before the record.
 *
 * B and the output's offset are not searched for: that search is easily caught where a zero cancels
 * a pole. A first run, through 1 / A alone, gives them by least squares; a second gives the loss.
 */
#include "fit.h"
#include "../filter/fixed.h"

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

uint32_t tsl_search_size(const tsl_parts *parts)
{
    return parts->best->shape.na + (parts->fit->offset == TRISLOT_IIR_OFFSET_AUTO ? 1U : 0U);
}

/* Writes A, padded with zeros for B's lags, and returns about the inverse of its gain. Towards the
 * ends of x the distance from +-1 shrinks geometrically, for slow and lightly damped plants. */
static real search_poles(tsl_shape shape, const real *x, real *a)
{
    real squared_cosines = 1;
    tsl_fill(a, 0, tsl_stages(shape) + 1);
    for (uint32_t m = 0; m < shape.na; m++) {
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
static bool search_correlate(const tsl_parts *parts, tsl_search_point *point)
{
    const tsl_columns columns = parts->fit->sweep.columns;
    tsl_fixed *kernel = &point->kernel;
    int32_t constant[FIXED_BATCH];
    for (size_t i = 0; i < FIXED_BATCH; i++) {
        constant[i] = 1 << FIXED_OUTPUT_BITS;
    }
    tsl_fill(parts->normal, 0, TSL_IIR_TRIANGLE((size_t)columns.residual + 1));
    while (kernel->done < parts->fit->window) {
        if (!tsl_fixed_batch(kernel, parts->fit->window)) {
            return false;
        }
        real *sum = parts->normal;
        for (uint32_t i = 0; i <= columns.residual; i++) {
            const int32_t *row = i == columns.residual ? kernel->measured
                                 : i < columns.b       ? constant
                                                       : kernel->response - (i - columns.b);
            for (uint32_t j = 0; j <= i && j < columns.residual; j++) {
                const int32_t *column =
                    j < columns.b ? constant : kernel->response - (j - columns.b);
                *sum++ +=
                    (real)tsl_fixed_dot(row, column, row + kernel->count, (int32_t)kernel->count);
            }
        }
    }
    return true;
}

/* Gives the point, whose poles are set, the B and output offset of least squared error. */
static bool search_project(const tsl_parts *parts, tsl_search_point *point, real gain, real *b)
{
    tsl_fit *fit = parts->fit;
    const tsl_shape shape = parts->best->shape;
    const uint32_t first = fit->offset == TRISLOT_IIR_OFFSET_AUTO;
    fit->sweep.columns = (tsl_columns){0, first, first + shape.nb, first + shape.nb};
    fit->sweep.count = fit->window;
    point->filter.nb = 1;
    point->filter.na = tsl_stages(shape);
    point->y_offset = fit->y.centre;
    for (uint32_t tries = 0; tries < SEARCH_RESCALES; tries++) {
        b[0] = gain;
        if (search_start_run(point) && search_correlate(parts, point)) {
            tsl_normal_factor(parts, parts->normal, 0, 0);
            tsl_normal_solve(parts, first + shape.nb);
            for (uint32_t i = 0; i < shape.nb; i++) {
                b[i] = gain * parts->step[first + i];
            }
            const real level = first > 0 ? parts->step[0] : 0;
            point->filter.nb = shape.nb;
            point->filter.na = shape.na;
            point->y_offset += level / fit->y.scale;
            return tsl_abs(level) < 7; /* or the outputs, less the offset, would overflow */
        }
        gain /= 16;
    }
    return false;
}

static real search_score(const tsl_parts *parts, tsl_fixed *kernel)
{
    const uint32_t window = parts->fit->window;
    const bool squared = parts->fit->loss == TRISLOT_IIR_MSE;
    const uint32_t stride = (window / (SEARCH_CHECKS * FIXED_BATCH) + 1) * FIXED_BATCH;
    real cost = 0;
    while (kernel->done < window && cost * (real)kernel->done <= parts->best->cost * (real)window) {
        if (!tsl_fixed_run(kernel, tsl_lesser(kernel->done + stride, window), squared)) {
            return REAL_INFINITY;
        }
        cost = tsl_fixed_mean_loss(kernel, squared);
    }
    return cost;
}

static void search_remember(const tsl_parts *parts, const real *a, real cost)
{
    tsl_candidate *best = parts->best;
    const uint32_t na = best->shape.na;
    for (uint32_t i = 0; i <= na; i++) {
        parts->trial->a[i] = tsl_widen(i == 0 ? 1 : a[i]);
    }
    if (tsl_poles_clear(parts->trial->a, na, IIR_POLE_MARGIN / 2, parts->scratch)) {
        tsl_wide_copy(best->a, parts->trial->a, na + 1);
        best->cost = cost;
    }
}

real tsl_search_cost(const tsl_parts *parts, const real *x)
{
    tsl_fit *fit = parts->fit;
    const tsl_shape shape = parts->best->shape;
    real *b = parts->kept_normal;
    real *a = b + shape.nb;
    tsl_search_point point;
    point.filter = (trislot_iir_filter){.b = b, .a = a, .delay = shape.delay};
    point.u_offset = fit->offset == TRISLOT_IIR_OFFSET_AUTO
                         ? search_input_offset(&fit->u, x[shape.na])
                         : fit->u.centre;
    const real u_peak = tsl_max(fit->u.high - point.u_offset, point.u_offset - fit->u.low);
    point.source = (trislot_iir_fixed_record){.record = *parts->record,
                                              .u_shift = tsl_fixed_shift(u_peak, FIXED_INPUT_BITS),
                                              .y_shift = FIXED_OUTPUT_BITS +
                                                         tsl_binary_magnitude(fit->y.scale) - 1};
    /* A white input then gives a response of about the measured output's size. */
    const real gain = search_poles(shape, x, a) *
                      tsl_binary_power(point.source.u_shift - FIXED_INPUT_BITS) / fit->y.scale;

    fit->evaluations++;
    if (!search_project(parts, &point, gain, b) || !search_start_run(&point)) {
        return REAL_INFINITY;
    }
    const real cost = search_score(parts, &point.kernel);
    if (cost < parts->best->cost) {
        search_remember(parts, a, cost);
    }
    return cost;
}
