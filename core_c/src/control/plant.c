#include "plant.h"

#include "../filter/confidence.h"
#include "../linalg/wide.h"

#define PLANT_SHIFTED_BELOW REAL(0.04) /* where |w| < 1/4, and its powers lose no digits */
#define PLANT_FEW_TERMS 5              /* of a long polynomial: past a double root at 1, three */
#define PLANT_BELOW_DYNAMICS REAL(1e-4)
#define PLANT_LOWEST REAL(1e-8)
/* The standard deviation of a coefficient's rounding, as a share of it. */
#define PLANT_ROUNDING (REAL(0.2) * REAL_EPSILON)
/* An alias fades out over this many cycles a sample, about the model's Nyquist frequency. */
#define PLANT_FADE REAL(0.125)
/* The peak of a resonance with a damping ratio of 0.02, as lightly damped structures have. */
#define PLANT_HIDDEN_PEAK 25

/* False unless the coefficients are finite. It lowers `slowest` to about the distance from z = 1
 * to the nearest root that is not there. */
static bool polynomial_from(tsl_polynomial *polynomial, const real *coefficients, uint32_t count,
                            real *slowest)
{
    const uint32_t terms = count <= TSL_SHIFTED_TERMS ? count : PLANT_FEW_TERMS;
    tsl_wide sums[TSL_SHIFTED_TERMS] = {{0, 0}};
    real squares = 0;
    /* Horner's rule, with 1 - w for 1/z. */
    for (uint32_t i = count; i-- > 0;) {
        squares += i ? coefficients[i] * coefficients[i] : 0;
        for (uint32_t j = tsl_lesser(count - i, terms); j-- > 0;) {
            const tsl_wide term = j ? tsl_wide_negate(sums[j - 1]) : tsl_widen(coefficients[i]);
            tsl_wide_increase(sums + j, term.high, term.low);
        }
    }
    polynomial->coefficients = coefficients;
    polynomial->count = count;
    polynomial->rounding = PLANT_ROUNDING * tsl_sqrt(squares);
    real *c = polynomial->shifted;
    for (uint32_t j = 0; j < TSL_SHIFTED_TERMS; j++) {
        c[j] = sums[j].high;
    }
    while (*c == 0 && c + 3 < polynomial->shifted + TSL_SHIFTED_TERMS) {
        c++;
    }
    *slowest = tsl_min(tsl_abs(c[0] / c[1]), tsl_min(tsl_sqrt(tsl_abs(c[0] / c[2])), *slowest));
    return tsl_is_finite(sums[0].high);
}

static void move_zeros_to_delay(trislot_iir_filter *filter)
{
    for (; filter->nb > 1 && filter->b[0] == 0; filter->b++) {
        filter->nb--;
        filter->delay++;
    }
}

trislot_pid_status tsl_plant_from(tsl_plant *plant, const trislot_iir_model *model, uint32_t member)
{
    trislot_iir_filter filter = model->filter;
    if (!filter.b || !filter.a || filter.nb == 0 || filter.nb > TRISLOT_IIR_MAX_NB ||
        filter.na > TRISLOT_IIR_MAX_NA || filter.delay > TRISLOT_IIR_MAX_DELAY) {
        return TRISLOT_PID_ERROR_ORDER;
    }
    move_zeros_to_delay(&filter);
    plant->was_instant = filter.delay == 0;
    if (member && !tsl_find_rival(model, member - 1, &filter)) {
        return TRISLOT_PID_WORKING;
    }
    move_zeros_to_delay(&filter);
    /* The sample that is added belongs to the loop, so the rivals get it if the model does. */
    plant->delay = filter.delay + plant->was_instant;
    plant->model = member ? NULL : model;
    real slowest = 1 / (real)(int32_t)(plant->delay + filter.nb);
    if (filter.a[0] != 1 || !polynomial_from(&plant->b, filter.b, filter.nb, &slowest) ||
        !polynomial_from(&plant->a, filter.a, filter.na + 1, &slowest)) {
        return TRISLOT_PID_ERROR_COEFFICIENT;
    }
    const real ratio = plant->view.ratio;
    plant->lowest = tsl_clamp(slowest * ratio, PLANT_LOWEST * TSL_TURN / PLANT_BELOW_DYNAMICS, 1) *
                    (PLANT_BELOW_DYNAMICS / TSL_TURN);
    plant->dead_time = (real)((int32_t)plant->delay - 1) / ratio + 1;
    /* B must have no root within rounding of z = 1. */
    const real lost = REAL_EPSILON * (tsl_abs(plant->b.shifted[1]) + tsl_abs(filter.b[0]));
    return tsl_abs(plant->b.shifted[0]) > lost || member ? TRISLOT_PID_OK
                                                         : TRISLOT_PID_ERROR_NO_GAIN;
}

/* The value at w, with |P' / P| in `rate`. */
static tsl_phasor polynomial_at(const tsl_polynomial *polynomial, tsl_phasor w, bool is_low,
                                real *rate)
{
    const real *c = polynomial->shifted;
    if (!is_low || polynomial->count > TSL_SHIFTED_TERMS) {
        c = polynomial->coefficients;
        w = (tsl_phasor){1 - w.re, -w.im};
    }
    tsl_phasor value = {c[polynomial->count - 1], 0};
    tsl_phasor slope = {0, 0};
    for (uint32_t i = polynomial->count - 1; i-- > 0;) {
        slope = tsl_phasor_product(slope, w);
        slope = (tsl_phasor){slope.re + value.re, slope.im + value.im};
        value = tsl_phasor_product(value, w);
        value.re += c[i];
    }
    *rate = tsl_phasor_size(tsl_phasor_quotient(slope, value));
    return value;
}

