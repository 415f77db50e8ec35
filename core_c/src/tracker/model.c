/* The estimate as a trislot_iir_model. */
#include "../filter/confidence.h"
#include "differences.h"
#include "state.h"

/* Rounding may move A(1), and so the slowest time constant, by this share without a warning. */
#define MODEL_ROUNDING REAL(0.05)

/* Multiplies a[1..n] by D, if the plant integrates. */
static void add_integrator(const tsl_tracker_head *head, real *a, real leading)
{
    if (head->integrators) {
        a[head->n] = 0;
        for (uint32_t i = head->n; i > 0; i--) {
            a[i] -= a[i - 1];
        }
        a[0] -= leading;
    }
}

/* Writes a[1..n], and returns the factor by which rounding has moved A(1). If it has made A
 * unstable, all poles are drawn in until it does not. */
static real write_denominator(const tsl_tracker *t, real *a)
{
    const uint32_t n = t->head->n;
    /* On a grid, the terms of A D sum to zero exactly. */
    const real grid = (real)(3 * t->head->integrators << n);
    real rounded[TRISLOT_TRACKER_MAX_NA];
    tsl_copy(a, t->alpha, n);
    tsl_from_differences(a, n, n, 1);
    if (n > 0) {
        /* The last term has the finest digits, so it takes up what rounding the others cost A(1).
         */
        tsl_copy(rounded, a, n);
        tsl_to_differences(rounded, n, n, 1);
        a[n - 1] += t->alpha[0] - rounded[0];
    }
    real shrink = REAL_EPSILON;
    for (uint32_t tries = 0; tries <= REAL_FRACTION_BITS + 1; tries++) {
        for (uint32_t i = 0; i < n; i++) {
            rounded[i] = a[i] = (a[i] + grid) - grid;
        }
        tsl_to_differences(rounded, n, n, 1);
        if (trislot_iir_is_stable(a - 1, n)) {
            break;
        }
        real factor = 1;
        for (uint32_t i = 0; i < n; i++) {
            factor *= 1 - shrink;
            a[i] *= factor;
        }
        shrink = tsl_min(2 * shrink, 1);
    }
    return n > 0 ? rounded[0] / t->alpha[0] : 1;
}

/* B(1). With no pole, beta is b itself. */
static real numerator_at_one(const tsl_tracker_head *head, const real *beta)
{
    real sum = beta[0];
    for (uint32_t j = 1; head->n == 0 && j < head->nb; j++) {
        sum += beta[j];
    }
    return sum;
}

/* Writes the covariance's rows and the gain. False if some unknown has had no information. */
static bool write_errors(const tsl_tracker *t, real *rows, trislot_iir_interval *gain)
{
    const tsl_tracker_head *head = t->head;
    const uint32_t m = t->unknowns - 1;
    const real *information = t->plant;
    const real at_one = head->n > 0 ? t->alpha[0] : 1;
    const real value = numerator_at_one(head, t->theta + 1) / at_one;
    /* Errors that make the level drift are denser still below the plant's band. */
    const real variance = *t->variance * (1 + tsl_tracker_drift(head));
    real of_gain = 0;
    real of_at_one = 0;
    const real *d = information;
    for (uint32_t j = 0; j < m; d += m - j++ + 1, rows += m + head->integrators) {
        real *alpha = rows + head->nb;
        tsl_fill(rows, 0, m);
        rows[j] = tsl_sqrt(variance) / tsl_sqrt(*d);
        tsl_information_solve(information, m, rows);
        const real share = head->n > 0 ? alpha[0] / at_one : 0;
        const real error = numerator_at_one(head, rows) / at_one - value * share;
        of_gain += error * error;
        of_at_one += share * share;
        tsl_from_differences(rows, head->nb, head->n, 0);
        tsl_from_differences(alpha, head->n, head->n, 0);
        add_integrator(head, alpha, 0);
    }
    const bool is_known = tsl_is_finite(of_gain);
    /* As far as the doubt is in A(1), the interval's far end goes as its reciprocal. */
    const real near = is_known ? TSL_95_PERCENT * tsl_sqrt(of_gain) : REAL_INFINITY;
    const real left = 1 - tsl_min(near / tsl_abs(value), TSL_95_PERCENT * tsl_sqrt(of_at_one));
    const real far = left > 0 ? near / left : REAL_INFINITY;
    *gain = (trislot_iir_interval){value, value - (value < 0 ? far : near),
                                   value + (value < 0 ? near : far)};
    return is_known;
}

