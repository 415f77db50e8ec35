#include "plant.h"

#include "../filter/confidence.h"
#include "../linalg/wide.h"

#define PLANT_SHIFTED_BELOW REAL(0.04) /* where |w| < 1/4, and its powers lose no digits */
#define PLANT_FEW_TERMS 5              /* of a long polynomial: past a double root at 1, three */
#define PLANT_BELOW_DYNAMICS REAL(1e-4)
#define PLANT_LOWEST REAL(1e-8)
/* The standard deviation of a coefficient's rounding, as a share of it. */
#define PLANT_ROUNDING (REAL(0.2) * REAL_EPSILON)
/* An alias fades out over an eighth of a cycle a sample, about the model's Nyquist frequency. */
#define PLANT_FADE 8
/* The work of a slice and of one frequency, in coefficients. One takes a Cortex-M0+ 1,000 cycles.
 */
#define PLANT_SLICE_WORK 320
#define PLANT_POINT_WORK 12
#define PLANT_ROWS_PER_COEFFICIENT 5

static bool polynomial_from(const real *coefficients, uint32_t count, tsl_polynomial *polynomial)
{
    const uint32_t terms = count <= TSL_SHIFTED_TERMS ? count : PLANT_FEW_TERMS;
    tsl_wide sums[TSL_SHIFTED_TERMS];
    for (uint32_t j = 0; j < TSL_SHIFTED_TERMS; j++) {
        sums[j] = tsl_widen(0);
    }
    /* Horner's rule, with 1 - w for 1/z. */
    for (uint32_t i = count; i-- > 0;) {
        for (uint32_t j = count - i < terms ? count - i : terms; --j > 0;) {
            sums[j] = tsl_wide_add(sums[j], tsl_wide_negate(sums[j - 1]));
        }
        tsl_wide_accumulate(sums, coefficients[i]);
    }
    polynomial->coefficients = coefficients;
    polynomial->count = count;
    bool is_finite = true;
    for (uint32_t j = 0; j < TSL_SHIFTED_TERMS; j++) {
        polynomial->shifted[j] = sums[j].high;
        is_finite &= tsl_is_finite(sums[j].high);
    }
    return is_finite;
}

/* About the distance from z = 1 to the nearest root that is not there, or `most`. */
static real polynomial_slowest(const tsl_polynomial *polynomial, real most)
{
    const real *c = polynomial->shifted;
    while (*c == 0 && c + 3 < polynomial->shifted + TSL_SHIFTED_TERMS) {
        c++;
    }
    if (c[1] != 0) {
        most = tsl_min(tsl_abs(c[0] / c[1]), most);
    }
    return c[2] == 0 ? most : tsl_min(tsl_sqrt(tsl_abs(c[0] / c[2])), most);
}

static void move_zeros_to_delay(trislot_iir_filter *filter)
{
    while (filter->nb > 1 && filter->b[0] == 0) {
        filter->b++;
        filter->nb--;
        filter->delay++;
    }
}

uint32_t tsl_plant_trim(const trislot_iir_model *model, trislot_iir_filter *filter)
{
    *filter = model->filter;
    move_zeros_to_delay(filter);
    const uint32_t added = filter->delay == 0;
    filter->delay += added;
    return added;
}

bool tsl_plant_exists(const trislot_iir_model *model, uint32_t member)
{
    trislot_iir_filter rival;
    return member == 0 || tsl_find_rival(model, member - 1, &rival);
}

trislot_pid_status tsl_plant_from(const trislot_iir_model *model, uint32_t member,
                                  const tsl_plant_view *view, tsl_plant *plant)
{
    trislot_iir_filter filter = model->filter;
    if (!filter.b || !filter.a || filter.nb == 0 || filter.nb > TRISLOT_IIR_MAX_NB ||
        filter.na > TRISLOT_IIR_MAX_NA || filter.delay > TRISLOT_IIR_MAX_DELAY) {
        return TRISLOT_PID_ERROR_ORDER;
    }
    /* The sample that is added belongs to the loop, so the rivals get it if the model does. */
    const uint32_t added = tsl_plant_trim(model, &filter);
    if (member && tsl_find_rival(model, member - 1, &filter)) {
        move_zeros_to_delay(&filter);
        filter.delay += added;
    }
    if (filter.a[0] != 1 || !polynomial_from(filter.b, filter.nb, &plant->b) ||
        !polynomial_from(filter.a, filter.na + 1, &plant->a)) {
        return TRISLOT_PID_ERROR_COEFFICIENT;
    }
    real rounding = 0;
    for (uint32_t i = 0; i < filter.nb; i++) {
        rounding += REAL_EPSILON * tsl_abs(filter.b[i]);
    }
    if (tsl_abs(plant->b.shifted[0]) <= rounding) {
        return TRISLOT_PID_ERROR_NO_GAIN;
    }
    const real span = (real)(int32_t)(filter.delay + filter.nb);
    const real slowest = polynomial_slowest(&plant->a, polynomial_slowest(&plant->b, 1 / span));
    plant->lowest = tsl_max(tsl_min(slowest * view->ratio, 1) * (PLANT_BELOW_DYNAMICS / TSL_TURN),
                            PLANT_LOWEST);
    plant->delay = filter.delay;
    plant->dead_time = ((real)(int32_t)filter.delay - 1) / view->ratio + 1;
    plant->rounding = PLANT_ROUNDING * tsl_sqrt(tsl_dot(filter.a + 1, filter.a + 1, filter.na));
    plant->view = *view;
    plant->model = member ? NULL : model;
    return TRISLOT_PID_OK;
}

