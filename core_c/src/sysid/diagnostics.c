#include "diagnostics.h"

#include "../filter/polynomial.h"
#include "covariance.h"
#include "result.h"
#include "score.h"

/* A mode whose time constant is so many records long cannot be told from an integrator. */
#define INTEGRATOR_RECORDS 3

/* B(1) and A(1), or a change of them. B is in the fit's own units, in which squares stay in range.
 */
typedef struct {
    real b, a;
} tsl_dc_terms;

/* With an integrator, A(1) is that of A / (1 - 1/z). */
static tsl_dc_terms dc_terms(const tsl_workspace *w, uint32_t input, const real *b, const real *a,
                             real leading)
{
    const bool integrator = tsl_integrates(w->settings);
    tsl_wide b_sum = tsl_widen(0);
    tsl_wide a_sum = tsl_widen(leading);
    tsl_wide sum_of_sums = tsl_widen(0);
    for (uint32_t i = 0; i < w->best->structure.path[input].nb; i++) {
        tsl_wide_accumulate(&b_sum, b[i]);
    }
    for (uint32_t i = 0; i < tsl_reported_na(w, input); i++) {
        sum_of_sums = tsl_wide_add(sum_of_sums, a_sum);
        tsl_wide_accumulate(&a_sum, a[i]);
    }
    return (tsl_dc_terms){b_sum.high * (w->y->scale / w->u[input].scale),
                          integrator ? sum_of_sums.high : a_sum.high};
}

/* One row of `errors`: in `b` the change of the gain, and in `a` the relative change of A(1). */
static tsl_dc_terms gain_error(const tsl_workspace *w, uint32_t input, tsl_dc_terms dc, size_t row)
{
    const size_t nb = w->best->structure.path[input].nb;
    const real *b = tsl_errors_of(w, input) + row * (nb + tsl_reported_na(w, input));
    const tsl_dc_terms change = dc_terms(w, input, b, b + nb, 0);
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

/* Fieller's (1954) interval for a ratio. It is unbounded if A(1) may be zero. */
static trislot_iir_interval fieller(const tsl_workspace *w, uint32_t input, tsl_dc_terms dc)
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
    /* Spare poles and zeros make A(1) look unsure too, but none is then slow. */
    if (aa > REAL(0.5) && !tsl_is_armax(&w->best->structure) && !outlasts(w, input, REAL(0.1))) {
        ab *= tsl_sqrt(REAL(0.5) / aa);
        aa = REAL(0.5);
    }
    const real root = tsl_sqrt(ab * ab + (1 - aa) * bb);
    const real gain = dc.b / dc.a;
    return (trislot_iir_interval){gain,
                                  root > 0 && ab < root ? gain + bb / (ab - root) : -REAL_INFINITY,
                                  root > 0 && ab > -root ? gain + bb / (ab + root) : REAL_INFINITY};
}

static uint32_t judge_gain(const tsl_workspace *w, uint32_t input, tsl_dc_terms dc)
{
    trislot_iir_interval gain = fieller(w, input, dc);
    uint32_t warnings = 0;
    const bool unsettled = outlasts(w, input, REAL(0.5));
    if (unsettled &&
        (!tsl_is_finite(gain.high - gain.low) || outlasts(w, input, INTEGRATOR_RECORDS))) {
        warnings = TRISLOT_IIR_POLE_AT_LIMIT;
        *(gain.value < 0 ? &gain.low : &gain.high) = tsl_with_sign_of(gain.value, REAL_INFINITY);
    }
    /* A gain near zero is known well enough if its error is small beside the whole response. */
    const real usual = tsl_integrates(w->settings) ? 0
                                                   : tsl_sqrt(w->score->forced_variance) /
                                                         tsl_max(w->u[input].deviation, REAL(1e-3));
    /* An extrapolated gain hangs on the structure, whose doubt the interval leaves out. */
    const real caution = unsettled ? 5 : REAL(1.5);
    if (warnings == 0 &&
        !(caution * (gain.high - gain.low) <= tsl_max(tsl_abs(gain.value), usual))) {
        warnings = TRISLOT_IIR_GAIN_UNCERTAIN;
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
    return sums[1] / sums[0] * (sums[1] / sums[2]) > REAL(0.96);
}

/* The inputs must explain more than the best of many structures would by chance, and a fair part
 * of the output or of its prediction errors. Any slow input explains a part of a random walk, so
 * the model must also predict better than that. */
static bool output_follows(const tsl_workspace *w)
{
    const real samples = (real)w->ledger->window;
    real evidence = w->covariance->evidence;
    if (tsl_has_noise_model(w->best)) {
        evidence =
            tsl_min(evidence, samples * (w->ledger->walk_cost / w->covariance->noise_variance - 1));
    }
    const real chance = (real)(30 + 4 * (w->best->at[TSL_DEAD_BAND] - w->best->at[TSL_B]));
    const real forced = tsl_min(w->score->forced_variance, w->y->deviation * w->y->deviation);
    return evidence > chance && (2 * forced > w->score->error_variance || 2 * evidence > samples);
}

/* A noise model can stand in for what the structure lacks, but its errors then follow the input.
 * That is no harm in an approximation that simulates well; the worse that is, the less it takes. */
static bool misses_part(const tsl_workspace *w)
{
    const real fit = w->score->fit;
    if (fit < 0 && !w->ledger->feedback) {
        return tsl_has_noise_model(w->best); /* in open loop, the plant would beat a constant */
    }
    return fit < 75 &&
           w->covariance->shared > 30 / (real)w->ledger->window + REAL(0.0002) * tsl_max(fit, 0);
}

/* On one side of a dead band, its width shifts the output just as another level or start would. */
static bool band_is_unseen(const tsl_workspace *w, const trislot_iir_interval *band)
{
    const tsl_signal *u = w->u;
    return (u->low > u->centre || u->high < u->centre) &&
           (w->best->structure.initial == TSL_ESTIMATED ||
            band->high - band->low > u->high - u->low);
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
            dc[input] = dc_terms(w, input, model.filter.b, model.filter.a + 1, 1);
            warnings |= judge_gain(w, input, dc[input]);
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