/* The operating point: the input's offset, and the output that settles there. */
static void write_offsets(const tsl_tracker *t, trislot_iir_model *model)
{
    const tsl_tracker_head *head = t->head;
    const real at_one = head->n > 0 ? t->alpha[0] : 1;
    real input = head->has_model ? head->centre : head->input_origin;
    real output = head->origin;
    if (head->readings == TSL_TRACKER_FIRST_READINGS) {
        output += t->theta[0] / at_one + model->gain.value * (input - head->input_origin);
    }
    if (head->integrators) {
        input -= tsl_bits(head->band) == 0 ? output / model->gain.value : 0;
        output = head->last_reading;
    }
    model->input_offset = tsl_is_finite(input) ? input : 0;
    model->output_offset = tsl_is_finite(output) ? output : 0;
}

size_t trislot_tracker_model_reals(const void *block)
{
    TSL_USES_BLOCK;
    const tsl_tracker_head *head = block;
    return TRISLOT_TRACKER_MODEL_REALS((size_t)head->nb, (size_t)head->n + head->integrators);
}

trislot_tracker_status trislot_tracker_model(const void *block, real *storage, size_t reals,
                                             trislot_iir_model *model)
{
    TSL_USES_BLOCK;
    const tsl_tracker t = tsl_tracker_in(block);
    const tsl_tracker_head *head = t.head;
    const uint32_t nb = head->nb;
    const uint32_t na = (uint32_t)head->n + head->integrators;
    if (nb == 0) {
        return TRISLOT_TRACKER_ERROR_NOT_STARTED;
    }
    if (!storage || reals < trislot_tracker_model_reals(block)) {
        return TRISLOT_TRACKER_ERROR_MEMORY;
    }
    real *b = storage;
    real *a = b + nb;
    real *errors = a + na + 1;
    const real rounding = write_denominator(&t, a + 1);
    add_integrator(head, a + 1, 1);
    for (uint32_t j = 0; j < nb; j++) {
        b[j] = t.theta[j + 1] * rounding; /* which keeps the gain */
    }
    tsl_from_differences(b, nb, head->n, 0);
    a[0] = 1;
    const real power = head->averages[TSL_POWER];
    const real unexplained = power / (power + head->averages[TSL_SPREAD]);
    *model = (trislot_iir_model){.filter = {b, a, nb, na, head->delay},
                                 .fit = 100 - 100 * tsl_sqrt(unexplained),
                                 .validation_fit = REAL_NAN,
                                 .dead_band = {head->band, head->band, head->band},
                                 .integrator = head->integrators,
                                 .noise = {a, a, 1, 0, 0},
                                 .noise_deviation = tsl_sqrt(power / (real)(1 + head->integrators)),
                                 .errors = errors,
                                 .input_range = head->reach};
    if (head->integrators || !(head->averages[TSL_SPREAD] > 0)) {
        model->fit = REAL_NAN;
    }
    model->error_rows = write_errors(&t, errors, &model->gain) ? t.unknowns - 1 : 0;
    write_offsets(&t, model);
    model->warnings = tsl_abs(rounding - 1) > MODEL_ROUNDING ? TRISLOT_IIR_ROUNDING : 0;
    tsl_tracker_warn(&t, model);
    return TRISLOT_TRACKER_OK;
}
