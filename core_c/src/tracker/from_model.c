/* Starting from a model. */
#include "differences.h"
#include "state.h"

/* No coefficient is held more firmly than to 0.01%, as one of a process model's would be, nor
 * than the rounding of `a` allows. */
#define FROM_LEAST_ERROR REAL(1e-4)
/* The samples that the model's noise counts for, in the averages. */
#define FROM_NOISE_COUNT 64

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

/* The root of the first-order polynomial that has the same sum. */
static real equivalent_root(const real *terms, uint32_t count)
{
    real root = 0;
    for (uint32_t i = 1; i < count; i++) {
        root -= terms[i];
    }
    return root;
}

/* Turns the covariance into information. It is first factored like one, as L diag(v) L', in the
 * place of first_information. Row j of the inverse of L is then an equation of variance v[j]. */
static void read_covariance(const tsl_tracker *t, const trislot_iir_model *model, real *x)
{
    const uint32_t m = t->unknowns - 1;
    const size_t width = model->filter.nb + model->filter.na;
    real *factor = t->first_information;
    for (uint32_t j = 0; j < m; factor += m - j++ + 1) {
        const real rounding = j < t->head->nb ? 0 : REAL_EPSILON * (real)(1U << t->head->n);
        const real least = FROM_LEAST_ERROR * tsl_abs(t->theta[j + 1]) + rounding;
        *factor = least * least + REAL_MIN / REAL_EPSILON;
    }
    for (size_t row = 0; row < model->error_rows; row++) {
        const real *change = model->errors + row * width;
        read_terms(t->head, change, change + model->filter.nb, 0, x);
        x[m] = 0;
        tsl_information_add(t->first_information, m, m, x, 1);
    }
    for (uint32_t j = m; j-- > 0;) {
        factor -= m - j + 1;
        tsl_fill(x, 0, m + 1);
        x[j] = 1;
        tsl_information_solve(t->first_information, m, x);
        tsl_information_add(tsl_plant_information(t), m, m, x,
                            tsl_tracker_variance(t->head) / *factor);
    }
}

static void read_noise(tsl_tracker_head *head, const trislot_iir_model *model)
{
    const trislot_iir_filter *noise = &model->noise;
    if (head->integrators) {
        head->zero = TSL_TRACKER_MAX_ZERO; /* the changes of white noise */
        head->whitens = true;
    } else if (noise->nb > 0) {
        head->pole = tsl_clamp(equivalent_root(noise->a, noise->na + 1), 0, TSL_TRACKER_MAX_POLE);
        head->zero = tsl_clamp(equivalent_root(noise->b, noise->nb), 0, TSL_TRACKER_MAX_ZERO);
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
    tsl_fill(t.theta, 0, (size_t)(t.inputs - t.theta));
    real x[TSL_TRACKER_MAX_UNKNOWNS];
    read_terms(head, filter->b, filter->a + 1, 1, x);
    tsl_copy(t.theta + 1, x, m);
    head->time_scale = tsl_time_scale(t.alpha, head->n, 0);
    /* One light mode among several can ring for far longer, and the first wait must outlast it. */
    while (head->time_scale > 0 && head->time_scale < TRISLOT_TRACKER_MAX_WINDOW &&
           tsl_time_scale(t.alpha, head->n, REAL(0.75) / head->time_scale) == 0) {
        head->time_scale *= 2;
    }
    head->centre = model->input_offset;
    head->origin = head->integrators ? 0 : model->output_offset;
    head->band = tsl_max(model->dead_band.value, 0);
    head->warnings = (uint16_t)model->warnings;
    head->blend = 0;
    read_noise(head, model);
    const real variance = model->noise_deviation * model->noise_deviation;
    if (model->error_rows > 0 && variance > 0) {
        head->variance = head->residual_variance = head->scale = variance;
        /* The fit says how large the response was beside the noise. */
        const real unexplained = 1 - tsl_clamp(model->fit / 100, 0, REAL(0.99));
        head->spread = head->integrators ? 0 : variance / (unexplained * unexplained) - variance;
        head->count = FROM_NOISE_COUNT;
        head->found = true;
        head->stage = TSL_TRACKER_FOLLOWING;
        head->age = TSL_TRACKER_BLEND_AGE;
        head->wait = tsl_tracker_settling(&t, TSL_TRACKER_SETTLED);
        read_covariance(&t, model, x);
    }
    tsl_tracker_note_plant(&t);

    bool is_sound = head->time_scale > 0 && !model->unstable &&
                    tsl_is_finite(head->centre + head->origin + head->band);
    for (const real *term = t.theta; term < t.remembered; term++) {
        is_sound &= tsl_is_finite(*term);
    }
    head->nb = is_sound ? head->nb : 0;
    return is_sound ? TRISLOT_TRACKER_OK : TRISLOT_TRACKER_ERROR_MODEL;
}
