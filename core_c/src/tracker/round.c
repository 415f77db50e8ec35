/* The work of each round of samples. */
#include "differences.h"
#include "state.h"

#define ROUND_SAMPLES REAL(TSL_TRACKER_ROUND)

/* Errors beyond three standard deviations are wild, unless they are under 1% of the response. */
#define ROUND_WILD 9
#define ROUND_HARMLESS REAL(1e-4)
/* A round of white errors has four times their usual power once in a million. */
#define ROUND_JUMP 4
/* Errors whose power has fallen so far were the estimate's, and no noise. */
#define ROUND_FALL 3

/* Early equations are bent by a poor estimate, so every memory grows with the age, and that of the
 * information also with the square of the time since the plant was found. */
#define ROUND_YOUNG_MEMORY(age) (20 + (age)*REAL(1.0 / 6))
#define ROUND_TRUST REAL(1e-3)
#define ROUND_AVERAGE(settling) (real)(256 + 2 * (settling))
#define ROUND_EVIDENCE_WINDOWS 10
/* The start's length, from when the plant is found. The watch for a change begins after three. */
#define ROUND_START(poles, settling) ((poles) * (100 + (uint32_t)(settling) / 2))
#define ROUND_LONGEST_START 1600
/* The blend is full once a third of the response's power is unexplained. */
#define ROUND_BLEND 3

/* An unknown counts as excited if it gets this share of the information that the window would take
 * from it. At 1%, the estimate's own jitter under a sinusoid passes for excitation. */
#define ROUND_EXCITED REAL(0.15)
/* One that is known to 3% is forgotten all the same, so that a large step cannot freeze it. */
#define ROUND_WELL_KNOWN 1000

/* At the start, a row with under this share of its column's squares is dropped. The columns before
 * it all but span that one, and its unknown would be a ratio of rounding errors. */
#define ROUND_SPANNED REAL(1e-7)

/* The plant's band reaches to the inverse of its lags' sum, but no further than this. */
#define ROUND_HIGHEST_CORNER REAL(0.2)
/* Errors that go with the input by this chi-square may be the model's, and are no drift. */
#define ROUND_MODEL_ERRS 2
/* Those that go with the response, as after a change of the gain, count for so many samples. */
#define ROUND_SHARED 512
/* In place of tsl_tracker_drift, whose averages stand still then. */
#define ROUND_DRIFT_AT_REST REAL(0.25)

/* Chi-squares for m unknowns. A million samples give thousands of looks, the variance is only near
 * the truth, and high orders are far from linear, so both lie far out in the tail. */
#define ROUND_CHANGED(m) (real)(16 + 16 * (m))
#define ROUND_FOUND_SHARE REAL(0.625)
/* An estimate whose errors have fallen so far is a better one of the plant that it began with. */
#define ROUND_IMPROVED REAL(1.5)
/* Under feedback the estimate wanders unless the response has so many times the noise's power. */
#define ROUND_MISLED 10
/* No plant is quite linear, so a change under 3% of the response is none. */
#define ROUND_TOLERANCE REAL(0.03 * 0.03)

static void update_averages(const tsl_tracker *t, real rate)
{
    tsl_tracker_head *head = t->head;
    real *averages = head->averages;
    const real response = t->state[head->n];
    const real swing = response - averages[TSL_MEAN];
    const real density = head->smooth * head->smooth * (2 / head->corner - 1);
    const real values[TSL_AVERAGES] = {head->squares, density, response, swing * swing,
                                       swing * head->smooth};
    tsl_scale(averages, 1 - rate, TSL_AVERAGES);
    tsl_add_scaled(averages, rate, values, TSL_AVERAGES);
    /* The density is the less sure of the two, but in an integrator's changes it is far lower. */
    *t->variance = tsl_max(averages[TSL_DENSITY], head->integrators ? 0 : averages[TSL_POWER]);
}

static void update_evidence(const tsl_tracker *t, real rate)
{
    tsl_tracker_head *head = t->head;
    const real input = head->past_inputs[0];
    const real swing = input - head->evidence[TSL_INPUT_MEAN];
    const real bend = t->inputs[head->newest] - input - input + head->past_inputs[1];
    const real values[] = {1, rate * input, swing * swing, swing * bend, bend * bend};
    tsl_scale(head->evidence, 1 - rate, TSL_EVIDENCE);
    tsl_add_scaled(head->evidence + TSL_ROUNDS, 1, values, TSL_EVIDENCE - TSL_ROUNDS);
    tsl_scale(t->mean_theta, 1 - rate, t->unknowns - 1);
    tsl_add_scaled(t->mean_theta, rate, t->theta + 1, t->unknowns - 1);
}

