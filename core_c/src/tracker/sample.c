/* The work of each sample. */
#include "state.h"

/* Sums of the squares of such numbers stay within float32. */
#define TRACKER_LARGEST REAL(1e15)
/* A change of the input under this share of its reach may be noise on its reading. */
#define TRACKER_INPUT_MOVE REAL(0.03125)
/* One over this share is a step. A loop's answers to the noise are mostly smaller. */
#define TRACKER_INPUT_STEP REAL(0.125)

enum {
    /* An input so many times further out than any before is wild, unless the next is too. */
    TRACKER_WILD_INPUT = 8,
    /* The last input can stand for so many missing ones. */
    TRACKER_LONGEST_GAP = 2,
    /* A plant that is not found yet may go on responding for so many samples. */
    TRACKER_SEEKING = 128,
    /* A sample's bits in `steps`. */
    TRACKER_FELL = 1,
    TRACKER_STEPPED = 2
};

/* Whether |x| is over a limit. It spares a chip with no FPU a call, and NaN exceeds all. */
static bool exceeds(real x, real limit)
{
    return tsl_bits(tsl_abs(x)) > tsl_bits(limit);
}

/* The origins are the medians of the first samples, which wait in the filters' place. */
static void take_origins(const tsl_tracker *t, real u, real y)
{
    tsl_tracker_head *head = t->head;
    real *origin = &head->input_origin;
    real *kept = t->filters;
    for (real value = u; kept < t->filters + 4; kept += 2, value = y) {
        if (head->readings < 2) {
            kept[head->readings] = value;
        } else {
            *origin++ = tsl_clamp(value, tsl_min(kept[0], kept[1]), tsl_max(kept[0], kept[1]));
            kept[0] = kept[1] = 0;
        }
    }
    head->readings++;
}

static uint32_t oldest_input(const tsl_tracker *t)
{
    return (t->head->newest == 0 ? t->input_count : t->head->newest) - 1;
}

/* Stores the input, notes whether the delayed one steps, and returns its own change. */
static real take_input(const tsl_tracker *t, real u)
{
    tsl_tracker_head *head = t->head;
    const real before = t->inputs[head->newest];
    real now = u - head->input_origin;
    bool is_missing = exceeds(now, TRACKER_LARGEST);
    if (!is_missing && exceeds(now, head->reach)) {
        const real far = TRACKER_WILD_INPUT * head->reach;
        is_missing = head->input_gap == 0 && exceeds(far, 0) && exceeds(now, far);
        head->reach = is_missing ? head->reach + head->reach : tsl_abs(now);
    }
    if (!is_missing) {
        head->input_gap = 0;
    } else if (head->input_gap < TRACKER_LONGEST_GAP) {
        head->input_gap++;
    } else {
        head->wait = head->settling;
    }
    now = is_missing ? before : now;
    head->newest = oldest_input(t);
    const real dropped = t->inputs[head->newest];
    t->inputs[head->newest] = now;
    const real step = t->inputs[oldest_input(t)] - dropped;
    head->steps <<= 2;
    if (exceeds(step, head->reach * TRACKER_INPUT_STEP)) {
        head->steps |= TRACKER_STEPPED | (tsl_bits(step) >= REAL_SIGN_BIT);
        head->evidence[TSL_STEPS] += 1;
    }
    return now - before;
}

/* One step of 1 / A in observer form, whose input is `signal` times a power of D. */
TSL_OWN_FRAME static real advance(const tsl_tracker *t, real *filter, uint32_t power, real signal)
{
    const uint32_t n = t->head->n;
    const real fed_back = filter[n];
    filter[n] = 0;
    filter[power] += signal;
    real sum = *filter;
    for (const real *alpha = t->alpha; alpha < t->information; alpha++) {
        sum = *filter++ = sum - *alpha * fed_back;
        sum += *filter;
    }
    return *filter = sum;
}

/* Writes the response's derivative by each unknown, and returns the response.
 *
 * The derivatives are those of this very recursion, so they hold while A changes (Zhang, 2002). A's
 * come from the response, as output error has it. With `blend` at 1 they come from the measured
 * output, as in Steiglitz and McBride's (1965) method, which finds the plant from further away. */
TSL_OWN_FRAME static real sample_respond(const tsl_tracker *t, real *x)
{
    const tsl_tracker_head *head = t->head;
    const uint32_t n = head->n;
    real *filter = t->filters;
    const real response = t->state[n];
    t->state[n] = 0;
    uint32_t at = head->newest + head->delay;
    real signal = 1;
    for (uint32_t j = 0; j <= head->nb; j++, filter += n + 1) {
        const uint32_t power = tsl_lesser(j - (j > 0), n);
        t->state[power] += t->theta[j] * signal;
        *x++ = advance(t, filter, power, signal);
        at += j > n;
        at -= at >= t->input_count ? t->input_count : 0;
        signal = t->inputs[at];
    }
    signal = -(response + head->blend * head->last_residual);
    for (uint32_t j = 0; j < n; j++, filter += n + 1) {
        *x++ = advance(t, filter, j, signal);
    }
    signal = t->state[n];
    t->state[n] = response;
    return advance(t, t->state, n, signal);
}

/* Adds an error to the round's squares, and returns its weight. That of a wild one falls with its
 * square, so the wilder it is, the less it moves the estimate. */
