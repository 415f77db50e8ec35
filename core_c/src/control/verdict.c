#include "verdict.h"

#include "../filter/confidence.h"

/* The fit's warnings that never bear on the loop, and those that a confidence set answers for. Any
 * other says that the model is wrong, not just unsure. */
#define VERDICT_HARMLESS (TRISLOT_IIR_BUDGET_SPENT | TRISLOT_IIR_DEAD_BAND_UNCERTAIN)
#define VERDICT_UNSURE                                                                             \
    (TRISLOT_IIR_POLE_AT_LIMIT | TRISLOT_IIR_GAIN_UNCERTAIN | TRISLOT_IIR_COLLINEAR)
#define VERDICT_REFUSALS                                                                           \
    (TSL_TUNE_BIT(MAY_BE_UNSTABLE) | TSL_TUNE_BIT(SIGN_UNKNOWN) | TSL_TUNE_BIT(OUTSIDE_BAND) |     \
     TSL_TUNE_BIT(ROUNDING))

/* Noise of this share of the input's range swings the drive over half of that range. */
#define VERDICT_NOISY REAL(0.1)
/* Rounding is to blame if it is this share of A a decade below the fastest loop's crossover. */
#define VERDICT_ROUNDING_SHARE REAL(0.1)
#define VERDICT_DECADE_BELOW (REAL(0.1) / TSL_TURN)
/* An exact plant whose ms is this much in doubt has lost too much to rounding. */
#define VERDICT_ROUNDED_MS REAL(1.025)

/* An integral pushes the wrong way if B(1) has the other sign. A fit gives the gain's interval. A
 * model that was written by hand may have a covariance alone. */
static bool sign_is_unknown(const trislot_iir_model *model)
{
    if (model->gain.low < model->gain.high) {
        return model->gain.low < 0 && model->gain.high > 0;
    }
    const trislot_iir_filter *filter = &model->filter;
    const tsl_phasor dc = {1, 0};
    const real sum = tsl_phasor_series(filter->b, filter->nb, dc).re;
    real variance = 0;
    for (size_t i = 0; i < model->error_rows; i++) {
        const real *row = model->errors + i * (filter->nb + filter->na);
        const real share = tsl_phasor_series(row, filter->nb, dc).re / sum;
        variance += share * share;
    }
    return TSL_95_PERCENT * TSL_95_PERCENT * variance > 1;
}

void tsl_judge_model(const trislot_iir_model *model, trislot_tuning *tuning)
{
    uint32_t answered = VERDICT_HARMLESS;
    if (model->error_rows) {
        answered |= VERDICT_UNSURE | (model->excited_high > 0 ? TRISLOT_IIR_WEAK_INPUT : 0);
    }
    tuning->doubts = model->warnings & ~answered;
    tuning->has_intervals = model->error_rows || model->rivals_length;

    trislot_iir_filter filter;
    tuning->warnings = tsl_plant_trim(model, &filter) ? TSL_TUNE_BIT(NO_DELAY) : 0;
    tuning->warnings |= model->dead_band.value > 0 ? TSL_TUNE_BIT(DEAD_BAND) : 0;
    tuning->warnings |= sign_is_unknown(model) ? TSL_TUNE_BIT(SIGN_UNKNOWN) : 0;
}

uint32_t tsl_blame_uncertainty(const tsl_plant *plant)
{
    if (tsl_is_finite(plant->view.trusted_to)) {
        return TSL_TUNE_BIT(OUTSIDE_BAND);
    }
    tsl_response at;
    tsl_plant_at(plant, VERDICT_DECADE_BELOW / (1 + plant->dead_time), &at);
    return plant->rounding > VERDICT_ROUNDING_SHARE * tsl_phasor_size(at.a)
               ? TSL_TUNE_BIT(ROUNDING)
               : TSL_TUNE_BIT(MAY_BE_UNSTABLE);
}

void tsl_judge_gains(const trislot_iir_model *model, real ratio, bool limits_noise,
                     trislot_tuning *tuning)
{
    if (tuning->margins.crossover < ratio * model->excited_low) {
        tuning->warnings |= TSL_TUNE_BIT(OUTSIDE_BAND);
    }
    if (tuning->warnings & TSL_TUNE_BIT(OUTSIDE_BAND)) {
        tuning->warnings &= ~TSL_TUNE_BIT(HELD_TO_BAND);
    }
    const bool is_exact = !tuning->has_intervals && model->excited_high == 0;
    if (is_exact && (tuning->most.ms > VERDICT_ROUNDED_MS * tuning->margins.ms ||
                     (tuning->warnings & TSL_TUNE_BIT(MAY_BE_UNSTABLE)))) {
        tuning->warnings &= ~TSL_TUNE_BIT(MAY_BE_UNSTABLE);
        tuning->warnings |= TSL_TUNE_BIT(ROUNDING);
    }
    if (!limits_noise && model->input_range > 0 &&
        tuning->drive_noise > VERDICT_NOISY * model->input_range) {
        tuning->warnings |= TSL_TUNE_BIT(NOISY_DRIVE);
    }
}

bool tsl_is_untrusted(const trislot_tuning *tuning)
{
    return tuning->doubts || (tuning->warnings & VERDICT_REFUSALS);
}

void tsl_keep_refusals(trislot_tuning *tuning)
{
    tuning->warnings &= VERDICT_REFUSALS;
}
