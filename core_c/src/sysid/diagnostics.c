#include "diagnostics.h"

#include "../filter/polynomial.h"
#include "covariance.h"
#include "result.h"
#include "score.h"

/* A mode whose time constant is so many records long cannot be told from an integrator. */
#define INTEGRATOR_RECORDS 3
/* With one of so many, the output was not seen to settle; with none of so many, no mode is slow. */
#define UNSETTLED_RECORDS REAL(0.5)
#define SLOW_RECORDS REAL(0.1)
/* The gain is uncertain if its interval is wider than itself over this; the second if unsettled. */
#define GAIN_CAUTION REAL(1.5)
#define UNSETTLED_CAUTION 5
/* A(1) is then only four steps of float32's grid for A, so rounding moves the gain by an eighth. */
#define LEAST_DENOMINATOR REAL(4 * FLT_EPSILON)
/* Below this, rounding alone moves a rival's gain by over 0.1%, and it says nothing of the plant's.
 */
#define FAITHFUL_DENOMINATOR (1024 * REAL_EPSILON)
/* Two unknowns cannot be told apart if one's errors, or its column, follow the other's so closely.
 */
#define GAINS_CORRELATION REAL(0.96)
#define BAND_SHARE REAL(1e-3)

/* The chi-square for the plant that the best of many structures reaches by chance: so much, and so
 * much more for each unknown. Several times that is proof, however strong the disturbance. */
#define CHANCE_EVIDENCE 30
#define CHANCE_PER_UNKNOWN 4
#define PROOF_OVER_CHANCE 6

/* Under this fit the errors must not follow the input by more than chance, as a chi-square of 14
 * correlations at its 99% point, plus a share that grows with the fit. */
#define FAIR_FIT 75
#define CHANCE_CORRELATION 30
#define SHARE_PER_CENT REAL(0.0002)
/* Nor may the response's variance be so many times the output's. */
#define EXCESS_VARIANCE 2

/* B(1) and A(1), or a change of them. B is in the fit's own units, in which squares stay in range.
 */
typedef struct {
    real b, a;
} tsl_dc_terms;

/* Of a filter, or with an a[0] of 0, of a change. With an integrator A(1) is that of A / (1 - 1/z).
 */
static tsl_dc_terms dc_terms(const tsl_workspace *w, uint32_t input,
                             const trislot_iir_filter *filter, real leading)
{
    const bool integrator = tsl_integrates(w->settings);
    tsl_wide b_sum = tsl_widen(0);
    tsl_wide a_sum = tsl_widen(leading);
    tsl_wide sum_of_sums = tsl_widen(0);
    for (uint32_t i = 0; i < filter->nb; i++) {
        tsl_wide_accumulate(&b_sum, filter->b[i]);
    }
    for (uint32_t i = 1; i <= filter->na; i++) {
        tsl_wide_add_multiple(&sum_of_sums, &a_sum, 1);
        tsl_wide_accumulate(&a_sum, filter->a[i]);
    }
    return (tsl_dc_terms){b_sum.high * (w->y->scale / w->u[input].scale),
                          integrator ? sum_of_sums.high : a_sum.high};
}

/* One row of `errors`: in `b` the change of the gain, and in `a` the relative change of A(1). */
static tsl_dc_terms gain_error(const tsl_workspace *w, uint32_t input, tsl_dc_terms dc, size_t row)
{
    trislot_iir_filter filter = {.nb = w->best->structure.path[input].nb,
                                 .na = tsl_reported_na(w, input)};
    filter.b = tsl_errors_of(w, input) + row * (filter.nb + filter.na);
    filter.a = filter.b + filter.nb - 1;
    const tsl_dc_terms change = dc_terms(w, input, &filter, 0);
    return (tsl_dc_terms){(change.b - dc.b / dc.a * change.a) / dc.a, change.a / dc.a};
}

/* Whether some mode takes more than so many records to decay. */
static bool outlasts(const tsl_workspace *w, uint32_t input, real records)
{
    const real margin = tsl_max(1 / (records * (real)w->settings->fitted), 4 * TSL_POLE_MARGIN);
    return !tsl_is_armax(&w->best->structure) &&
           !tsl_poles_clear(tsl_monic(w->best, TSL_A + input), w->best->structure.path[input].na,
                            tsl_min(margin, REAL(0.5)), w->scratch);
}

