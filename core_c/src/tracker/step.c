#include "step.h"

#include "differences.h"

#define STEP_SAMPLES REAL(TSL_TRACKER_ROUND)
#define STEP_PER_SAMPLE REAL(1.0 / TSL_TRACKER_ROUND)
/* Errors beyond three standard deviations are wild. */
#define STEP_WILD 9
/* A round of white errors has four times their usual power once in a million. */
#define STEP_JUMP 4
/* The errors that follow a change of the plant leave the averages in so many of their lengths. */
#define STEP_PLAIN_AVERAGES 8
/* An unknown counts as excited if it gets this share of the information that the window would take
 * from it. At 1%, the estimate's own jitter under a sinusoid passes for excitation. */
#define STEP_EXCITED REAL(0.15)
/* One that is known to 3% is forgotten all the same, so that a large step cannot freeze it. */
#define STEP_WELL_KNOWN 1000
/* A model may come from a far longer record than the window. So for one window it fades so many
 * times faster and further, until the samples can replace it. */
#define STEP_FADING 10

/* The rest were chosen on random lags and resonances of order 1 to 4, with white, coloured and
 * drifting noise. The plants of benchmarks/tracking.py were not among them. */
#define STEP_YOUNG_MEMORY REAL(1.0 / 6) /* while starting, as a share of the age */
#define STEP_SPANNED REAL(1e-6)         /* for tsl_information_prune, while starting */
#define STEP_NOISE_MEMORY 500           /* in samples; it grows to that with an eighth of the age */
#define STEP_FAINT_NOISE REAL(0.01)     /* of e's power: with less colour the pole moves slowly */

/* Writes the Gauss-Newton step, takes it out of the information, and moves A. Where A would be
 * unstable its part is cut to a quarter, a sixteenth or nothing, and half of the rest waits. */
static void find_step(const tsl_tracker *t, real *step)
{
    const uint32_t m = t->unknowns;
    const uint32_t n = t->head->n;
    real *side = t->information - 1;
    for (uint32_t j = 0; j < m; j++) {
        side += m - j + 1;
        step[j] = *side;
        *side = 0;
    }
    real change[TRISLOT_TRACKER_MAX_NA];
    real trial[TRISLOT_TRACKER_MAX_NA];
    tsl_copy(change, step + m - n, n);
    tsl_information_solve(side + 1 - tsl_information_size(n), n, change);
    real share = 1;
    for (uint32_t cuts = 1;; cuts++) {
        tsl_copy(trial, t->alpha, n);
        tsl_add_multiple(trial, share, change, n);
        const real time_scale = tsl_time_scale(trial, n, 0);
        if (tsl_bits(time_scale) != 0) {
            t->head->time_scale = time_scale;
            tsl_copy(t->alpha, trial, n);
            break;
        }
        share = cuts < 3 ? share * REAL(0.25) : 0;
        if (cuts == 3) {
            break;
        }
    }
    for (uint32_t j = m; j-- > m - n; side -= m - j + 1) {
        *side = step[j] * (1 - share) * REAL(0.5);
        step[j] *= share;
    }
    tsl_information_solve(t->information, m, step);
}

/* Moves the load and B, and the state to where it would be had the first `count` unknowns always
 * had their new values. */
static void take_step(const tsl_tracker *t, const real *step, uint32_t count)
{
    tsl_tracker_head *head = t->head;
    const uint32_t n = head->n;
    const real before = t->state[n];
    for (uint32_t j = 0; j < count; j++) {
        if (j <= head->nb) {
            t->theta[j] += step[j];
        }
        tsl_add_multiple(t->state, step[j], t->filters + j * (n + 2), n + 1 + head->whitens);
    }
    const real shift = t->state[n] - before;
    head->last_residual -= shift;
    head->anchor += shift;
}

static void update_averages(const tsl_tracker *t, real kept)
{
    tsl_tracker_head *head = t->head;
    const real longest = TSL_TRACKER_AVERAGE + 2 * TSL_TRACKER_SETTLED * head->time_scale;
    head->count = tsl_min(head->count * kept + STEP_SAMPLES, longest);
    const real rate = STEP_SAMPLES / head->count;
    const real response = t->state[head->n];
    const real swing = response - head->mean;
    const real values[TSL_TRACKER_AVERAGES] = {head->sums[TSL_BY_ERROR] * STEP_PER_SAMPLE,
                                               head->last_residual * head->last_residual, response,
                                               swing * swing};
    real *averages = tsl_tracker_averages(head);
    tsl_add_multiple(averages, -rate, averages, TSL_TRACKER_AVERAGES + 3);
    tsl_add_multiple(averages, rate, values, TSL_TRACKER_AVERAGES);
}

/* A gradient step on the squares of e, in the pole and in its gap from the zero. */
static void adapt_noise(tsl_tracker_head *head)
{
    const real variance = tsl_max(head->variance, head->scale) + REAL_MIN;
    const uint32_t young = 50 + head->age / 8;
    const real gain =
        1 / (variance * (real)(young < STEP_NOISE_MEMORY ? young : STEP_NOISE_MEMORY));
    const real colour = tsl_max(head->residual_variance / variance - 1, tsl_tracker_colour(head));
    const real gap =
        head->pole - head->zero +
        gain * head->sums[TSL_BY_LAST_ERROR] * (1 - REAL(0.75) * head->zero * head->zero);
    const real pole = head->pole + gain * head->sums[TSL_BY_NOISE] / (colour + STEP_FAINT_NOISE);
    const real zero = tsl_min(tsl_clamp(pole, 0, TSL_TRACKER_MAX_POLE) - gap, TSL_TRACKER_MAX_ZERO);
    head->pole = tsl_clamp(zero + gap, 0, TSL_TRACKER_MAX_POLE);
    head->zero = tsl_max(zero, REAL(-0.5));
}

