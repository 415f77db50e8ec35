#include "persistence.h"

#include "../linalg/ldl.h"
#include "normal.h"

static void start_probe(const tsl_workspace *w, uint32_t flags)
{
    tsl_candidate_copy(w->trial, w->best);
    for (uint32_t group = TSL_T; group < TSL_B; group++) {
        tsl_candidate_clear(w->trial, group);
    }
    w->trial->scale = 1 / REAL_EPSILON; /* equal weights */
    tsl_normal_start(w, flags);
    w->predictor->end = w->ledger->searched;
}

void tsl_persistence_start(const tsl_workspace *w)
{
    start_probe(w, TSL_PASS_POLES);
}

/* When the first input to settle does. */
static uint32_t first_to_settle(const tsl_workspace *w)
{
    uint32_t last = w->ledger->searched;
    for (uint32_t input = 0; input < tsl_inputs(w->settings); input++) {
        last = tsl_lesser(last, w->u[input].last_change);
    }
    return last;
}

/* A sine and a level fix three unknowns. For more, its switching on is not to be relied on. */
void tsl_persistence_batch(const tsl_workspace *w)
{
    const uint32_t unknowns = (uint32_t)w->best->at[TSL_DEAD_BAND] - w->best->at[TSL_B];
    const uint32_t quarter = first_to_settle(w) / 4;
    if (unknowns > 3 && tsl_inputs(w->settings) + tsl_experiments(w->settings) == 2 &&
        quarter >= TSL_BATCH && w->predictor->next < quarter) {
        tsl_pass_batch(w);
    } else {
        tsl_normal_batch(w);
    }
}

void tsl_persistence_compare(const tsl_workspace *w)
{
    tsl_normal_factor(w, w->gram, 0, 0);
    tsl_copy(w->kept_gram, w->factor, tsl_triangle(w->predictor->columns));
    start_probe(w, TSL_PASS_POLES | TSL_PASS_WHITE_INPUT);
}

void tsl_persistence_conclude(const tsl_workspace *w)
{
    /* A step is worth about one sample of white noise, at the frequencies where it is weakest. */
    const real least = tsl_clamp(REAL(0.05) / (real)w->ledger->searched, REAL(1e-5), REAL(1e-3));
    tsl_normal_factor(w, w->gram, 0, 0);
    bool weak = false;
    for (uint32_t input = 0; input < tsl_inputs(w->settings); input++) {
        /* A constant input tells something only as a step from rest. */
        weak |= w->u[input].changes == 0 &&
                (w->best->structure.initial == TSL_ESTIMATED ||
                 tsl_input_origin(w, &w->best->structure, input, 0) == w->u[input].low);
    }
    for (uint32_t i = w->best->at[TSL_B]; i < w->best->at[TSL_DEAD_BAND]; i++) {
        const real inverse = w->kept_gram[tsl_diagonal(i)];
        const real white_inverse = w->factor[tsl_diagonal(i)];
        weak |= white_inverse > 0 && (inverse == 0 || white_inverse < least * inverse);
    }
    /* The loop that holds an unstable plant ties its input to its output, which is no weakness. */
    if (weak && !tsl_is_armax(&w->best->structure)) {
        w->ledger->warnings |= TRISLOT_IIR_WEAK_INPUT;
    }
}
