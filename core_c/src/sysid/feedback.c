#include "feedback.h"

#include "../linalg/gram.h"
#include "../linalg/ldl.h"

/* The columns that follow the other inputs'. Lags are taken as one level and its changes, which
 * spans the same and keeps slow signals apart. Each is judged by what it adds to those before it.
 */
enum {
    LAG_U_LEVEL,                     /* u[k-1] */
    LAG_U_CHANGES,                   /* three */
    LAG_Y_LEVEL = LAG_U_CHANGES + 3, /* y[k-3] */
    LAG_Y_OLD,                       /* y[k-3] - y[k-4] */
    LAG_Y_RECENT,                    /* the two changes since */
    LAG_U_NOW = LAG_Y_RECENT + 2,
    LAG_Y_NOW,
    LAG_COLUMNS,
    LAGS = 4
};

/* The chi-square of a link that is beyond chance. */
#define FEEDBACK_EVIDENCE 16
/* So many times more of the input's news comes from the output than from outside the loop. */
#define FEEDBACK_DOMINATES 9
/* An input is smooth if its own past leaves less than one part in so many of its changes. */
#define ROUGH_INPUT 4
/* The variance inflation factor at which inputs count as moving together. */
#define COLLINEAR_INFLATION 25

static void read_scaled(const tsl_workspace *w, const tsl_signal *signal, uint32_t first,
                        uint32_t count, real *x)
{
    for (uint32_t k = 0; k < count; k++) {
        const real raw = signal == w->y ? tsl_raw_output(w, first + k)
                                        : tsl_raw_input(w, (uint32_t)(signal - w->u), first + k);
        x[k] = (raw - signal->centre) * signal->scale;
    }
}

/* Whether some change is large for the signal, and dwarfs most of the others. */
static bool has_spike(const tsl_signal *signal, const real *changes, uint32_t count)
{
    real largest = 0;
    for (uint32_t k = 0; k < count; k++) {
        largest = tsl_max(largest, tsl_abs(changes[k]));
    }
    uint32_t small = 0;
    for (uint32_t k = 0; k < count; k++) {
        small += 8 * tsl_abs(changes[k]) < largest;
    }
    return largest > signal->deviation && 2 * small > count;
}

/* Fills one signal's columns: its level at a lag, then its changes from lag 3 to lag 1, and now.
 * Returns whether it has a spike that the loss is to ignore. */
static bool fill_lags(const tsl_workspace *w, const tsl_signal *signal, uint32_t rows,
                      uint32_t level_lag, real *columns, real *now)
{
    real x[LAGS + TSL_BATCH];
    read_scaled(w, signal, w->feedback->next - LAGS, LAGS + rows, x);
    tsl_copy(columns, x + LAGS - level_lag, rows);
    for (uint32_t k = 0; k + 1 < LAGS + rows; k++) {
        x[k] = x[k + 1] - x[k];
    }
    for (size_t i = 0; i < LAGS; i++) {
        tsl_copy(i + 1 < LAGS ? columns + (i + 1) * TSL_BATCH : now, x + i, rows);
    }
    return w->settings->loss != TRISLOT_IIR_MSE && has_spike(signal, x, LAGS + rows - 1);
}

/* For a sinusoid, x[k] + x[k-2] is a multiple of x[k-1]. */
static real unsinusoidal_squares(const real *before, const real *now)
{
    const real *middle = before + TSL_BATCH;
    real outer[TSL_BATCH];
    for (size_t k = 0; k < TSL_BATCH; k++) {
        outer[k] = before[k] + now[k];
    }
    const real along = tsl_batch_dot(outer, middle);
    return tsl_batch_dot(outer, outer) - along * along / (tsl_batch_dot(middle, middle) + REAL_MIN);
}

static void sum_rows(const tsl_workspace *w, uint32_t rows)
{
    tsl_feedback *feedback = w->feedback;
    const uint32_t inputs = tsl_inputs(w->settings);
    tsl_fill(w->batch, 0, (size_t)(inputs + LAG_COLUMNS) * TSL_BATCH);
    tsl_fill(w->batch, 1, rows);
    real *own = w->batch + TSL_BATCH;
    for (uint32_t input = 0; input < inputs; input++) {
        if (input != feedback->input) {
            read_scaled(w, w->u + input, feedback->next - 1, rows, own);
            own += TSL_BATCH;
        }
    }
    real *u_now = own + (size_t)LAG_U_NOW * TSL_BATCH;
    fill_lags(w, w->u + feedback->input, rows, 1, own, u_now);
    const bool spiked =
        fill_lags(w, w->y, rows, 3, own + (size_t)LAG_Y_LEVEL * TSL_BATCH, u_now + TSL_BATCH);
    feedback->next += rows;
    if (spiked) {
        return;
    }
    feedback->unsinusoidal +=
        unsinusoidal_squares(own + (size_t)(LAG_U_CHANGES + 1) * TSL_BATCH, u_now);
    tsl_gram_add(w->gram, w->batch, inputs + LAG_COLUMNS);
    feedback->count += rows;
}

/* What is left of a column by those before it. */
static real left_of(const real *factor, uint32_t column, real least)
{
    const real inverse = factor[tsl_diagonal(column)];
    return inverse > 0 ? 1 / inverse + least : least;
}

/* A plant that answers within the sample goes on in the same direction. The inverse of a controller
 * does not, nor does any blend of it with the plant. */