/* Fieller's (1954) interval for the ratio B(1) / A(1), which is unbounded if A(1) may be zero. It
 * departs from his where no mode is slow. Only a pole and a zero that cancel can then make A(1)
 * look unsure, so its doubt is capped, and the interval stays bounded. */
static trislot_iir_interval ratio_interval(const tsl_workspace *w, uint32_t input, tsl_dc_terms dc)
{
    real bb = REAL_MIN / REAL_EPSILON;
    real ab = 0;
    real aa = 0;
    for (size_t row = 0; row < tsl_error_rows(w); row++) {
        const tsl_dc_terms error = gain_error(w, input, dc, row);
        const real b = TSL_95_PERCENT * error.b;
        const real a = TSL_95_PERCENT * error.a;
        bb += b * b;
        ab += a * b;
        aa += a * a;
    }
    if (aa > REAL(0.5) && !tsl_is_armax(&w->best->structure) && !outlasts(w, input, SLOW_RECORDS)) {
        ab *= tsl_sqrt(REAL(0.5) / aa);
        aa = REAL(0.5);
    }
    const real root = tsl_sqrt(ab * ab + (1 - aa) * bb);
    const real gain = dc.b / dc.a;
    return (trislot_iir_interval){gain,
                                  root > 0 && ab < root ? gain + bb / (ab - root) : -REAL_INFINITY,
                                  root > 0 && ab > -root ? gain + bb / (ab + root) : REAL_INFINITY};
}

static uint32_t judge_gain(const tsl_workspace *w, uint32_t input, const trislot_iir_model *model,
                           tsl_dc_terms dc)
{
    trislot_iir_interval gain = ratio_interval(w, input, dc);
    trislot_iir_filter rival;
    for (uint32_t i = 0; tsl_find_rival(model, i, &rival); i++) {
        const tsl_dc_terms terms = dc_terms(w, input, &rival, 1);
        if (tsl_abs(terms.a) > FAITHFUL_DENOMINATOR) {
            gain.low = tsl_min(terms.b / terms.a, gain.low);
            gain.high = tsl_max(terms.b / terms.a, gain.high);
        }
    }
    uint32_t warnings = 0;
    const bool unsettled = outlasts(w, input, UNSETTLED_RECORDS);
    if (unsettled &&
        (!tsl_is_finite(gain.high - gain.low) || outlasts(w, input, INTEGRATOR_RECORDS))) {
        warnings = TRISLOT_IIR_POLE_AT_LIMIT;
        *(gain.value < 0 ? &gain.low : &gain.high) = tsl_with_sign_of(gain.value, REAL_INFINITY);
    }
    /* A gain near zero is known well enough if its error is small beside the whole response. */
    const real usual = tsl_integrates(w->settings) ? 0
                                                   : tsl_sqrt(w->score->forced_variance) /
                                                         tsl_max(w->u[input].deviation, REAL(1e-3));
    /* An extrapolated gain hangs on slower modes than any rival has. */
    const real caution = unsettled ? UNSETTLED_CAUTION : GAIN_CAUTION;
    const bool unexcited = model->excited_low > 0 && !(model->warnings & TRISLOT_IIR_WEAK_INPUT);
    if (warnings == 0 &&
        (unexcited || !(caution * (gain.high - gain.low) <= tsl_max(tsl_abs(gain.value), usual)))) {
        warnings = TRISLOT_IIR_GAIN_UNCERTAIN;
    }
    if (sizeof(real) == 4 && w->best->structure.path[input].na > 1 &&
        tsl_abs(dc.a) < LEAST_DENOMINATOR) {
        warnings |= TRISLOT_IIR_ROUNDING;
    }
    const real unit = w->u[input].scale / w->y->scale;
    *tsl_result_gain(w, input) =
        (trislot_iir_interval){gain.value * unit, gain.low * unit, gain.high * unit};
    return warnings;
}

