/* What speaks against the estimate. Its intervals hold if the errors owe nothing to the input, the
 * input owes nothing to the errors, and the input has more than one frequency. */
#include "../filter/confidence.h"
#include "state.h"

/* A model that the tracker began with is forgotten after so many windows, and its warnings too. */
#define WARN_FORGOTTEN 3
/* A misfit explains this chi-square, and these shares of the lag's squares and the response's. */
#define WARN_MISFIT 8
#define WARN_LAG REAL(0.5)
#define WARN_MISSED REAL(1e-5)
/* The chi-squares of the last two errors with the input's move that hint at feedback, and that
 * show it. Errors under 0.1% of the response show nothing. */
#define WARN_FEEDBACK_HINT 6
#define WARN_FEEDBACK 30
#define WARN_FAINT REAL(1e-6)
/* Feedback biases the gain by up to the disturbance's share of the slow motion. */
#define WARN_DISTURBED REAL(0.1)
/* The input's squared correlation with its second difference: 1 for a sinusoid, 2/3 for noise. */
#define WARN_SINUSOID REAL(0.95)

static real warn_square(real x)
{
    return x * x;
}

/* Wrong orders or a wrong delay leave errors that go with the input. So does the estimate's lag
 * behind a changing plant, but by less than the estimate has moved. */
static bool has_misfit(const tsl_tracker *t, real remembered)
{
    const real *averages = t->head->averages;
    const real samples = TSL_TRACKER_ROUND * t->head->evidence[TSL_ROUNDS];
    const uint32_t m = t->unknowns - 1;
    real moved[TSL_TRACKER_MAX_UNKNOWNS];
    tsl_copy(moved, t->theta + 1, m);
    tsl_add_scaled(moved, -1, t->mean_theta, m);
    const real lag = tsl_information_squares(t->plant, m, moved) * remembered / samples;
    /* The probe's band lies above the plant's, where the noise is between density and power. */
    const real noise = tsl_sqrt(averages[TSL_POWER]) * tsl_sqrt(*t->variance);
    return tsl_tracker_missed(t->head) >
           WARN_MISFIT * noise + WARN_LAG * lag + WARN_MISSED * averages[TSL_SPREAD] * samples;
}

static bool is_sinusoid(const real *sums)
{
    return sums[TSL_SWING_BY_BEND] / sums[TSL_BEND_SQUARED] * sums[TSL_SWING_BY_BEND] >
           WARN_SINUSOID * sums[TSL_SWING_SQUARED];
}

void tsl_tracker_warn(const tsl_tracker *t, trislot_iir_model *model)
{
    const tsl_tracker_head *head = t->head;
    const real *sums = head->evidence;
    const trislot_iir_interval gain = model->gain;
    const real remembered = tsl_min(head->age, head->window);
    const bool misfits = has_misfit(t, remembered);
    const real power = head->averages[TSL_POWER] + WARN_FAINT * head->averages[TSL_SPREAD];
    const real now = sums[TSL_MOVE_BY_ERROR] / tsl_sqrt(sums[TSL_MOVES] * power);
    const real before = sums[TSL_MOVE_BY_LAST_ERROR] / tsl_sqrt(sums[TSL_MOVES] * power);
    /* A test signal's next step is often known from its last, and so goes with any error of the
     * model. Only feedback tells one error from the next. */
    model->feedback = warn_square(now - before) > WARN_FEEDBACK;
    /* Feedback is negative. If it seems not to be, the estimate is the controller's inverse. */
    const bool is_inverse = model->feedback && now * gain.value > 0 && now * before < 0;
    /* The gain's relative variance, had the samples spanned one time constant. */
    const real doubt = tsl_min(gain.high - gain.value, gain.value - gain.low) / TSL_95_PERCENT;
    const real disturbed = warn_square(doubt / gain.value) * remembered * head->corner;
    const bool hints = warn_square(now) + warn_square(before) > WARN_FEEDBACK_HINT && !misfits;
    if (is_inverse || ((model->feedback || hints) && disturbed > WARN_DISTURBED)) {
        model->warnings |= TRISLOT_IIR_FEEDBACK;
    } else if (misfits) {
        model->warnings |= TRISLOT_IIR_MISFIT;
    }
    if (head->starting || model->error_rows == 0 || is_sinusoid(sums)) {
        model->warnings |= TRISLOT_IIR_WEAK_INPUT;
    }
    if (!head->found) {
        model->warnings |= TRISLOT_IIR_POOR_FIT;
    } else if (!(gain.high - gain.low < tsl_abs(gain.value))) {
        model->warnings |= TRISLOT_IIR_GAIN_UNCERTAIN;
    }
    model->warnings |= head->found_for < WARN_FORGOTTEN * head->window ? head->warnings : 0U;
}