static bool response_builds_up(const tsl_workspace *w, uint32_t own, real *direct)
{
    real *x = w->batch;
    tsl_copy(x, w->gram + tsl_triangle(own + LAG_Y_NOW), own + LAG_Y_NOW);
    tsl_ldl_back_substitute(w->gram, own + LAG_Y_NOW, x);
    *direct = x[own + LAG_U_NOW];
    const real decay = tsl_max(-x[own + LAG_Y_LEVEL], 0);
    return (x[own + LAG_U_LEVEL] - REAL(1.5) * decay * *direct) * *direct > 0;
}

static void judge_input(const tsl_workspace *w)
{
    const tsl_feedback *feedback = w->feedback;
    const tsl_signal *u = w->u + feedback->input;
    const uint32_t own = tsl_inputs(w->settings);
    const uint32_t now = own + LAG_U_NOW;
    const real *factor = w->gram;
    const real rows = (real)feedback->count;
    const real changes = w->gram[tsl_diagonal(now)];
    const real least = REAL(1e-6) * changes + REAL_MIN;
    const real y_changes = w->gram[tsl_diagonal(now + 1)];
    const real y_least = REAL(1e-6) * y_changes + REAL_MIN;
    w->ledger->walk_cost = rows > 0 ? y_changes / rows : REAL_MAX;
    tsl_ldl_factor(w->gram, 0, own + LAG_COLUMNS, tsl_gram_error(feedback->count), w->batch);
    const real variance = rows * u->deviation * u->deviation;
    if (own > 1 && COLLINEAR_INFLATION * left_of(factor, own + LAG_U_LEVEL, 0) < variance) {
        w->ledger->warnings |= TRISLOT_IIR_COLLINEAR;
    }

    /* The input's news, which the past does not foretell, and the output's part in it. */
    const real news = left_of(factor, now, least);
    const real foretold = tsl_ldl_explained(factor, now, own + LAG_Y_LEVEL, now);
    /* Four lags cannot foretell all of a smooth signal, such as a sum of sines, and any plant's
     * output helps with the rest. That counts only as far as the rest is a part of the input. */
    const real weight = tsl_min(ROUGH_INPUT * (news + foretold) / (changes + REAL_MIN), 1);
    const real late = weight * tsl_ldl_explained(factor, now, own + LAG_Y_RECENT, now) / news;
    const real at_once = weight * tsl_ldl_explained(factor, now + 1, now, now + 1) /
                         left_of(factor, now + 1, y_least);

    const bool is_designed = 4 * feedback->unsinusoidal < news + foretold ||
                             feedback->unsinusoidal < 100 * least || news + foretold < 4 * least;
    const bool is_held = 3 * u->changes < w->settings->fitted;
    const bool is_white = (variance - news) * rows < 4 * FEEDBACK_EVIDENCE * news;
    /* After a step at the first sample, only that sample shows the level of rest. */
    const bool may_be_late = w->settings->most[feedback->input].delay > 0;
    w->ledger->least_delay[feedback->input] = u->changes == 0 && may_be_late;
    if (is_designed || feedback->count < 4 * LAG_COLUMNS) {
        return;
    }
    real direct = 0;
    const bool builds_up = response_builds_up(w, own, &direct);
    /* A loop that holds its output against white noise looks like an inverting amplifier. */
    const bool inverts = direct < 0 && at_once > FEEDBACK_DOMINATES;
    bool instant = at_once * rows > FEEDBACK_EVIDENCE;
    if (is_held) {
        instant &= !builds_up && at_once < 1 && foretold * rows > 2 * FEEDBACK_EVIDENCE * news;
    } else {
        instant &= is_white ? !builds_up && inverts : !builds_up || inverts;
    }
    /* A delay of 0 that was given is believed, if the input looks like a test signal. */
    instant &= may_be_late || !(is_held || is_white);
    const bool delayed = !is_held && late * rows > FEEDBACK_EVIDENCE;

    w->ledger->least_delay[feedback->input] = instant && may_be_late;
    w->ledger->feedback |= instant || delayed;
    const bool unmodelled = w->settings->noise_model == TRISLOT_IIR_NOISE_NONE;
    const real most = unmodelled ? REAL(0.1) : FEEDBACK_DOMINATES;
    if ((instant && at_once > most) || (delayed && late > most)) {
        w->ledger->warnings |= TRISLOT_IIR_FEEDBACK;
    }
}

bool tsl_feedback_batch(const tsl_workspace *w)
{
    tsl_feedback *feedback = w->feedback;
    if (feedback->next == 0) {
        tsl_fill(w->gram, 0, tsl_triangle(tsl_inputs(w->settings) + (size_t)LAG_COLUMNS));
        feedback->next = LAGS;
    }
    const uint32_t stop = tsl_lesser(w->ends[tsl_index(feedback->experiment)], w->ledger->window);
    if (feedback->next < stop) {
        sum_rows(w, tsl_lesser(TSL_BATCH, stop - feedback->next));
    } else if (stop < w->ledger->window) {
        feedback->next = stop + LAGS;
        feedback->experiment++;
    } else {
        judge_input(w);
        *feedback = (tsl_feedback){.input = (uint8_t)(feedback->input + 1)};
    }
    return feedback->input < tsl_inputs(w->settings);
}
