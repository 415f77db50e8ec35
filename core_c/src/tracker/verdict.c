#include "verdict.h"

/* Chi-squares for m unknowns. A million samples give thousands of looks, the noise model is only
 * near the truth, and high orders are far from linear, so both lie far out in the tail. */
#define VERDICT_FOUND(m) (real)(30 + 4 * (m))
#define VERDICT_CHANGED(m) (real)(40 + 12 * (m))
/* No plant is quite linear, so a change under 3% of the response is none. */
#define VERDICT_TOLERANCE REAL(0.03 * 0.03)
/* Until the estimate has caught up, a change looks like noise, and so would hide itself. One of
 * 40% of the response is therefore judged as if the noise had grown tenfold at most. */
#define VERDICT_LARGE REAL(0.4 * 0.4)
#define VERDICT_NOISIER 100
/* For each pole the start lasts so many samples, or so many time scales up to a limit. */
#define VERDICT_START_PER_POLE 200
#define VERDICT_START_SCALES 3
#define VERDICT_LONGEST_START 3200

/* The chi-square of the last two errors with the sign of the input's change that shows feedback.
 * Its size would let a few steps of the setpoint hide all else. */
#define VERDICT_FEEDBACK 20
/* With a wrong noise model, feedback biases the estimate by up to the disturbance's share of the
 * output's power. It misleads when that is a tenth. */
#define VERDICT_DISTURBED 10
/* Whitening begins when it would halve the power at the plant's time scale, and the noise is twice
 * as slow as the lags. It ends well above that, so as not to chatter. */
#define VERDICT_WHITEN REAL(0.5)
#define VERDICT_KEEP_WHITENING REAL(0.8)
/* The noise model must also predict a tenth of the power, which its own jitter does not. */
#define VERDICT_PREDICTED REAL(0.1)

static void judge_feedback(const tsl_tracker *t)
{
    tsl_tracker_head *head = t->head;
    const real *moves = head->moves;
    const real evidence = (moves[0] * moves[0] + moves[1] * moves[1]) /
                          (moves[2] * (head->variance + TSL_TRACKER_HARMLESS * head->spread));
    /* Feedback is negative. If it seems not to be, the estimate is the controller's inverse. */
    const bool is_inverse = (moves[0] + moves[1] * REAL(0.25)) * t->theta[1] > 0;
    const bool is_disturbed =
        !head->integrators && head->spread < VERDICT_DISTURBED * head->residual_variance;
    head->feedback = evidence > VERDICT_FEEDBACK;
    head->feedback += head->feedback && (is_disturbed || is_inverse);
}

/* Whitening makes the most of a coloured disturbance, and feedback needs it. But errors are also
 * coloured when the orders are too low, and whitening then trades the gain and the slow lags for
 * detail. Such errors are no slower than the plant's lags, so in open loop it is kept for slower
 * ones, which are also those that cost the most. */
static bool should_whiten(const tsl_tracker *t, real whitening)
{
    const tsl_tracker_head *head = t->head;
    const real lags = head->n == 0 ? 0 : (head->n > 1 ? t->alpha[1] : 1) / t->alpha[0];
    const real bar = head->whitens ? VERDICT_KEEP_WHITENING : VERDICT_WHITEN;
    return whitening < bar && (head->whitens || tsl_tracker_colour(head) > VERDICT_PREDICTED) &&
           (head->feedback || (head->age >= head->plain_end && (1 - head->pole) * lags < bar));
}

static void judge_noise(const tsl_tracker *t)
{
    tsl_tracker_head *head = t->head;
    const real whitening = tsl_tracker_whitening(head);
    const bool whitens = head->integrators || should_whiten(t, whitening);
    const bool switches = whitens != head->whitens;
    /* What is remembered must count for as much as if it had been whitened in the same way. */
    if (whitens && (switches || whitening < VERDICT_WHITEN * head->past_whitening)) {
        const real factor = switches ? whitening : whitening / head->past_whitening;
        real *row = t->information;
        for (uint32_t j = 0; j < t->unknowns; row += t->unknowns - j++ + 1) {
            t->remembered[j] = *row *= factor;
        }
        head->past_whitening = whitening;
    }
    head->past_whitening = tsl_max(head->past_whitening, VERDICT_WHITEN * whitening);
    for (uint32_t j = 0; switches && j <= t->unknowns; j++) {
        t->filters[j * (head->n + 2) + head->n + 1] = 0;
    }
    head->whitens = whitens;
}

