#include "verdict.h"

/* The fit's warnings that never bear on the loop, and those that a confidence set answers for. Any
 * other says that the model is wrong, not just unsure. */
#define VERDICT_HARMLESS (TRISLOT_IIR_BUDGET_SPENT | TRISLOT_IIR_DEAD_BAND_UNCERTAIN)
#define VERDICT_UNSURE                                                                             \
    (TRISLOT_IIR_POLE_AT_LIMIT | TRISLOT_IIR_GAIN_UNCERTAIN | TRISLOT_IIR_COLLINEAR)

/* Noise of this share of the input's range swings the drive over half of that range. */
#define VERDICT_NOISY REAL(0.1)
/* Rounding is to blame if it is this share of A a decade below the fastest loop's crossover. */
#define VERDICT_ROUNDING_SHARE REAL(0.1)
#define VERDICT_DECADE_BELOW REAL(0.1)
/* In deviations. On 400 simulated lags, a false delay of 0 gave a larger first move once. */
#define VERDICT_CLEAR_OF_NOISE 20
/* An exact plant whose ms is this much in doubt has lost too much to rounding. */
#define VERDICT_ROUNDED_MS REAL(1.025)

/* An integral pushes the wrong way if B(1) has the other sign. A fit gives the gain's interval. A
 * model that was written by hand may have a covariance alone. */
static bool sign_is_unknown(const tsl_plant *plant)
{
    const trislot_iir_model *model = plant->model;
    if (model->gain.low < model->gain.high) {
        return model->gain.low < 0 && model->gain.high > 0;
    }
    /* With so large an A, only the error of B is left. */
    static const tsl_response steady = {.lag = {1, 0}, .a = {REAL_MAX, 0}};
    return tsl_uncertainty(plant, &steady, steady.lag) > 1;
}

/* Gains for no delay are the boldest of all. A fit that chose its orders has rivals that lag more.
 * Without them, the output's first move must stand clear of the noise. */
static bool delay_is_unknown(const tsl_plant *plant)
{
    const trislot_iir_model *model = plant->model;
    const real move = tsl_abs(model->filter.b[0]) * model->input_range;
    return !model->rivals_length && move > 0 &&
           move < VERDICT_CLEAR_OF_NOISE * model->noise_deviation;
}

void tsl_judge_model(const tsl_plant *plant, trislot_tuning *tuning)
{
    const trislot_iir_model *model = plant->model;
    uint32_t answered = VERDICT_HARMLESS;
    if (model->error_rows) {
        answered |= VERDICT_UNSURE | (model->excited_high > 0 ? TRISLOT_IIR_WEAK_INPUT : 0);
    }
    tuning->doubts = model->warnings & ~answered;
    tuning->has_intervals = model->error_rows || model->rivals_length;
    tuning->warnings = (model->dead_band.value > 0 ? TSL_TUNE_BIT(DEAD_BAND) : 0) |
                       (sign_is_unknown(plant) ? TSL_TUNE_BIT(SIGN_UNKNOWN) : 0);
    if (plant->was_instant) {
        tuning->warnings |=
            delay_is_unknown(plant) ? TSL_TUNE_BIT(DELAY_UNKNOWN) : TSL_TUNE_BIT(NO_DELAY);
    }
}

void tsl_blame_uncertainty(const tsl_plant *plant, trislot_tuning *tuning)
{
    /* The size of A's terms at that frequency. */
    const real w = VERDICT_DECADE_BELOW / (real)(int32_t)(1 + plant->delay);
    real size = 0;
    for (uint32_t j = TSL_SHIFTED_TERMS; j-- > 0;) {
        size = size * w + tsl_abs(plant->a.shifted[j]);
    }
    if (tsl_is_finite(plant->view.trusted_to)) {
        tuning->warnings |= TSL_TUNE_BIT(OUTSIDE_BAND);
    } else if (plant->a.rounding > VERDICT_ROUNDING_SHARE * size) {
        tuning->warnings |= TSL_TUNE_BIT(ROUNDING);
    } else if (tuning->has_intervals) {
        tuning->warnings |= TSL_TUNE_BIT(MAY_BE_UNSTABLE);
    }
}

void tsl_judge_gains(const tsl_plant *plant, const trislot_tune_options *options,
                     trislot_tuning *tuning)
{
    const trislot_iir_model *model = plant->model;
    if (tuning->margins.crossover * options->sample_time < model->excited_low) {
        tuning->warnings |= TSL_TUNE_BIT(OUTSIDE_BAND);
    }
    if (tsl_is_finite(plant->view.trusted_to)) {
        tuning->warnings |=
            tuning->warnings & TSL_TUNE_BIT(OUTSIDE_BAND) ? 0 : TSL_TUNE_BIT(HELD_TO_BAND);
    } else if (!tuning->has_intervals &&
               tuning->most.ms > VERDICT_ROUNDED_MS * tuning->margins.ms) {
        tuning->warnings |= TSL_TUNE_BIT(ROUNDING);
    }
    if (!tsl_is_finite(options->drive_noise) && model->input_range > 0 &&
        tuning->drive_noise > VERDICT_NOISY * model->input_range) {
        tuning->warnings |= TSL_TUNE_BIT(NOISY_DRIVE);
    }
}
