/* The work of each sample. */
#include "state.h"
#include "step.h"
#include "verdict.h"

/* Sums of the squares of such numbers stay within float32. */
#define TRACKER_LARGEST REAL(1e15)
/* A change of the input under this share of its reach may be noise on its reading. */
#define TRACKER_INPUT_MOVE REAL(0.03125)

enum {
    /* An input so many times further out than any before is wild, unless the next is too. */
    TRACKER_WILD_INPUT = 8,
    /* The last input can stand for so many missing ones. */
    TRACKER_LONGEST_GAP = 2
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
            const bool rises = kept[0] < kept[1];
            *origin++ = tsl_clamp(value, kept[!rises], kept[rises]);
            kept[0] = kept[1] = 0;
        }
    }
    head->readings++;
}

/* Stores the input, and returns its change. */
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
        head->wait = tsl_tracker_settling(t, TSL_TRACKER_SETTLED);
    }
    now = is_missing ? before : now;
    head->newest = (head->newest == 0 ? t->input_count : head->newest) - 1;
    t->inputs[head->newest] = now;
    return tsl_bits(now) == tsl_bits(before) ? 0 : now - before;
}

/* One step of 1 / A in observer form, with its input added in already. */
TSL_OWN_FRAME static real advance(real *filter, const real *alpha, uint32_t n, real fed_back)
{
    real sum = *filter;
    for (const real *end = alpha + n; alpha < end; alpha++) {
        sum = *filter++ = sum - *alpha * fed_back;
        if (tsl_bits(*filter) != 0) {
            sum += *filter;
        }
    }
    return *filter = sum;
}

/* The same for an unknown's filter, whose input is `signal` times a power of D. */
static real sample_differentiate(const tsl_tracker *t, real *filter, uint32_t power, real signal)
{
    const uint32_t n = t->head->n;
    const real fed_back = filter[n];
    filter[n] = 0;
    filter[power] += signal;
    return advance(filter, t->alpha, n, fed_back);
}

/* Writes the response's derivative by each unknown, and then the response.
 *
 * The derivatives are those of this very recursion, so they hold while A changes (Zhang, 2002). A's
 * come from the response, as output error has it. With `blend` at 1 they come from the measured
 * output, as in Steiglitz and McBride's (1965) method, which finds the plant from further away. */
TSL_OWN_FRAME static void sample_respond(const tsl_tracker *t, real *x)
{
    const tsl_tracker_head *head = t->head;
    const uint32_t n = head->n;
    real *state = t->state;
    const real response = state[n];
    real *filter = t->filters;
    state[n] = 0;
    state[0] += t->theta[0];
    *x++ = sample_differentiate(t, filter, 0, 1);
    uint32_t at = head->newest + head->delay;
    for (uint32_t j = 0; j < head->nb; j++) {
        const uint32_t power = j < n ? j : n;
        at += j > n;
        at -= at >= t->input_count ? t->input_count : 0;
        state[power] += t->theta[j + 1] * t->inputs[at];
        *x++ = sample_differentiate(t, filter += n + 2, power, t->inputs[at]);
    }
    const real output = -(response + head->blend * head->last_residual);
    for (uint32_t j = 0; j < n; j++) {
        *x++ = sample_differentiate(t, filter += n + 2, j, output);
    }
    *x = advance(state, t->alpha, n, response);
}

/* Passes a signal through the noise model's inverse, whose state is minus its prediction. */
static real sample_whiten(const tsl_tracker_head *head, real *state, real signal)
{
    const real white = signal + *state;
    *state = head->zero * white - head->pole * signal;
    return white;
}

/* Whether this sample can teach about the plant. While the input rests, the samples show nothing
 * but the level, and noise on the input would pass for a plant of no gain. Until the plant is
 * found its response says nothing, so then a move of the input counts. */
static bool is_excited(const tsl_tracker *t, real response, real input_change)
{
    tsl_tracker_head *head = t->head;
    const bool is_lost = !head->found || head->stage == TSL_TRACKER_STARTING;
    if (exceeds(response - head->anchor, head->least_move) ||
        (is_lost && exceeds(input_change, head->reach * TRACKER_INPUT_MOVE))) {
        head->anchor = response;
        head->patience = tsl_tracker_settling(t, TSL_TRACKER_PATIENCE) +
                         (is_lost ? TSL_TRACKER_AVERAGE : TSL_TRACKER_ROUND);
    }
    return head->patience > 0 && head->wait <= 0;
}

/* Takes the reading less the origin, and returns e. */
static real take_sample(const tsl_tracker *t, real u, real reading)
{
    tsl_tracker_head *head = t->head;
    const uint32_t m = t->unknowns;
    real x[TSL_TRACKER_MAX_UNKNOWNS + 1];
    real *state = t->state + head->n;
    const real input_change = take_input(t, u);
    sample_respond(t, x);
    const real response = x[m];
    real *noise = t->filters + head->n + 1;
    for (uint32_t j = 0; j <= m; j++, noise += head->n + 2) {
        /* NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): m is 1 + nb + n */
        if (exceeds(x[j], TRACKER_LARGEST)) {
            tsl_tracker_start_again(t);
            return REAL_NAN;
        }
        if (head->whitens && j < m) {
            x[j] = sample_whiten(head, noise, x[j]);
        }
    }
    const real predicted = state[1];
    real residual = reading - response;
    real error = residual - predicted;
    const real result = tsl_is_nan(error) ? REAL_NAN : error;
    if (tsl_is_nan(error)) {
        error = 0;
        residual = predicted;
        head->sums[TSL_BY_ERROR] += head->scale; /* or gaps would make the noise seem smaller */
    } else {
        /* A wild error is weighted by the inverse of its square, so the wilder it is, the less it
         * moves the estimate. The filters and the averages take it clipped. */
        real weight = 1;
        x[m] = head->whitens ? error : residual;
        if (exceeds(error, head->limit)) {
            weight = head->limit / tsl_abs(error);
            if (!exceeds(head->limit, 0)) {
                head->limit = tsl_abs(error); /* with no scale yet, a second such is believed */
            } else if (head->stage == TSL_TRACKER_STARTING) {
                head->limit += head->limit;
            }
            error *= weight;
            residual = error + predicted;
            weight *= weight;
        }
        const bool teaches = is_excited(t, response, input_change);
        head->learning |= teaches;
        tsl_information_add(t->information, m, teaches ? m : 1, x, weight);
    }
    head->last_residual = residual;
    state[1] = head->pole * residual - head->zero * error;

    const real factors[] = {error, head->last_error, predicted};
    head->last_error = error;
    tsl_add_multiple(head->sums, error, factors, TSL_TRACKER_SUMS);
    /* A controller moves the input at every sample. A test signal's next step is often known from
     * its last, and so would seem to answer any error of the model. */
    const bool was_moving = head->input_moved;
    head->input_moved = exceeds(input_change, 0);
    if (head->learning && was_moving && head->input_moved) {
        const real_bits sign = tsl_bits(input_change) & REAL_SIGN_BIT;
        head->moves[0] += tsl_from_bits(tsl_bits(factors[0]) ^ sign);
        head->moves[1] += tsl_from_bits(tsl_bits(factors[1]) ^ sign);
        head->moves[2] += 1;
    }
    head->tick++;
    if (head->tick == TSL_TRACKER_ROUND || head->tick >= 2 * TSL_TRACKER_ROUND) {
        head->tick = head->tick == TSL_TRACKER_ROUND ? head->tick : 0;
        tsl_tracker_step(t);
    } else if (head->tick == TSL_TRACKER_ROUND / 2 && head->learning) {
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
