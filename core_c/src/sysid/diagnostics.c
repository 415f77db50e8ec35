/* The gains' intervals, and the warnings that follow from the finished model. */
#include "result.h"
#include "stages.h"

/* A record with fewer of a mode's time constants than the first cannot tell it from an integrator.
 * With fewer than the second the output was not seen to settle; with the third, no mode is slow. */
#define INTEGRATOR_DECAYS REAL(1.0 / 3)
#define SETTLING_DECAYS 2
#define FAST_DECAYS 10
/* The gain is uncertain if its interval is wider than itself over this; the second if unsettled. */
#define GAIN_CAUTION REAL(1.5)
#define UNSETTLED_CAUTION 5
/* A(1) is then only four steps of float32's grid for A, so rounding moves the gain by an eighth. */
#define LEAST_DENOMINATOR REAL(4 * FLT_EPSILON)
/* Below this, rounding alone moves a rival's gain by over 0.1%, and it says nothing of the plant's.
 */
#define FAITHFUL_DENOMINATOR (1024 * REAL_EPSILON)

/* Fieller's (1954) interval for the ratio B(1) / A(1), which is unbounded if A(1) may be zero. It
 * departs from his where no mode is slow. Only a pole and a zero that cancel can then make A(1)
 * look unsure, so its doubt is capped, and the interval stays bounded. */
static trislot_iir_interval ratio_interval(const tsl_workspace *w, uint32_t input,
                                           const trislot_iir_model *model, tsl_dc_terms dc)
{
    const real gain = dc.b / dc.a;
    const real reach = TSL_95_PERCENT / dc.a;
    real bb = REAL_MIN / REAL_EPSILON;
    real ab = 0;
    real aa = 0;
    trislot_iir_filter row = model->filter;
    row.b = model->errors;
    for (uint32_t i = 0; i < model->error_rows; i++, row.b += row.nb + row.na) {
        row.a = row.b + row.nb - 1;
        const tsl_dc_terms change = tsl_dc_terms_of(w, w->u + input, &row, 0);
        const real b = reach * (change.b - gain * change.a); /* of the gain */
        const real a = reach * change.a;                     /* of A(1), as a share */
        bb += b * b;
        ab += a * b;
        aa += a * a;
    }
    if (aa > REAL(0.5) && !model->unstable && !tsl_has_slow_mode(w, w->best, input, FAST_DECAYS)) {
        ab *= tsl_sqrt(REAL(0.5) / aa);
        aa = REAL(0.5);
    }
    const real root = tsl_sqrt(ab * ab + (1 - aa) * bb);
    return (trislot_iir_interval){gain,
                                  root > 0 && ab < root ? gain + bb / (ab - root) : -REAL_INFINITY,
                                  root > 0 && ab > -root ? gain + bb / (ab + root) : REAL_INFINITY};
}

static void cover_rivals(const tsl_workspace *w, const tsl_signal *u, const real *rival,
                         trislot_iir_interval *gain)
{
    for (const real *end = rival + u->rivals_length; rival < end;) {
        trislot_iir_filter filter;
        rival = tsl_read_rival(rival, &filter);
        const tsl_dc_terms dc = tsl_dc_terms_of(w, u, &filter, 1);
        if (tsl_abs(dc.a) > FAITHFUL_DENOMINATOR) {
            gain->low = tsl_min(dc.b / dc.a, gain->low);
            gain->high = tsl_max(dc.b / dc.a, gain->high);
        }
    }
}

static uint32_t judge_gain(const tsl_workspace *w, uint32_t input, const trislot_iir_model *model)
{
    tsl_signal *u = w->u + input;
    const tsl_dc_terms dc = tsl_dc_terms_of(w, u, &model->filter, 1);
    trislot_iir_interval gain = ratio_interval(w, input, model, dc);
    cover_rivals(w, u, model->rivals, &gain);
    const real width = gain.high - gain.low;
    const bool unsettled = tsl_has_slow_mode(w, w->best, input, SETTLING_DECAYS);
    /* A gain near zero is known well enough if its error is small beside the whole response. */
    const real usual = model->integrator ? 0
                                         : tsl_sqrt(w->ledger->forced_variance) /
                                               tsl_max(u->deviation, REAL(1e-3));
    /* An extrapolated gain hangs on slower modes than any rival has. The interval of an
     * output-error estimate reaches the prediction-error one, and as far again on the other side.
     */
    const real caution = unsettled ? UNSETTLED_CAUTION : w->ledger->simulates ? 1 : GAIN_CAUTION;
    const bool unexcited = model->excited_low > 0 && !(model->warnings & TRISLOT_IIR_WEAK_INPUT);
    uint32_t warnings = 0;
    if (unsettled &&
        (!tsl_is_finite(width) || tsl_has_slow_mode(w, w->best, input, INTEGRATOR_DECAYS))) {
        warnings = TRISLOT_IIR_POLE_AT_LIMIT;
        *(gain.value < 0 ? &gain.low : &gain.high) = tsl_with_sign_of(gain.value, REAL_INFINITY);
    } else if (unexcited || !(caution * width <= tsl_max(tsl_abs(gain.value), usual))) {
        warnings = TRISLOT_IIR_GAIN_UNCERTAIN;
    }
    if (sizeof(real) == 4 && w->best->structure.path[input].na > 1 &&
        tsl_abs(dc.a) < LEAST_DENOMINATOR) {
        warnings |= TRISLOT_IIR_ROUNDING;
    }
    const real unit = u->scale / w->y->scale;
    u->gain.low = gain.low * unit;
    u->gain.high = gain.high * unit;
    return warnings;
}

/* If the input stays on one side of the band, its width shifts the output just as another level or
 * start would. */
static bool band_is_unseen(const tsl_workspace *w)
{
    const tsl_signal *u = w->u;
    const trislot_iir_interval *band = &w->ledger->dead_band;
    return (u->low > u->centre || u->high < u->centre) &&
           (w->best->structure.initial == TSL_ESTIMATED ||
            band->high - band->low > u->high - u->low);
}

/* Each input has one turn. */
bool tsl_diagnose(const tsl_workspace *w)
{
    const uint32_t input = tsl_index(w->ledger->turn);
    const tsl_signal *u = w->u + input;
    const tsl_candidate *best = w->best;
    trislot_iir_model model;
    tsl_result_read(w, input, 0, &model);
    uint32_t warnings = 0;
    if (TSL_CHOOSES) {
        warnings = judge_gain(w, input, &model);
    } else if (tsl_has_slow_mode(w, w->best, input, INTEGRATOR_DECAYS)) {
        warnings = TRISLOT_IIR_POLE_AT_LIMIT;
    }
    /* A constant input tells something only as a step from rest. */
    if (u->changes == 0 && (model.transient_length > 0 || model.input_offset == u->low)) {
        warnings |= TRISLOT_IIR_WEAK_INPUT;
    } else if (u->changes == 0 && w->settings.offset == TRISLOT_IIR_OFFSET_AUTO) {
        warnings |= TRISLOT_IIR_ASSUMED_STEP;
    }
    if (tsl_has_dead_band(&w->settings) && band_is_unseen(w)) {
        warnings |= TRISLOT_IIR_DEAD_BAND_UNCERTAIN;
    }
    if (best->rounding_hurts ||
        model.filter.na > (uint32_t)best->structure.path[input].na + model.integrator) {
        warnings |= TRISLOT_IIR_ROUNDING;
    }
    w->ledger->warnings |= (uint16_t)warnings;
    return input + 1 < tsl_inputs(&w->settings);
}
