/* Passes that put the best candidate to a test, each for one warning. */
#include "../linalg/ldl.h"
#include "normal.h"
#include "result.h"
#include "stages.h"

/* Is the input persistently exciting for these orders? ------------------------------------------
 *
 * One pass has the record's inputs, and one has white noise of the same power. The pivots of their
 * normal equations say how much each tells about each unknown. */

/* A step is worth about one sample of white noise, at the frequencies where it is weakest. The
 * input is weak if it is worth less than this, or than a share of the record within these limits.
 */
#define LEAST_WORTH REAL(0.05)
#define LEAST_SHARE REAL(1e-5)
#define MOST_SHARE REAL(1e-3)

/* A sine and a level fix three unknowns. For more, its switching on is not to be relied on. */
void tsl_probe_input_batch(const tsl_workspace *w)
{
    const uint32_t unknowns = (uint32_t)w->best->at[TSL_DEAD_BAND] - w->best->at[TSL_B];
    const uint32_t quarter = tsl_lesser(w->ledger->searched, w->u->last_change) / 4;
    if (unknowns > 3 && tsl_inputs(&w->settings) + tsl_experiments(&w->settings) == 2 &&
        quarter >= TSL_BATCH && w->pass->next < quarter) {
        tsl_predict(w);
    } else {
        tsl_normal_batch(w);
    }
}

bool tsl_probe_input(const tsl_workspace *w)
{
    tsl_ledger *ledger = w->ledger;
    const tsl_candidate *best = w->best;
    if (ledger->turn > 0) {
        tsl_normal_factor(w, w->gram, 0, 0);
    }
    if (ledger->turn < 2) {
        tsl_copy(w->kept_gram, w->factor, tsl_triangle(best->at[TSL_DEAD_BAND]));
        tsl_candidate_copy(w->trial, best);
        for (uint32_t group = TSL_T; group < TSL_B; group++) {
            tsl_candidate_clear(w->trial, group);
        }
        w->trial->scale = 1 / REAL_EPSILON; /* equal weights */
        tsl_normal_start(w, TSL_PASS_POLES | ledger->turn * TSL_PASS_WHITE_INPUT);
        w->pass->end = ledger->searched;
        return true;
    }
    const real least = tsl_clamp(LEAST_WORTH / (real)ledger->searched, LEAST_SHARE, MOST_SHARE);
    /* The loop that holds an unstable plant ties its input to its output, which is no weakness. */
    for (uint32_t i = best->at[TSL_B];
         i < best->at[TSL_DEAD_BAND] && !tsl_is_armax(&best->structure); i++) {
        const real inverse = w->kept_gram[tsl_diagonal(i)];
        const real white_inverse = w->factor[tsl_diagonal(i)];
        if (white_inverse > 0 && (inverse == 0 || white_inverse < least * inverse)) {
            ledger->warnings |= TRISLOT_IIR_WEAK_INPUT;
        }
    }
    return false;
}

/* Does the output follow the input, and do the errors not? ------------------------------------ */

/* The chi-square for the plant that the best of many structures reaches by chance: so much, and so
 * much more for each unknown. Several times that is proof, however strong the disturbance. */
#define CHANCE_EVIDENCE 30
#define CHANCE_PER_UNKNOWN 4
#define PROOF_OVER_CHANCE 6

/* Under this fit the errors must not follow the input by more than chance, as a chi-square of 14
 * correlations at its 99% point, plus a share that grows with the fit. */
#define FAIR_FIT 75
#define CHANCE_CORRELATION 30
#define SHARE_PER_CENT REAL(0.0002)
/* Nor may the response's variance be so many times the output's. */
#define EXCESS_VARIANCE 2

enum {
    CROSS_LAGS = 7 /* in each direction */
};

typedef struct {
    real change_squares;           /* of the forced response */
    real products[2 * CROSS_LAGS]; /* of those changes with the prediction errors */
} tsl_cross_sums;
TSL_STAGE_STATE(tsl_cross_sums);

