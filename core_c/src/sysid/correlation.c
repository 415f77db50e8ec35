#include "correlation.h"

#include "../linalg/gram.h"

enum {
    DELAYS = 32,      /* that one pass covers, in blocks */
    OCTAVES = 16,     /* at most */
    LEAST_BLOCKS = 8, /* in the window, at the coarsest scale */
    LAG_COUNT = 3
};

/* The poles of lags of 0.5, 3 and 12 blocks. The other scales fill the gaps. */
static const real lag_poles[LAG_COUNT] = {REAL(0.14), REAL(0.72), REAL(0.92)};

/* A scale is excited if it has so large a share of the strongest one's power. At the band's top a
 * step passes, wherever in a block it falls. At its bottom there are few blocks, so two scales in a
 * row must fail. */
#define SHARE_AT_TOP REAL(1.0 / 64)
#define SHARE_AT_BOTTOM REAL(1.0 / 8)
/* The edges in cycles a block: of the finest scale that passes, and the finest that fails below the
 * band. They put those of sweeps within an octave. */
#define EDGE_AT_TOP REAL(0.15)
#define EDGE_AT_BOTTOM REAL(0.5)
/* No lag is credited with more of the output: the finest scale that explains this much wins. */
#define FULL_SHARE REAL(0.9)

/* One signal's blocks. */
typedef struct {
    real sum, last_sum;
    real change; /* from the block before */
} tsl_blocks;

/* These lie in the batch. */
typedef struct {
    real power[OCTAVES];     /* of the input's second differences */
    real matched[LAG_COUNT]; /* the correlations from the delay at hand on, through each lag */
    /* Those that follow are zeroed for each pass. */
    real correlations[DELAYS];
    real output_squares, curvature_squares;
    real response_squares[LAG_COUNT];
    /* And these for each experiment too. */
    real responses[LAG_COUNT];
    real history[DELAYS]; /* the input's changes, the newest first */
    tsl_blocks u, y;
} tsl_correlation_sums;

static void zero_from(tsl_correlation_sums *sums, real *first)
{
    tsl_fill(first, 0, (size_t)((real *)(sums + 1) - first));
}

static bool seeks_delay(const tsl_workspace *w)
{
    return tsl_choices(w->settings, w->correlation->input) & TSL_CHOOSE_DELAY;
}

/* The longest delay that is sought, in blocks. */
static uint32_t most_blocks(const tsl_workspace *w)
{
    const tsl_correlator *at = w->correlation;
    return seeks_delay(w) ? (uint32_t)w->settings->most[at->input].delay >> at->octave : 0;
}

/* The shortest delay of this pass, in blocks. */
static uint32_t first_delay(const tsl_workspace *w)
{
    return (most_blocks(w) / DELAYS - w->correlation->round) * DELAYS;
}

TSL_ONE_COPY static void end_block(tsl_blocks *blocks)
{
    *blocks = (tsl_blocks){0, blocks->sum, blocks->sum - blocks->last_sum};
}

static void add_block(const tsl_workspace *w, tsl_correlation_sums *sums)
{
    const real last_change = sums->u.change;
    end_block(&sums->u);
    end_block(&sums->y);
    const real change = sums->u.change;
    sums->curvature_squares += (change - last_change) * (change - last_change);
    w->correlation->blocks++;
    if (!seeks_delay(w)) {
        return;
    }
    sums->output_squares += sums->y.change * sums->y.change;
    for (size_t i = 0; i < LAG_COUNT; i++) {
        sums->responses[i] = lag_poles[i] * sums->responses[i] + change;
        sums->responses[i] = tsl_abs(sums->responses[i]) < REAL_EPSILON ? 0 : sums->responses[i];
        sums->response_squares[i] += sums->responses[i] * sums->responses[i];
    }
    for (size_t i = DELAYS; i-- > 0;) {
        sums->history[i] = i > 0 ? sums->history[i - 1] : change;
        if (tsl_bits(sums->history[i]) != 0) {
            sums->correlations[i] += sums->history[i] * sums->y.change;
        }
    }
}

static void add_samples(const tsl_workspace *w, tsl_correlation_sums *sums, uint32_t end)
{
    tsl_correlator *at = w->correlation;
    const tsl_signal *u = w->u + at->input;
    const uint32_t begin = tsl_begin_of(w, at->experiment);
    const uint32_t delay = first_delay(w) << at->octave;
    /* A constant input can only be a step from zero. */
    const real u_before = u->changes > 0 ? tsl_raw_input(w, at->input, begin) : 0;
    const real y_before = tsl_raw_output(w, begin);
    for (uint32_t k = at->next; k < end; k++) {
        if (k >= begin + delay) {
            sums->u.sum += (tsl_raw_input(w, at->input, k - delay) - u_before) * u->scale;
        }
        if (seeks_delay(w)) {
            sums->y.sum += (tsl_raw_output(w, k) - y_before) * w->y->scale;
        }
        if ((k + 1 - begin) % (1U << at->octave) == 0) {
            add_block(w, sums);
        }
    }
    at->next = end;
}

