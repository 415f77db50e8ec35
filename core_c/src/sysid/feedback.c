/* What drives each input, found before any model by one regression on recent samples.
 *
 * Under feedback the input answers the output at once, and a fit with no delay would return the
 * controller's inverse. If nothing else moves the input, the plant cannot be identified at all
 * (Gustavsson, Ljung and Soderstrom, 1977). Nor can inputs that move together be told apart. */
#include "../linalg/ldl.h"
#include "stages.h"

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
/* So many times more of the input's innovation comes from the output than from outside the loop. */
#define FEEDBACK_DOMINATES 9
/* An input is smooth if its own past leaves less than one part in so many of its changes. */
#define ROUGH_INPUT 4
/* The variance inflation factor at which inputs count as moving together. */
#define COLLINEAR_INFLATION 25

typedef struct {
    uint32_t count;    /* of the rows */
    real unsinusoidal; /* the squares of the input's changes that no sinusoid in a batch explains */
} tsl_feedback;
TSL_STAGE_STATE(tsl_feedback);

/* Each input has one pass, and so one turn. */
static tsl_signal *input_at_hand(const tsl_workspace *w)
{
    return w->u + w->ledger->turn - 1;
}

/* Whether some change is large for the output, and dwarfs most of the others. */
static bool has_spike(const tsl_workspace *w, const real *changes)
{
    real largest = 0;
    for (uint32_t k = 0; k < TSL_BATCH; k++) {
        largest = tsl_max(largest, tsl_abs(changes[k]));
    }
    uint32_t small = 0;
    for (uint32_t k = 0; k < TSL_BATCH; k++) {
        small += 8 * tsl_abs(changes[k]) < largest;
    }
    return largest > w->y->deviation && 2 * small > TSL_BATCH;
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

void tsl_feedback_batch(const tsl_workspace *w)
{
    static const uint8_t lags[LAG_COLUMNS] = {1, 3, 2, 1, 3, 3, 2, 1, 0, 0};
    tsl_feedback *feedback = w->state;
    const tsl_signal *u = input_at_hand(w);
    const uint32_t inputs = tsl_inputs(&w->settings);
    tsl_fill(w->batch, 0, (size_t)(inputs + LAG_COLUMNS) * TSL_BATCH);
    tsl_fill(w->batch, 1, w->pass->rows);
    real *own = w->batch + TSL_BATCH;
    for (const tsl_signal *other = w->u; other < w->u + inputs; other++) {
        if (other != u) {
            tsl_read(w, other, 1, other->centre, own);
            own += TSL_BATCH;
        }
    }
    for (size_t i = 0; i < LAG_COLUMNS; i++) {
        const tsl_signal *signal = i < LAG_Y_LEVEL || i == LAG_U_NOW ? u : w->y;
        real *column = own + i * TSL_BATCH;
        tsl_read(w, signal, lags[i], signal->centre, column);
        if (i != LAG_U_LEVEL && i != LAG_Y_LEVEL) {
            real before[TSL_BATCH];
            tsl_read(w, signal, lags[i] + 1U, signal->centre, before);
            tsl_add_scaled(column, -1, before, w->pass->rows);
            if (signal != u && w->settings.loss != TRISLOT_IIR_MSE && has_spike(w, column)) {
                return;
            }
        }
    }
    feedback->unsinusoidal += unsinusoidal_squares(own + (size_t)(LAG_U_CHANGES + 1) * TSL_BATCH,
                                                   own + (size_t)LAG_U_NOW * TSL_BATCH);
    tsl_gram_add(w->gram, w->batch, inputs + LAG_COLUMNS);
    feedback->count += w->pass->rows;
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
    const tsl_feedback *feedback = w->state;
    tsl_signal *u = input_at_hand(w);
    const uint32_t own = tsl_inputs(&w->settings);
    const uint32_t now = own + LAG_U_NOW;
    const real *factor = w->gram;
    const real rows = (real)feedback->count;
    const real changes = w->gram[tsl_diagonal(now)];
    const real least = REAL(1e-6) * changes + REAL_MIN;
    const real y_least = REAL(1e-6) * w->gram[tsl_diagonal(now + 1)] + REAL_MIN;
    tsl_ldl_factor(w->gram, 0, own + LAG_COLUMNS, tsl_gram_error(feedback->count), w->batch);
    const real variance = rows * u->deviation * u->deviation;
    if (own > 1 && COLLINEAR_INFLATION * left_of(factor, own + LAG_U_LEVEL, 0) < variance) {
        w->ledger->warnings |= TRISLOT_IIR_COLLINEAR;
    }

    /* The input's innovation, which the past does not foretell, and the output's part in it. */
    const real innovation = left_of(factor, now, least);
    const real foretold = tsl_ldl_explained(factor, now, own + LAG_Y_LEVEL, now);
    /* Four lags cannot foretell all of a smooth signal, such as a sum of sines, and any plant's
     * output helps with the rest. That counts only as far as the rest is a part of the input. */
    const real weight = tsl_min(ROUGH_INPUT * (innovation + foretold) / (changes + REAL_MIN), 1);
    const real late = weight * tsl_ldl_explained(factor, now, own + LAG_Y_RECENT, now) / innovation;
    const real at_once = weight * tsl_ldl_explained(factor, now + 1, now, now + 1) /
                         left_of(factor, now + 1, y_least);

    const bool is_designed = 4 * feedback->unsinusoidal < innovation + foretold ||
                             feedback->unsinusoidal < 100 * least ||
                             innovation + foretold < 4 * least;
    const bool is_held = 3 * u->changes < w->settings.fitted;
    const bool is_white = (variance - innovation) * rows < 4 * FEEDBACK_EVIDENCE * innovation;
    /* After a step at the first sample, only that sample shows the level of rest. */
    const bool may_be_late = w->settings.most[w->ledger->turn - 1].delay > 0;
    u->least_delay = u->changes == 0 && may_be_late;
    if (is_designed || feedback->count < 4 * LAG_COLUMNS) {
        return;
    }
    real direct = 0;
    const bool builds_up = response_builds_up(w, own, &direct);
    /* A loop that holds its output against white noise looks like an inverting amplifier. */
    const bool inverts = direct < 0 && at_once > FEEDBACK_DOMINATES;
    bool instant = at_once * rows > FEEDBACK_EVIDENCE;
    if (is_held) {
        instant &=
            !builds_up && at_once < 1 && foretold * rows > 2 * FEEDBACK_EVIDENCE * innovation;
    } else {
        instant &= is_white ? !builds_up && inverts : !builds_up || inverts;
    }
    /* A delay of 0 that was given is believed, if the input looks like a test signal. */
    instant &= may_be_late || !(is_held || is_white);
    const bool delayed = !is_held && late * rows > FEEDBACK_EVIDENCE;

    u->least_delay = instant && may_be_late;
    w->ledger->feedback |= instant || delayed;
    const bool unmodelled = w->settings.noise_model == TRISLOT_IIR_NOISE_NONE;
    const real most = unmodelled ? REAL(0.1) : FEEDBACK_DOMINATES;
    if ((instant && at_once > most) || (delayed && late > most)) {
        w->ledger->warnings |= TRISLOT_IIR_FEEDBACK;
    }
}

bool tsl_find_feedback(const tsl_workspace *w)
{
    if (w->ledger->turn > 0) {
        judge_input(w);
    }
    if (w->ledger->turn == tsl_inputs(&w->settings)) {
        return false;
    }
    *(tsl_feedback *)w->state = (tsl_feedback){0};
    tsl_fill(w->gram, 0, tsl_triangle(tsl_inputs(&w->settings) + (size_t)LAG_COLUMNS));
    tsl_pass_start(w, LAGS, w->ledger->window);
    return true;
}
