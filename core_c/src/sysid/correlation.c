/* What the record shows before any model is fitted: the band that each input excites, and the lag
 * with dead time that best explains the output from it.
 *
 * Both signals are averaged over blocks of 1, 2, 4, ... samples, and differenced, which takes out
 * levels and drifts. At each of these scales their cross-correlation, at every delay, is matched
 * with the impulse responses of a few lags. */
#include "stages.h"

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

typedef struct {
    uint8_t input;
    uint8_t octave; /* a block has 2^octave samples */
    uint8_t rounds; /* passes still to come at this scale, each for shorter delays than the last */
    bool seeks_delay;
    uint32_t blocks; /* in this pass */
    real evidence;   /* for the best lag so far, as a chi-square */
} tsl_correlator;
TSL_STAGE_STATE(tsl_correlator);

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
    real rows[2][TSL_BATCH];
} tsl_correlation_sums;

static void zero_from(tsl_correlation_sums *sums, real *first)
{
    tsl_fill(first, 0, (size_t)((real *)(sums + 1) - first));
}

TSL_ONE_COPY static void end_block(tsl_blocks *blocks)
{
    *blocks = (tsl_blocks){0, blocks->sum, blocks->sum - blocks->last_sum};
}

TSL_OWN_FRAME static void add_block(tsl_correlator *at, tsl_correlation_sums *sums)
{
    const real last_change = sums->u.change;
    end_block(&sums->u);
    end_block(&sums->y);
    const real change = sums->u.change;
    sums->curvature_squares += (change - last_change) * (change - last_change);
    at->blocks++;
    if (!at->seeks_delay) {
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

void tsl_correlation_batch(const tsl_workspace *w)
{
    tsl_correlator *at = w->state;
    tsl_correlation_sums *sums = (tsl_correlation_sums *)w->batch;
    const tsl_pass *pass = w->pass;
    const tsl_signal *u = w->u + at->input;
    if (pass->opening) {
        zero_from(sums, sums->responses);
    }
    /* A constant input can only be a step from zero. */
    tsl_read(w, u, (uint32_t)at->rounds * DELAYS << at->octave,
             u->changes > 0 ? tsl_raw(w, u, pass->begin) : 0, sums->rows[0]);
    if (at->seeks_delay) {
        tsl_read(w, w->y, 0, tsl_raw(w, w->y, pass->begin), sums->rows[1]);
    }
    for (uint32_t k = 0; k < pass->rows; k++) {
        sums->u.sum += sums->rows[0][k];
        sums->y.sum += sums->rows[1][k];
        if ((pass->next + k + 1 - pass->begin) % (1U << at->octave) == 0) {
            add_block(at, sums);
        }
    }
}

/* Long delays count for less, so of those that a periodic input cannot tell apart the shortest
 * wins. */
static void match_lags(const tsl_workspace *w, tsl_correlation_sums *sums)
{
    tsl_correlator *at = w->state;
    tsl_signal *u = w->u + at->input;
    for (uint32_t i = DELAYS; i-- > 0;) {
        const uint32_t onset = ((uint32_t)at->rounds * DELAYS + i) << at->octave;
        const real left = 1 - (real)onset / w->ledger->samples;
        const real weight = (real)at->blocks * left * left;
        for (size_t lag = 0; lag < LAG_COUNT; lag++) {
            const real matched = sums->correlations[i] + lag_poles[lag] * sums->matched[lag];
            sums->matched[lag] = matched;
            const real share =
                matched * matched / (sums->response_squares[lag] * sums->output_squares + REAL_MIN);
            const real evidence = -weight * tsl_log(1 - tsl_min(share, FULL_SHARE));
            if (evidence > at->evidence && onset <= w->settings.most[at->input].delay &&
                (at->octave > 0 || onset >= u->least_delay)) {
                at->evidence = evidence;
                u->onset = (uint16_t)onset;
                /* A second lag may account for half of it, or for two blocks. */
                u->early_onset =
                    (uint16_t)(onset - (onset > 0) - tsl_lesser(onset / 2, 2U << at->octave));
                u->lag_pole = lag_poles[lag];
                for (uint32_t octave = 0; octave < at->octave; octave++) {
                    u->lag_pole = tsl_sqrt(u->lag_pole);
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
static void find_band(tsl_signal *u, real *power, uint32_t octaves)
{
    const uint32_t coarse = count_weak(power, octaves, SHARE_AT_BOTTOM, power + octaves - 1, -1);
    u->excited_low =
        coarse > 1 ? EDGE_AT_BOTTOM * tsl_binary_power((int32_t)(coarse - octaves)) : 0;
    for (uint32_t i = 0; i < octaves; i++) {
        power[i] *= tsl_binary_power(-2 * (int32_t)i);
    }
    const uint32_t fine = count_weak(power, octaves, SHARE_AT_TOP, power, 1);
    u->excited_high = fine > 0 ? EDGE_AT_TOP * tsl_binary_power(-(int32_t)fine) : REAL(0.5);
}

bool tsl_correlate(const tsl_workspace *w)
{
    tsl_correlator *at = w->state;
    tsl_correlation_sums *sums = (tsl_correlation_sums *)w->batch;
    if (at->seeks_delay) {
        match_lags(w, sums);
    }
    if (at->rounds > 0) {
        at->rounds--;
        zero_from(sums, sums->correlations);
    } else {
        if (w->ledger->turn > 0) {
            sums->power[at->octave++] = sums->curvature_squares;
        }
        if (at->octave == OCTAVES ||
            (at->octave > 0 && w->ledger->window >> at->octave < LEAST_BLOCKS)) {
            find_band(w->u + at->input, sums->power, at->octave);
            *at = (tsl_correlator){.input = (uint8_t)(at->input + 1)};
        }
        if (at->input == tsl_inputs(&w->settings)) {
            return false;
        }
        at->seeks_delay = tsl_choices(&w->settings, at->input) & TSL_CHOOSE_DELAY;
        const uint32_t most = at->seeks_delay ? w->settings.most[at->input].delay : 0;
        at->rounds = (uint8_t)((most >> at->octave) / DELAYS);
        zero_from(sums, sums->matched);
    }
    at->blocks = 0;
    tsl_pass_start(w, 0, w->ledger->window);
    return true;
}