/* Long delays count for less, so of those that a periodic input cannot tell apart the shortest
 * wins. */
static void match_lags(const tsl_workspace *w, tsl_correlation_sums *sums)
{
    tsl_correlator *at = w->correlation;
    tsl_findings *found = w->found + at->input;
    for (uint32_t i = DELAYS; i-- > 0;) {
        const uint32_t onset = (first_delay(w) + i) << at->octave;
        const real left = 1 - (real)onset / w->ledger->samples;
        const real weight = (real)at->blocks * left * left;
        for (size_t lag = 0; lag < LAG_COUNT; lag++) {
            const real matched = sums->correlations[i] + lag_poles[lag] * sums->matched[lag];
            sums->matched[lag] = matched;
            const real share =
                matched * matched / (sums->response_squares[lag] * sums->output_squares + REAL_MIN);
            const real evidence = -weight * tsl_log(1 - tsl_min(share, FULL_SHARE));
            if (evidence > at->evidence && onset <= w->settings->most[at->input].delay &&
                (at->octave > 0 || onset >= w->ledger->least_delay[at->input])) {
                at->evidence = evidence;
                found->onset = (uint16_t)onset;
                /* A second lag may account for half of it, or for two blocks. */
                found->early_onset =
                    (uint16_t)(onset - (onset > 0) - tsl_lesser(onset / 2, 2U << at->octave));
                found->lag_pole = lag_poles[lag];
                for (uint32_t octave = 0; octave < at->octave; octave++) {
                    found->lag_pole = tsl_sqrt(found->lag_pole);
                }
            }
        }
    }
}

/* How many scales in a row, from this one on, are weak beside the strongest. */
static uint32_t count_weak(const real *power, uint32_t octaves, real share, const real *first,
                           int32_t stride)
{
    real strongest = 0;
    for (uint32_t i = 0; i < octaves; i++) {
        strongest = tsl_max(strongest, power[i]);
    }
    uint32_t count = 0;
    for (; *first < share * strongest; first += stride) {
        count++;
    }
    return count;
}

/* White noise has the same power at every scale, and is the measure at the band's bottom. That of
 * steps rises with the square of a block's length, and is the measure at the top. */
static void find_band(tsl_findings *found, real *power, uint32_t octaves)
{
    const uint32_t coarse = count_weak(power, octaves, SHARE_AT_BOTTOM, power + octaves - 1, -1);
    found->excited_low =
        coarse > 1 ? EDGE_AT_BOTTOM * tsl_binary_power((int32_t)(coarse - octaves)) : 0;
    for (uint32_t i = 0; i < octaves; i++) {
        power[i] *= tsl_binary_power(-2 * (int32_t)i);
    }
    const uint32_t fine = count_weak(power, octaves, SHARE_AT_TOP, power, 1);
    found->excited_high = fine > 0 ? EDGE_AT_TOP * tsl_binary_power(-(int32_t)fine) : REAL(0.5);
}

static void end_pass(const tsl_workspace *w, tsl_correlation_sums *sums)
{
    tsl_correlator *at = w->correlation;
    if (seeks_delay(w)) {
        match_lags(w, sums);
    }
    const bool is_last = first_delay(w) == 0;
    at->next = at->blocks = at->experiment = 0;
    at->round++;
    if (!is_last) {
        return;
    }
    sums->power[at->octave++] = sums->curvature_squares;
    at->round = 0;
    if (at->octave == OCTAVES || w->ledger->window >> at->octave < LEAST_BLOCKS) {
        find_band(w->found + at->input, sums->power, at->octave);
        *at = (tsl_correlator){.input = (uint8_t)(at->input + 1)};
    }
}

bool tsl_correlation_batch(const tsl_workspace *w)
{
    tsl_correlator *at = w->correlation;
    tsl_correlation_sums *sums = (tsl_correlation_sums *)w->batch;
    const uint32_t stop = tsl_lesser(w->ends[at->experiment], w->ledger->window);
    if (at->next == 0) {
        zero_from(sums, at->round == 0 ? sums->matched : sums->correlations);
    }
    if (at->next < stop) {
        add_samples(w, sums, tsl_lesser(at->next + TSL_BATCH, stop));
    } else if (stop < w->ledger->window) {
        at->experiment++;
        zero_from(sums, sums->responses);
    } else {
        end_pass(w, sums);
    }
    return at->input < tsl_inputs(w->settings);
}