/* Forgets the share `rate`, scales the rest by `worth`, and takes out the right-hand sides. Each
 * unknown is forgotten and moved on its own, so what the input leaves unexcited neither winds up
 * nor drifts. With all of them excited this is exponential forgetting. */
static void forget(const tsl_tracker *t, real rate, real worth, real *sides)
{
    const real well_known = ROUND_WELL_KNOWN * t->head->averages[TSL_POWER];
    const real kept = worth - rate * worth;
    const real least_growth = 1 + ROUND_EXCITED * rate;
    real x[TSL_TRACKER_MAX_UNKNOWNS];
    tsl_fill(x, 0, t->unknowns);
    real *row = t->information;
    for (uint32_t j = 0; j < t->unknowns; j++) {
        real *side = row + t->unknowns - j;
        x[j] = 1;
        if (t->head->starting &&
            *row < ROUND_SPANNED * tsl_information_squares(t->information, t->unknowns, x)) {
            tsl_fill(row, 0, t->unknowns - j + 1);
        }
        x[j] = 0;
        const bool is_excited =
            t->head->starting || j == 0 || *row > least_growth * t->remembered[j];
        const bool fades = is_excited || *row * t->theta[j] * t->theta[j] > well_known;
        t->remembered[j] = *row *= fades ? kept : worth;
        sides[j] = is_excited ? *side : 0;
        *side = 0;
        row = side + 1;
    }
}

/* Takes the Gauss-Newton step. Where A would be unstable, its part is cut to a quarter or to
 * nothing. The state moves to where it would be had the unknowns always had their new values. */
static void move(const tsl_tracker *t, real *sides)
{
    tsl_tracker_head *head = t->head;
    const uint32_t m = t->unknowns;
    const uint32_t n = head->n;
    real step[TSL_TRACKER_MAX_UNKNOWNS];
    real trial[TRISLOT_TRACKER_MAX_NA];
    int32_t time_scale = 0;
    for (uint32_t cuts = 0; time_scale == 0; cuts++) {
        if (cuts > 2) {
            return;
        }
        tsl_copy(step, sides, m);
        tsl_information_solve(t->information, m, step);
        tsl_copy(trial, t->alpha, n);
        tsl_add_scaled(trial, 1, step + m - n, n);
        time_scale = tsl_time_scale(trial, n, 0);
        tsl_scale(sides + m - n, cuts == 0 ? REAL(0.25) : 0, n);
    }
    head->settling = (int32_t)t->input_count + TSL_TRACKER_SETTLED * time_scale;
    tsl_add_scaled(t->theta, 1, step, m);
    const real before = t->state[n];
    for (size_t j = 0; j < m; j++) {
        tsl_add_scaled(t->state, step[j], t->filters + j * (n + 1), n + 1);
    }
    head->anchor += t->state[n] - before;
}

/* Sets what the next round's samples go by. */
static void prepare(const tsl_tracker *t, real drift)
{
    tsl_tracker_head *head = t->head;
    const real spread = head->averages[TSL_SPREAD];
    const real corner = head->n == 0 ? 1 : t->alpha[0] / (head->n > 1 ? t->alpha[1] : 1);
    head->corner = tsl_min(tsl_abs(corner), ROUND_HIGHEST_CORNER);
    head->level_kept = 1 - drift * head->corner;
    /* The more of the output is unexplained, the less the response can stand for it. The noise that
     * was always there is left out, since in the derivatives it would pass for excitation. */
    const real first_variance = head->starting ? 0 : t->theta[-1];
    const real unexplained = (head->averages[TSL_POWER] - first_variance) / spread;
    head->blend = head->integrators ? 0 : tsl_clamp(ROUND_BLEND * unexplained, 0, 1);
    head->limit = ROUND_WILD * head->scale + ROUND_HARMLESS * spread;
    /* A move is a quarter of the response's deviation, but from one to four times the noise's.
     * An integrator's response is a slope, which the noise hides. */
    const real least = head->integrators ? 0 : head->scale;
    head->least_move = tsl_clamp(spread * REAL(0.0625), least, 2 * head->limit);
    /* A loop moves the response to cancel disturbances too, and such samples would teach the
     * controller's inverse. So there a move is as large as those that it learned from. */
    if (tsl_tracker_answer(head) > TSL_TRACKER_FEEDBACK) {
        head->least_move = tsl_max(spread, least);
    }
    head->past_inputs[1] = head->past_inputs[0];
    head->past_inputs[0] = t->inputs[head->newest];
    head->patience -= head->patience > 0 ? TSL_TRACKER_ROUND : 0;
    head->wait -= head->wait > 0 ? TSL_TRACKER_ROUND : 0;
    head->learning = false;
    head->squares = 0;
}

