/* What speaks against the estimate. Its intervals hold if the errors owe nothing to the input, the
 * input owes nothing to the errors, and the input has more than one frequency. */
#include "../filter/confidence.h"
#include "state.h"

/* A model that the tracker began with is forgotten after so many windows, and its warnings too. */
#define WARN_FORGOTTEN 3
/* A misfit explains this chi-square, and these shares of the lag's squares and the response's. */
#define WARN_MISFIT REAL(6.63) /* the 1% point */
#define WARN_ECHO REAL(15.1)   /* that for five lags */
#define WARN_LAG REAL(0.5)
#define WARN_MISSED REAL(1e-5)
/* The chi-square that hints at feedback. */
#define WARN_FEEDBACK_HINT 4
/* Feedback biases the gain by up to the disturbance's share of the slow motion. */
#define WARN_DISTURBED REAL(0.1)
/* The input's squared correlation with its second difference: 1 for a sinusoid, 2/3 for noise. */
#define WARN_SINUSOID REAL(0.95)
#define WARN_RAMP REAL(1e-9)

/* Wrong orders or a wrong delay leave errors that go with the input. So does the estimate's lag
 * behind a changing plant, but by less than the estimate has moved. */
static bool has_misfit(const tsl_tracker *t, real remembered)
{
    const real *averages = t->head->averages;
    const real *sums = t->head->evidence;
    const real samples = TSL_TRACKER_ROUND * sums[TSL_ROUNDS];
    const uint32_t m = t->unknowns - 1;
    real moved[TSL_TRACKER_MAX_UNKNOWNS];
    tsl_copy(moved, t->theta + 1, m);
    tsl_add_scaled(moved, -1, t->mean_theta, m);
    const real lag = tsl_information_squares(t->plant, m, moved) * tsl_min(remembered / samples, 1);
    /* The probe's band lies above the plant's, where the noise is between density and power. */
    const real noise = tsl_sqrt(averages[TSL_POWER]) * tsl_sqrt(*t->variance);
    const real probed = tsl_explained(sums[TSL_PROBE_BY_ERROR], sums[TSL_PROBE_SQUARED]);
    /* A missed mode of some frequency hides from any one correlation, but not from several. */
    real echo = 0;
    for (uint32_t j = 0; j < TSL_TRACKER_LAGS; j++) {
        echo += tsl_explained(sums[TSL_STEP_BY_ERROR + j], sums[TSL_STEPS] + 1); /* may be none */
    }
    const real faint = WARN_MISSED * averages[TSL_SPREAD] * samples;
    return tsl_max(probed - tsl_max(WARN_MISFIT * noise, WARN_LAG * lag),
                   echo - tsl_max(WARN_ECHO * averages[TSL_POWER], WARN_LAG * lag)) > faint;
}

/* A sinusoid's second difference is in proportion to it, and a ramp has none but for rounding. */
static bool has_one_frequency(const real *sums)
{
    const real explained = tsl_explained(sums[TSL_SWING_BY_BEND], sums[TSL_SWING_SQUARED]);
    return explained + WARN_RAMP * sums[TSL_SWING_SQUARED] > WARN_SINUSOID * sums[TSL_BEND_SQUARED];
}

void tsl_tracker_warn(const tsl_tracker *t, trislot_iir_model *model)
{
    const tsl_tracker_head *head = t->head;
    const real *sums = head->evidence;
    const trislot_iir_interval gain = model->gain;
    const real remembered = tsl_min(head->age, head->window);
    const bool misfits = has_misfit(t, remembered);
    const real answer = tsl_tracker_answer(head);
    const real now = sums[TSL_MOVE_BY_ERROR];
    const real before = now - sums[TSL_MOVE_BY_JUMP];
    model->feedback = answer > TSL_TRACKER_FEEDBACK && !misfits;
    /* Feedback is negative. If it seems not to be, the estimate is the controller's inverse. */
    const bool is_inverse = model->feedback && now * gain.value > 0 && now * before < 0;
    /* The gain's relative variance, had the samples spanned one time constant. */
    const real doubt =
        tsl_min(gain.high - gain.value, gain.value - gain.low) / (TSL_95_PERCENT * gain.value);
    const real disturbed = doubt * doubt * remembered * head->corner;
    const bool is_fed_back = answer > (misfits ? REAL(TSL_TRACKER_FEEDBACK) : WARN_FEEDBACK_HINT);
    if (is_inverse || (is_fed_back && disturbed > WARN_DISTURBED)) {
        model->warnings |= TRISLOT_IIR_FEEDBACK;
    } else if (misfits) {
        model->warnings |= TRISLOT_IIR_MISFIT;
    }
    if (head->starting || model->error_rows == 0 || has_one_frequency(sums)) {
        model->warnings |= TRISLOT_IIR_WEAK_INPUT;
    }
    if (!head->found) {
        model->warnings |= TRISLOT_IIR_POOR_FIT;
    } else if (!(gain.high - gain.low < tsl_abs(gain.value))) {
        model->warnings |= TRISLOT_IIR_GAIN_UNCERTAIN;
    }
    model->warnings |= head->found_for < WARN_FORGOTTEN * head->window ? head->warnings : 0U;
}