/* The value at w, with |P' / P| in `rate`. */
static tsl_phasor polynomial_at(const tsl_polynomial *polynomial, tsl_phasor w, bool is_low,
                                real *rate)
{
    const bool is_shifted = is_low && polynomial->count <= TSL_SHIFTED_TERMS;
    const real *c = is_shifted ? polynomial->shifted : polynomial->coefficients;
    const tsl_phasor x = is_shifted ? w : (tsl_phasor){1 - w.re, -w.im};
    tsl_phasor value = {c[polynomial->count - 1], 0};
    tsl_phasor slope = {0, 0};
    for (uint32_t i = polynomial->count - 1; i-- > 0;) {
        slope = tsl_phasor_product(slope, x);
        slope = (tsl_phasor){slope.re + value.re, slope.im + value.im};
        value = tsl_phasor_product(value, x);
        value.re += c[i];
    }
    const real shrink = 1 / (tsl_abs(value.re) + tsl_abs(value.im));
    *rate = tsl_sqrt(tsl_phasor_norm(tsl_phasor_scaled(slope, shrink)) /
                     tsl_phasor_norm(tsl_phasor_scaled(value, shrink)));
    return value;
}

/* The frequency is in cycles for each of the model's samples, and may be negative. */
static void plant_at_own_rate(const tsl_plant *plant, real frequency, tsl_response *response)
{
    const tsl_phasor half = tsl_phasor_at(REAL(0.5) * frequency);
    const tsl_phasor w = tsl_phasor_scaled((tsl_phasor){half.im, half.re}, 2 * half.im);
    const real outside = (TSL_PLANT_DAMPING * TSL_TURN) * tsl_abs(frequency);
    const tsl_phasor damped = {w.re + outside * (1 - w.re), w.im - outside * w.im};
    const bool is_low = tsl_abs(frequency) < PLANT_SHIFTED_BELOW;

    const tsl_phasor b = polynomial_at(&plant->b, damped, is_low, &response->zero_rate);
    const tsl_phasor delay = tsl_phasor_at(-frequency * (real)(int32_t)plant->delay);
    response->a = polynomial_at(&plant->a, damped, is_low, &response->pole_rate);
    response->w = w;
    response->half_cot = REAL(0.5) * half.re / half.im;
    response->gain = tsl_phasor_product(tsl_phasor_quotient(b, response->a), delay);
    response->denominator = tsl_phasor_product(response->a, w);
}

/* G / w, which is the spectrum of the step response. */
static tsl_phasor step_spectrum(const tsl_response *response, real weight)
{
    return tsl_phasor_scaled(tsl_phasor_quotient(response->gain, response->w), weight);
}

/* A loop at another rate samples the same step response. A slower one so folds several of the
 * model's frequencies onto each of its own, which is exact if the ratio is whole. A faster one
 * reaches past the model's Nyquist frequency, where G is taken to fall as one lag would. */
static void plant_at_other_rate(const tsl_plant *plant, real frequency, tsl_response *response)
{
    const real ratio = plant->view.ratio;
    const real edge = TSL_NYQUIST_FREQUENCY * ratio;
    const real fall = tsl_min(edge / frequency, 1);
    plant_at_own_rate(plant, tsl_min(frequency / ratio, TSL_NYQUIST_FREQUENCY), response);
    tsl_phasor sum = step_spectrum(response, ratio < 1 ? fall * fall : 0);
    const bool is_folded = ratio > 1 && frequency <= TSL_NYQUIST_FREQUENCY;
    const int32_t aliases = is_folded ? (int32_t)edge + 2 : 0;
    for (int32_t k = -aliases; k < aliases; k++) {
        const real folded = frequency + (real)k;
        const real weight = tsl_min(REAL(0.5) + PLANT_FADE * (edge - tsl_abs(folded)), 1);
        if (weight > 0) {
            tsl_response alias;
            plant_at_own_rate(plant, folded / ratio, &alias);
            const tsl_phasor term = step_spectrum(&alias, weight);
            sum = (tsl_phasor){sum.re + term.re, sum.im + term.im};
            response->pole_rate = tsl_max(alias.pole_rate, response->pole_rate);
        }
    }
    const tsl_phasor half = tsl_phasor_at(REAL(0.5) * frequency);
    response->half_cot = REAL(0.5) * half.re / half.im;
    response->gain =
        tsl_phasor_quotient(sum, (tsl_phasor){REAL(0.5) * ratio, -response->half_cot * ratio});
    response->pole_rate *= fall < 1 ? 0 : 1 / ratio;
    response->zero_rate *= fall < 1 ? 0 : 1 / ratio;
}

void tsl_plant_at(const tsl_plant *plant, real frequency, tsl_response *response)
{
    if (plant->view.ratio == 1) {
        plant_at_own_rate(plant, frequency, response);
    } else {
        plant_at_other_rate(plant, frequency, response);
    }
    response->frequency = frequency;
}

uint32_t tsl_plant_slice(const tsl_plant *plant)
{
    const uint32_t terms = plant->b.count + plant->a.count;
    const uint32_t rows = plant->model ? plant->model->error_rows : 0;
    const uint32_t evaluations =
        plant->view.ratio > 1 ? 2 + (uint32_t)(int32_t)plant->view.ratio : 1;
    const uint32_t work =
        evaluations * (PLANT_POINT_WORK + terms) + rows * terms / PLANT_ROWS_PER_COEFFICIENT;
    return 1 + PLANT_SLICE_WORK / work;
}