static real weigh(tsl_tracker_head *head, real error)
{
    const real square = error * error;
    const real limit = head->limit;
    const bool is_wild = exceeds(square, limit);
    head->squares += is_wild ? limit : square;
    if (!is_wild) {
        return 1;
    }
    if (!exceeds(limit, 0)) {
        head->limit = square; /* with no scale yet, a second such is believed */
    } else if (head->starting) {
        head->limit *= 4; /* a poor estimate's errors come in bursts */
    }
    return limit / square;
}

/* Whether this sample can teach about the plant. While the input rests, the samples show nothing
 * but the level, and noise on the input would pass for a plant of no gain. Until the plant is
 * found its response and its settling time say nothing, so then a move of the input counts. */
static bool sample_teaches(const tsl_tracker *t, real response)
{
    tsl_tracker_head *head = t->head;
    const real moved = response - head->anchor;
    const real input = t->inputs[head->newest];
    if (exceeds(moved * moved, head->least_move) ||
        (!head->found && exceeds(input - head->past_inputs[1], head->reach * TRACKER_INPUT_MOVE))) {
        head->anchor = response;
        head->patience = head->settling + (head->found ? TSL_TRACKER_ROUND : TRACKER_SEEKING);
    }
    return head->patience > 0 && head->wait <= 0;
}

/* `term` is what only the last unknown explains, so its change is much what none does. */
static void add_evidence(const tsl_tracker *t, real error, real term, real input_change)
{
    tsl_tracker_head *head = t->head;
    real *sums = head->evidence;
    const real probe = term - head->last_term;
    head->last_term = term;
    sums[TSL_PROBE_BY_ERROR] += probe * (error - head->smooth);
    sums[TSL_PROBE_SQUARED] += probe * probe;
    real_bits steps = head->steps;
    for (uint32_t j = 0; j < TSL_TRACKER_LAGS; j++) {
        if (steps & TRACKER_STEPPED) {
            const real_bits sign = (steps & TRACKER_FELL) * REAL_SIGN_BIT;
            sums[TSL_STEP_BY_ERROR + j] += tsl_from_bits(tsl_bits(error) ^ sign);
        }
        steps >>= 2 * (j + 2);
    }
    /* The change's size would let a few steps of a setpoint hide all else. */
    if (exceeds(input_change, 0)) {
        const real jump = error - head->last_error;
        const real_bits sign = tsl_bits(input_change) & REAL_SIGN_BIT;
        sums[TSL_MOVE_BY_ERROR] += tsl_from_bits(tsl_bits(error) ^ sign);
        sums[TSL_MOVE_BY_JUMP] += tsl_from_bits(tsl_bits(jump) ^ sign);
        sums[TSL_JUMP_SQUARED] += jump * jump;
    }
}

/* Takes the reading less the origin, and returns the error. */
static real take_sample(const tsl_tracker *t, real u, real reading)
{
    tsl_tracker_head *head = t->head;
    const uint32_t m = t->unknowns;
    real x[TSL_TRACKER_MAX_UNKNOWNS + 1];
    const real input_change = take_input(t, u);
    const real response = x[m] = sample_respond(t, x);
    for (uint32_t j = 0; j <= m; j++) {
        if (exceeds(x[j], TRACKER_LARGEST)) {
            tsl_tracker_start_again(t);
            return REAL_NAN;
        }
    }
    if (tsl_is_nan(reading)) {
        return REAL_NAN;
    }
    /* The load's row is a Kalman filter of a drifting level, and its right-hand side the drift. */
    const real drift = t->information[m] * x[0];
    t->information[0] *= head->level_kept;
    x[m] = reading - response;
    const real result = x[m] - drift;
    const real weight = weigh(head, result);
    const real error = result * weight;
    head->smooth += head->corner * (error - head->smooth);
    const bool teaches = sample_teaches(t, response);
    tsl_information_add(t->information, m, teaches ? m : 1, x, weight);
    if (teaches) {
        head->learning = true;
        add_evidence(t, error, x[m - 1], input_change);
    }
    head->last_error = error;
    head->last_residual = error + drift;
    head->tick = head->tick >= 2 * TSL_TRACKER_ROUND ? 1 : head->tick + 1;
    if (head->tick == TSL_TRACKER_ROUND || head->tick == 2 * TSL_TRACKER_ROUND) {
        tsl_tracker_step(t);
    } else if (head->tick == 1 && teaches) {
        tsl_tracker_judge(t);
    }
    return result;
}

real trislot_tracker_update(void *block, real u, real y)
{
    TSL_USES_BLOCK;
    const tsl_tracker t = tsl_tracker_in(block);
    tsl_tracker_head *head = t.head;
    const real before = head->last_reading;
    y = head->last_reading = exceeds(y, TRACKER_LARGEST) ? REAL_NAN : y;
    if (head->integrators) {
        y -= before;
    }
    if (exceeds(head->band, 0)) {
        u -= tsl_clamp(u - head->centre, -head->band, head->band);
    }
    if (head->readings == TSL_TRACKER_FIRST_READINGS) {
        return take_sample(&t, u, y - head->origin);
    }
    if (head->nb == 0 || tsl_is_nan(head->last_reading)) {
        return REAL_NAN;
    }
    if (!tsl_is_nan(y) && !exceeds(u, TRACKER_LARGEST)) {
        take_origins(&t, u, y);
    }
    return 0;
}