/* Returns the DC gain of some beta and alpha, and adds its variance to `doubt`. */
static real gain_of(const tsl_tracker *t, const real *theta, const real *information, real variance,
                    real *doubt)
{
    const uint32_t m = t->unknowns - 1;
    real x[TSL_TRACKER_MAX_UNKNOWNS];
    tsl_fill(x, 0, m);
    x[0] = 1 / theta[t->head->nb];
    const real gain = theta[0] * x[0];
    x[t->head->nb] = -gain * x[0];
    *doubt += variance > 0 ? variance * tsl_information_variance(information, m, x) : 0;
    return gain;
}

/* The change is tested against the variance of both estimates, along two directions: the one in
 * which the present samples show it best, and the DC gain. Neither exceeds the full chi-square. */
static bool has_changed(const tsl_tracker *t, real *x, real response, real variance)
{
    const tsl_tracker_head *head = t->head;
    const uint32_t m = t->unknowns - 1;
    const real threshold = VERDICT_CHANGED(m);
    for (uint32_t j = 0; j < m; j++) {
        x[j] = t->theta[j + 1] - t->first_theta[j];
    }
    real change = tsl_information_apply(tsl_plant_information(t), m, x);
    if (!(change > VERDICT_TOLERANCE * response)) {
        return false;
    }
    real doubt = 0;
    if (head->first_variance > 0) {
        variance = tsl_min(variance, VERDICT_NOISIER * head->first_variance +
                                         VERDICT_LARGE * response / threshold);
        doubt =
            head->first_variance * (tsl_information_variance(t->first_information, m, x) / change);
    }
    doubt += variance;
    if (head->n == 0) {
        return change > threshold * doubt;
    }
    /* A fast pole that the samples barely show scales all the unknowns at once. The change is
     * linear in them, and so is too large by up to that factor. The gain is free of it. */
    real factor = t->alpha[0] / t->first_theta[head->nb];
    factor *= factor;
    change *= tsl_min(factor, 1 / factor);
    real gain_doubt = 0;
    const real first =
        gain_of(t, t->first_theta, t->first_information, head->first_variance, &gain_doubt);
    const real shift =
        gain_of(t, t->theta + 1, tsl_plant_information(t), variance, &gain_doubt) - first;
    return change > threshold * doubt ||
           shift * shift > tsl_max(threshold * gain_doubt, VERDICT_TOLERANCE * first * first);
}

void tsl_tracker_judge(const tsl_tracker *t)
{
    tsl_tracker_head *head = t->head;
    const uint32_t m = t->unknowns - 1;
    judge_feedback(t);
    if (head->stage != TSL_TRACKER_STARTING) {
        judge_noise(t);
    }
    real x[TSL_TRACKER_MAX_UNKNOWNS];
    for (uint32_t j = 0; j < m; j++) {
        x[j] = j < head->nb ? t->theta[j + 1] : 0;
    }
    const real response = tsl_information_apply(tsl_plant_information(t), m, x);
    const real variance = tsl_tracker_variance(head);
    head->found = response > VERDICT_FOUND(m) * variance;

    if (head->stage == TSL_TRACKER_STARTING) {
        const uint32_t poles = head->n > 0 ? head->n : 1;
        uint32_t length = VERDICT_START_SCALES * poles * (uint32_t)head->time_scale;
        length = length < VERDICT_LONGEST_START ? length : VERDICT_LONGEST_START;
        if (!head->found && head->scale > 4 * head->variance) {
            head->age = 0; /* the output has begun to move: what came before was noise */
        }
        if (head->found && head->age > length && head->age > VERDICT_START_PER_POLE * poles) {
            head->stage = TSL_TRACKER_REFINING;
            head->stage_end = head->age + (head->age < VERDICT_LONGEST_START ? head->age : 0);
        }
    } else if (head->stage == TSL_TRACKER_CHANGED || head->feedback == TSL_TRACKER_MISLED) {
        return;
    } else if (head->stage == TSL_TRACKER_REFINING && tsl_is_nan(head->centre)) {
        if (head->found && head->age > head->stage_end) {
            tsl_tracker_note_plant(t);
            head->stage = TSL_TRACKER_FOLLOWING;
        }
    } else if (has_changed(t, x, response, variance)) {
        head->stage = TSL_TRACKER_CHANGED;
    }
}