void tsl_tracker_step(const tsl_tracker *t)
{
    tsl_tracker_head *head = t->head;
    real *averages = head->averages;
    head->squares *= 1 / ROUND_SAMPLES;
    const bool has_jumped = head->squares > ROUND_JUMP * tsl_max(averages[TSL_POWER], head->scale);
    head->scale += (head->squares - head->scale) * REAL(0.25);
    /* While the input rests, only the level is forgotten, and only the level moves. */
    real rate = 0;
    real worth = 1;
    real drift = ROUND_DRIFT_AT_REST;
    if (head->learning) {
        worth = tsl_min(ROUND_FALL * head->scale / averages[TSL_POWER], 1);
        tsl_scale(averages, worth, TSL_MEAN);
        head->age += ROUND_SAMPLES;
        head->found_for = head->found ? head->found_for + ROUND_SAMPLES : 0;
        const real young = ROUND_YOUNG_MEMORY(head->age);
        const real trusted = young + head->found_for * head->found_for * ROUND_TRUST;
        const real memory = head->starting ? tsl_min(trusted, head->window) : head->window;
        rate = ROUND_SAMPLES / (memory + ROUND_SAMPLES / 2);
        update_averages(t, ROUND_SAMPLES / tsl_min(young, ROUND_AVERAGE(head->settling)));
        update_evidence(t, ROUND_SAMPLES /
                               tsl_min(young * REAL(1.5), ROUND_EVIDENCE_WINDOWS * head->window));
        const real *sums = head->evidence;
        const real missed =
            tsl_explained(sums[TSL_PROBE_BY_ERROR], sums[TSL_PROBE_SQUARED]) +
            ROUND_SHARED * tsl_explained(averages[TSL_SHARED], averages[TSL_SPREAD]);
        const bool misfits = missed > ROUND_MODEL_ERRS * *t->variance;
        drift = head->starting || misfits ? 0 : tsl_tracker_drift(head);
    }
    real sides[TSL_TRACKER_MAX_UNKNOWNS];
    forget(t, rate, worth, sides);
    move(t, sides);
    /* Errors that jump may be a step of the level, so that is left free to explain them. */
    if (head->wait > 0 || (has_jumped && !head->starting)) {
        t->information[0] = 0;
    }
    prepare(t, drift);
}

void tsl_tracker_judge(const tsl_tracker *t)
{
    tsl_tracker_head *head = t->head;
    const uint32_t m = t->unknowns - 1;
    const real response = tsl_tracker_response(t);
    const real bar = ROUND_CHANGED(m);
    const real noise = bar * *t->variance;
    head->found = response > ROUND_FOUND_SHARE * noise;
    const real start =
        (real)tsl_lesser(ROUND_START(tsl_greater(head->n, 1), head->settling), ROUND_LONGEST_START);
    head->starting = head->found_for < start && (head->starting || !head->found);
    if (!head->has_model && (!head->watching || ROUND_IMPROVED * *t->variance < t->theta[-1])) {
        tsl_tracker_note_plant(t);
    }
    if (!head->watching) {
        head->watching = head->found_for > 3 * start;
        return;
    }
    if (head->averages[TSL_SPREAD] < ROUND_MISLED * *t->variance &&
        tsl_tracker_answer(head) > TSL_TRACKER_FEEDBACK) {
        return;
    }
    /* A change must stand out against the doubt in each estimate. That also spares one that only
     * scales all the unknowns, as a fast pole does that the samples barely show. */
    real x[TSL_TRACKER_MAX_UNKNOWNS];
    tsl_copy(x, t->theta + 1, m);
    tsl_add_scaled(x, -1, t->first, m);
    const real least = noise + ROUND_TOLERANCE * response;
    if (tsl_information_squares(t->plant, m, x) > least &&
        tsl_information_squares(t->first + m, m, x) >= bar * t->theta[-1]) {
        head->changed = true;
    }
}