/* Whether the errors of two gains all but cancel, as when one input is a late copy of the other. */
static bool gains_trade_off(const tsl_workspace *w, uint32_t one, uint32_t other,
                            const tsl_dc_terms *dc)
{
    real sums[3] = {0, 0, 0};
    for (size_t row = 0; row < tsl_error_rows(w); row++) {
        const real x = gain_error(w, one, dc[one], row).b;
        const real y = gain_error(w, other, dc[other], row).b;
        sums[0] += x * x;
        sums[1] += x * y;
        sums[2] += y * y;
    }
    return sums[1] / sums[0] * (sums[1] / sums[2]) > GAINS_CORRELATION;
}

/* The inputs must explain more than the best of many structures would by chance, and a fair part
 * of the output or of its prediction errors. Any slow input explains a part of a random walk, so
 * the model must also predict better than that. */
static bool output_follows(const tsl_workspace *w)
{
    const real samples = w->ledger->samples;
    real evidence = w->covariance->evidence;
    if (tsl_has_noise_model(w->best)) {
        evidence =
            tsl_min(evidence, samples * (w->ledger->walk_cost / w->covariance->noise_variance - 1));
    }
    const real chance = (real)(CHANCE_EVIDENCE + CHANCE_PER_UNKNOWN * (w->best->at[TSL_DEAD_BAND] -
                                                                       w->best->at[TSL_B]));
    const real forced = tsl_min(w->score->forced_variance, w->y->deviation * w->y->deviation);
    return evidence > chance && (2 * forced > w->score->error_variance || 2 * evidence > samples ||
                                 evidence > PROOF_OVER_CHANCE * chance);
}

/* A noise model can stand in for what the structure lacks, but its errors then follow the input.
 * That is no harm in an approximation that simulates well; the worse that is, the less it takes. */
static bool misses_part(const tsl_workspace *w)
{
    const real fit = w->score->fit;
    /* In open loop the plant would beat a constant, unless a drift happens to oppose it. */
    if (fit < 0 && !w->ledger->feedback &&
        w->score->forced_variance > EXCESS_VARIANCE * w->y->deviation * w->y->deviation) {
        return tsl_has_noise_model(w->best);
    }
    return fit < FAIR_FIT && w->covariance->shared > CHANCE_CORRELATION / w->ledger->samples +
                                                         SHARE_PER_CENT * tsl_max(fit, 0);
}

/* If the input has one size outside the band, its width scales the output just as the gain does. On
 * one side of the band, it shifts the output just as another level or start would. */
static bool band_is_unseen(const tsl_workspace *w, const trislot_iir_interval *band)
{
    const tsl_signal *u = w->u;
    return w->covariance->dead_band_share < BAND_SHARE ||
           ((u->low > u->centre || u->high < u->centre) &&
            (w->best->structure.initial == TSL_ESTIMATED ||
             band->high - band->low > u->high - u->low));
}

void tsl_diagnose(const tsl_workspace *w)
{
    const tsl_settings *settings = w->settings;
    uint32_t warnings = output_follows(w) ? 0 : TRISLOT_IIR_POOR_FIT;
    warnings |= TSL_CHOOSES && warnings == 0 && misses_part(w) ? TRISLOT_IIR_MISFIT : 0U;
    tsl_dc_terms dc[TSL_MAX_INPUTS];
    for (uint32_t input = 0; input < tsl_inputs(settings); input++) {
        trislot_iir_model model;
        tsl_result_read(w, input, 0, &model);
        if (TSL_CHOOSES) {
            dc[input] = dc_terms(w, input, &model.filter, 1);
            warnings |= judge_gain(w, input, &model, dc[input]);
        } else if (outlasts(w, input, INTEGRATOR_RECORDS)) {
            warnings |= TRISLOT_IIR_POLE_AT_LIMIT;
        }
        if (tsl_has_dead_band(settings) && input == 0 && band_is_unseen(w, &model.dead_band)) {
            warnings |= TRISLOT_IIR_DEAD_BAND_UNCERTAIN;
        }
        for (uint32_t other = 0; other < input; other++) {
            warnings |= gains_trade_off(w, input, other, dc) ? TRISLOT_IIR_COLLINEAR : 0U;
        }
        if (w->best->rounding_hurts ||
            model.filter.na >
                (uint32_t)w->best->structure.path[input].na + tsl_integrates(settings)) {
            warnings |= TRISLOT_IIR_ROUNDING;
        }
    }
    w->ledger->warnings |= (uint16_t)warnings;
}