/* Products that would span two batches are left out. */
void tsl_probe_errors_batch(const tsl_workspace *w)
{
    tsl_cross_sums *sums = w->state;
    tsl_normal_batch(w);
    if (!TSL_CHOOSES || !(w->pass->flags & TSL_PASS_FORCED) || w->pass->rows < TSL_BATCH) {
        return;
    }
    const real *errors = tsl_batch_errors(w);
    real *changes = tsl_extra_column(w, TSL_COLUMN_FORCED);
    for (size_t k = 0; k + 1 < TSL_BATCH; k++) {
        changes[k] = changes[k + 1] - changes[k];
    }
    sums->change_squares += tsl_dot(changes, changes, TSL_BATCH - 1);
    /* The dead time may hide part of the response. Even under feedback, only past inputs come in.
     */
    for (uint32_t lag = 0; lag < CROSS_LAGS; lag++) {
        sums->products[lag] += tsl_dot(errors + lag + 1, changes, TSL_BATCH - 1 - lag);
        if (lag + 1 < w->best->structure.path[0].delay) {
            sums->products[CROSS_LAGS + lag] += tsl_dot(errors, changes + lag, TSL_BATCH - 1 - lag);
        }
    }
}

/* The inputs must explain more than the best of many structures would by chance, and a fair part
 * of the output or of its prediction errors. Any slow input explains a part of a random walk, so
 * the model must also predict better than that. It follows a pass with no B. */
static bool output_follows(const tsl_workspace *w)
{
    const tsl_ledger *ledger = w->ledger;
    const tsl_candidate *best = w->best;
    const real samples = (real)ledger->searched;
    tsl_normal_factor(w, w->gram, 0, 0);
    real evidence =
        tsl_ldl_explained(w->factor, w->pass->columns, best->at[TSL_B], best->at[TSL_F]) /
        ledger->variance;
    if (tsl_has_noise_model(best)) {
        evidence = tsl_min(evidence, samples * (ledger->walk_cost / ledger->noise_variance - 1));
    }
    const real chance =
        (real)(CHANCE_EVIDENCE + CHANCE_PER_UNKNOWN * (best->at[TSL_DEAD_BAND] - best->at[TSL_B]));
    const real forced = tsl_min(ledger->forced_variance, w->y->deviation * w->y->deviation);
    return evidence > chance && (2 * forced > ledger->error_variance || 2 * evidence > samples ||
                                 evidence > PROOF_OVER_CHANCE * chance);
}

/* A noise model can stand in for what the structure lacks, but its errors then follow the input.
 * That is no harm in an approximation that simulates well; the worse that is, the less it takes. */
static bool misses_part(const tsl_workspace *w)
{
    const tsl_ledger *ledger = w->ledger;
    const tsl_cross_sums *sums = w->state;
    /* In open loop the plant would beat a constant, unless a drift happens to oppose it. */
    if (ledger->fit < 0 && !ledger->feedback &&
        ledger->forced_variance > EXCESS_VARIANCE * w->y->deviation * w->y->deviation) {
        return true;
    }
    const real shared = tsl_dot(sums->products, sums->products, 2 * (size_t)CROSS_LAGS) /
                        (sums->change_squares * w->normal->products[0] + REAL_MIN);
    return shared > CHANCE_CORRELATION / ledger->samples + SHARE_PER_CENT * tsl_max(ledger->fit, 0);
}

bool tsl_probe_errors(const tsl_workspace *w)
{
    tsl_ledger *ledger = w->ledger;
    tsl_candidate_copy(w->trial, w->best);
    if (ledger->turn == 0) {
        for (uint32_t group = TSL_B; group < TSL_F; group++) {
            tsl_candidate_clear(w->trial, group);
        }
        tsl_report_pass(w, 0);
        w->pass->end = ledger->searched;
        return true;
    }
    if (ledger->turn > 1) {
        ledger->warnings |= TSL_CHOOSES && misses_part(w) ? TRISLOT_IIR_MISFIT : 0;
    } else if (!output_follows(w)) {
        ledger->warnings |= TRISLOT_IIR_POOR_FIT;
    } else if (tsl_has_noise_model(w->best) && ledger->fit < FAIR_FIT) {
        tsl_report_pass(w, TSL_PASS_FORCED);
        return true;
    }
    return false;
}