/* Each unknown is forgotten on its own, so what the input leaves unexcited neither winds up nor
 * drifts. With all of them excited this is exponential forgetting. */
static void forget(const tsl_tracker *t, real kept)
{
    const tsl_tracker_head *head = t->head;
    const bool holds_model =
        !tsl_is_nan(head->centre) && (real)head->age < head->window + TSL_TRACKER_BLEND_AGE;
    /* The errors that follow a change of the plant must not keep the old one from fading. */
    const real noise = tsl_min(head->first_variance > 0 ? head->first_variance : head->variance,
                               tsl_tracker_variance(head));
    const real well_known = STEP_WELL_KNOWN * noise;
    const real least_growth = 1 + STEP_EXCITED * (1 - kept);
    real *row = t->information;
    for (uint32_t j = 0; j < t->unknowns; row += t->unknowns - j++ + 1) {
        if (head->stage == TSL_TRACKER_STARTING || j == 0 ||
            *row > least_growth * t->remembered[j]) {
            *row *= kept;
        } else {
            row[t->unknowns - j] = 0;
            const real haste = holds_model ? STEP_FADING : 1;
            if (*row * t->theta[j] * t->theta[j] * haste > well_known) {
                *row /= 1 + haste * (1 - kept);
            }
        }
        t->remembered[j] = *row;
    }
}

static void learn(const tsl_tracker *t)
{
    tsl_tracker_head *head = t->head;
    const uint32_t least_memory = 4 * t->unknowns;
    const bool is_starting = head->stage == TSL_TRACKER_STARTING;
    real memory = head->window;
    real blend = 0;
    head->age += head->age < INT32_MAX ? TSL_TRACKER_ROUND : 0;
    if (is_starting) {
        const real age = (real)head->age;
        /* The short memory is for a time scale after each move, or a rest would erase it. */
        if (head->patience >= tsl_tracker_settling(t, TSL_TRACKER_PATIENCE - 1) +
                                  TSL_TRACKER_AVERAGE - 2 * TSL_TRACKER_ROUND) {
            memory = tsl_min(memory, (real)least_memory + age * STEP_YOUNG_MEMORY);
        }
        blend = TSL_TRACKER_BLEND_AGE * TSL_TRACKER_BLEND_AGE / (age * age);
    }
    const real kept = 1 - STEP_SAMPLES / (memory + STEP_SAMPLES / 2);
    update_averages(t, kept);
    adapt_noise(head);
    forget(t, kept);
    if (is_starting || head->age < TSL_TRACKER_BLEND_AGE) {
        tsl_information_prune(t->information, t->unknowns, STEP_SPANNED);
    }
    if (head->age > least_memory / 2) {
        real step[TSL_TRACKER_MAX_UNKNOWNS];
        find_step(t, step);
        take_step(t, step, t->unknowns);
    }
    /* The more of the output is unexplained, the less the response can stand for it. The noise that
     * was always there is left out, since in the regressors it would pass for excitation. */
    blend += (head->residual_variance - 2 * head->first_variance) / head->spread;
    head->blend = head->integrators ? 0 : tsl_clamp(blend, 0, 1);
}

/* Only the level moves. While unknown inputs take effect, it follows closely. */
static void rest(const tsl_tracker *t)
{
    real *side = t->information + t->unknowns;
    take_step(t, side, 1);
    *side = 0;
    t->information[0] *= t->head->wait > 0 ? 0 : 1 - STEP_SAMPLES / TSL_TRACKER_AVERAGE;
}

void tsl_tracker_step(const tsl_tracker *t)
{
    tsl_tracker_head *head = t->head;
    const real squares = head->sums[TSL_BY_ERROR] * STEP_PER_SAMPLE;
    const bool has_jumped = squares > STEP_JUMP * head->scale;
    head->scale += (squares - head->scale) * REAL(0.25);
    /* Huge errors, as before the plant was found, would linger in the longer average. But those of
     * an ADC vanish as the response comes to rest, and are back when it moves. */
    if (head->patience >= tsl_tracker_settling(t, TSL_TRACKER_PATIENCE)) {
        head->variance = tsl_min(head->variance, STEP_JUMP * head->scale);
    } else {
        head->scale = tsl_max(head->scale, head->variance);
    }
    if (head->learning) {
        learn(t);
    } else {
        rest(t);
    }
    /* Errors that stay large may be a step of the level, so that is left free to explain them. If
     * it is the plant that has changed, they are no noise to be whitened. */
    if (has_jumped && head->stage != TSL_TRACKER_STARTING) {
        t->information[0] = 0;
        head->plain_end = head->age + STEP_PLAIN_AVERAGES * (uint32_t)head->count;
    }
    head->limit = tsl_sqrt(STEP_WILD * head->scale + TSL_TRACKER_HARMLESS * head->spread);
    /* A move is a quarter of the response's deviation, but from a half to four times the noise's.
     * An integrator's response is a slope, which the noise hides. */
    const real least = head->integrators ? 0 : head->scale * REAL(0.25);
    head->least_move = tsl_sqrt(tsl_clamp(head->spread * REAL(0.0625), least, 16 * head->scale));
    head->patience -= head->patience > 0 ? TSL_TRACKER_ROUND : 0;
    head->wait -= head->wait > 0 ? TSL_TRACKER_ROUND : 0;
    head->learning = false;
    tsl_fill(head->sums, 0, TSL_TRACKER_SUMS);
}
