/* Starting from a model. */
#include "differences.h"
#include "state.h"

/* No coefficient is held more firmly than to 0.01%, as one of a process model's would be, nor
 * than the rounding of `a` allows. */
#define FROM_LEAST_ERROR REAL(1e-4)
/* The age for which the model's noise counts, in the averages. */
#define FROM_AGE 600
/* A model counts for no more windows than this, or new samples would seem to excite nothing. */
#define FROM_MOST_WINDOWS 5

/* b and a, or a change of them, as beta and alpha. */
static void read_terms(const tsl_tracker_head *head, const real *b, const real *a, int32_t leading,
                       real *terms)
{
    real *alpha = terms + head->nb;
    tsl_copy(terms, b, head->nb);
    tsl_copy(alpha, a, head->n);
    for (uint32_t i = 0; head->integrators && i < head->n; i++) {
        alpha[i] += i > 0 ? alpha[i - 1] : (real)leading; /* divides by D */
    }
    tsl_to_differences(terms, head->nb, head->n, 0);
    tsl_to_differences(alpha, head->n, head->n, leading);
}

/* Turns the covariance into information. It is first factored like one, as L diag(v) L', in the
 * place of `first`. Row j of the inverse of L is then an equation of variance v[j]. */
static void read_covariance(const tsl_tracker *t, const trislot_iir_model *model, real *x)
{
    const uint32_t m = t->unknowns - 1;
    const size_t width = model->filter.nb + model->filter.na;
    real *factor = t->first;
    for (uint32_t j = 0; j < m; factor += m - j++ + 1) {
        const real rounding = j < t->head->nb ? 0 : REAL_EPSILON * (real)(1U << t->head->n);
        const real least = FROM_LEAST_ERROR * tsl_abs(t->theta[j + 1]) + rounding;
        *factor = least * least + REAL_MIN / REAL_EPSILON;
    }
    for (size_t row = 0; row < model->error_rows; row++) {
        const real *change = model->errors + row * width;
        read_terms(t->head, change, change + model->filter.nb, 0, x);
        x[m] = 0;
        tsl_information_add(t->first, m, m, x, 1);
    }
    for (uint32_t j = m; j-- > 0;) {
        factor -= m - j + 1;
        tsl_fill(x, 0, m + 1);
        x[j] = 1;
        tsl_information_solve(t->first, m, x);
        tsl_information_add(t->plant, m, m, x, *t->variance / *factor);
    }
}

/* The response's squares over its variance say how many samples the model rests on. */
static void limit_information(const tsl_tracker *t)
{
    const real samples = tsl_tracker_response(t) / t->head->averages[TSL_SPREAD];
    const real most = FROM_MOST_WINDOWS * t->head->window;
    real *row = t->plant;
    for (uint32_t m = t->unknowns - 1; m > 0 && tsl_is_finite(samples); row += m-- + 1) {
        *row *= tsl_min(most / samples, 1);
    }
}

trislot_tracker_status trislot_tracker_start_from(void *block, size_t size,
                                                  const trislot_tracker_options *options,
                                                  const trislot_iir_model *model)
{
    TSL_USES_BLOCK;
    const trislot_iir_filter *filter = &model->filter;
    const trislot_tracker_options own = {filter->nb, filter->na, filter->delay, options->window,
                                         options->sample_time};
    const trislot_tracker_status status = trislot_tracker_start(block, size, &own);
    if (status) {
        return status;
    }
    tsl_tracker_head *head = block;
    head->integrators = model->integrator && head->n > 0;
    head->n -= head->integrators;
    const tsl_tracker t = tsl_tracker_in(block);
    const uint32_t m = t.unknowns - 1;
    tsl_fill(t.first, 0, (size_t)(t.inputs - t.first));
    real x[TSL_TRACKER_MAX_UNKNOWNS];
    read_terms(head, filter->b, filter->a + 1, 1, x);
    tsl_copy(t.theta + 1, x, m);
    int32_t time_scale = tsl_time_scale(t.alpha, head->n, 0);
    /* One light mode among several can ring for far longer, and the first wait must outlast it. */
    while (time_scale > 0 && time_scale < TRISLOT_TRACKER_MAX_WINDOW &&
           tsl_time_scale(t.alpha, head->n, REAL(0.75) / (real)time_scale) == 0) {
        time_scale *= 2;
    }
    head->has_model = true;
    head->centre = model->input_offset;
    head->origin = head->integrators ? 0 : model->output_offset;
    head->band = tsl_max(model->dead_band.value, 0);
    head->warnings = (uint16_t)model->warnings;
    const real variance = model->noise_deviation * model->noise_deviation;
    if (model->error_rows > 0 && variance > 0) {
        real *averages = head->averages;
        *t.variance = head->scale = averages[TSL_POWER] = averages[TSL_DENSITY] = variance;
        /* The fit says how large the response was beside the noise. */
        const real missed = 1 - tsl_clamp(model->fit / 100, 0, REAL(0.99));
        averages[TSL_SPREAD] = head->integrators ? 0 : variance / (missed * missed) - variance;
        head->found = head->watching = true;
        head->starting = false;
        head->age = FROM_AGE;
        head->wait += TSL_TRACKER_SETTLED * time_scale;
        tsl_copy(t.mean_theta, x, m);
        read_covariance(&t, model, x);
    }
    tsl_tracker_note_plant(&t);
    limit_information(&t);

    bool is_sound = time_scale > 0 && !model->unstable &&
                    tsl_is_finite(head->centre + head->origin + head->band);
    for (const real *term = t.theta; term < t.remembered; term++) {
        is_sound &= tsl_is_finite(*term);
    }
    head->nb = is_sound ? head->nb : 0;
    return is_sound ? TRISLOT_TRACKER_OK : TRISLOT_TRACKER_ERROR_MODEL;
}