/* w, by the half angle, so that it keeps its digits at low frequencies. */
static tsl_phasor difference_at(real frequency)
{
    const tsl_phasor half = tsl_phasor_at(REAL(0.5) * frequency);
    const real chord = 2 * half.im;
    return (tsl_phasor){chord * half.im, chord * half.re};
}

void tsl_response_start(tsl_response *at, const tsl_plant *plant, real frequency)
{
    const real ratio = plant->view.ratio;
    const bool is_folded = ratio > 1 && frequency <= TSL_NYQUIST_FREQUENCY;
    at->point = (tsl_gain_point){.frequency = frequency};
    at->pole_rate = 0;
    at->aliases = is_folded ? (uint32_t)(int32_t)(ratio + PLANT_FADE) : 0;
}

/* A loop at another rate samples the same step response, whose spectrum is G / w. A slower one so
 * folds several of the model's frequencies onto each of its own, which is exact if the ratio is
 * whole. A faster one reaches past the model's Nyquist frequency, where G is taken to fall as one
 * lag would. */
bool tsl_response_step(tsl_response *at, const tsl_plant *plant)
{
    tsl_gain_point *point = &at->point;
    const real ratio = plant->view.ratio;
    const int32_t alias = (int32_t)at->aliases--;
    /* They come in falling order of size, and the last is the frequency itself. */
    const real folded = (point->frequency + (real)(alias % 2 ? ~(alias / 2) : alias / 2)) / ratio;
    real frequency = folded;
    real weight = REAL(0.5) + (TSL_NYQUIST_FREQUENCY - tsl_abs(folded)) * ratio / PLANT_FADE;
    if (ratio <= 1) {
        frequency = tsl_min(folded, TSL_NYQUIST_FREQUENCY);
        weight = (frequency / folded) * (frequency / folded);
    }
    const tsl_phasor w = difference_at(frequency);
    const real outside = (TSL_PLANT_DAMPING * TSL_TURN) * tsl_abs(frequency);
    const tsl_phasor damped = {w.re + outside * (1 - w.re), w.im - outside * w.im};
    const bool is_low = tsl_abs(frequency) < PLANT_SHIFTED_BELOW;
    real pole_rate;
    const tsl_phasor b = polynomial_at(&plant->b, damped, is_low, &at->zero_rate);
    at->a = polynomial_at(&plant->a, damped, is_low, &pole_rate);
    at->lag = (tsl_phasor){1 - w.re, -w.im};
    at->denominator = tsl_phasor_product(at->a, w);
    const real stretch = frequency < folded ? 0 : 1 / ratio;
    at->zero_rate *= stretch;
    at->pole_rate = tsl_max(pole_rate * stretch, at->pole_rate);

    const tsl_phasor delay = tsl_phasor_at(-frequency * (real)(int32_t)plant->delay);
    const tsl_phasor term = tsl_phasor_quotient(tsl_phasor_product(b, delay), at->denominator);
    weight = tsl_clamp(weight, 0, 1) * plant->view.scale / ratio;
    point->gain.re += weight * term.re;
    point->gain.im += weight * term.im;
    if (alias == 0) {
        const tsl_phasor own = ratio == 1 ? w : difference_at(point->frequency);
        point->gain = tsl_phasor_product(point->gain, own);
        point->half_cot = REAL(0.5) * own.im / own.re;
    }
    return alias > 0;
}

real tsl_uncertainty(const tsl_plant *plant, const tsl_response *at, tsl_phasor slope)
{
    const trislot_iir_model *model = plant->model;
    if (!model) {
        return 0;
    }
    /* d(log G) = dB / B - dA / A, and a row of `errors` starts dA at 1/z. */
    const uint32_t nb = model->filter.nb;
    const uint32_t na = model->filter.na;
    const tsl_phasor by_a = tsl_phasor_product(tsl_phasor_quotient(slope, at->a), at->lag);
    const tsl_phasor by_b =
        tsl_phasor_quotient(slope, tsl_phasor_series(model->filter.b, nb, at->lag));
    real change = by_a.re * plant->a.rounding / TSL_95_PERCENT;
    real variance = change * change;
    const real *row = model->errors;
    for (uint32_t i = 0; i < model->error_rows; i++, row += nb + na) {
        change = tsl_phasor_product(by_b, tsl_phasor_series(row, nb, at->lag)).re -
                 tsl_phasor_product(by_a, tsl_phasor_series(row + nb, na, at->lag)).re;
        variance += change * change;
    }
    /* The farther a resonance lies above the band, the less of it the record could show. */
    const real beyond = at->point.frequency / plant->view.trusted_to;
    return TSL_95_PERCENT * tsl_sqrt(variance) +
           tsl_phasor_size(slope) * tsl_clamp(beyond * beyond - 1, 0, PLANT_HIDDEN_PEAK);
}

tsl_phasor tsl_controller_at(const tsl_controller *c, const tsl_gain_point *point)
{
    const real lag = REAL(0.5) + c->tf;
    const real derivative = c->kd / (lag * lag + point->half_cot * point->half_cot);
    return (tsl_phasor){c->kp + REAL(0.5) * c->ki + derivative * lag,
                        (derivative - c->ki) * point->half_cot};
}

tsl_phasor tsl_loop_at(const tsl_controller *c, const tsl_gain_point *point)
{
    const tsl_phasor controller = tsl_controller_at(c, point);
    if (tsl_is_nan(point->gain.im)) {
        return (tsl_phasor){-point->gain.re * tsl_phasor_size(controller), 0};
    }
    return tsl_phasor_product(point->gain, controller);
}
