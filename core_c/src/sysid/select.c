/* The choice of a structure by the prediction errors: the tables of moves, and those moves that
 * only the whole fit has. */
#include "../filter/polynomial.h"
#include "search.h"
#include "stages.h"

/* Disturbances that are not random ------------------------------------------------------------ */

enum {
    SLOWEST_RECORDS = 8, /* the longest time constant that a disturbance starts with */
    SLOW_DECAYS = 16,    /* a mode is slow if the record has fewer of its time constants */
    UNRANDOM_EVIDENCE =
        12, /* the least chi-square that shows a mode of the noise not to be random */
    UNDRIVEN_EVIDENCE = 24 /* the most chi-square that the input may explain through such a mode */
};

/* A slow mode that nothing drives is a disturbance that is not random: hum, a drift or a warm-up.
 * With na = 0 it is sought in the noise model, where white noise makes it look up to twice as
 * damped; else it is taken from the plant. It becomes the whole noise model, with C = D. */
static bool try_as_disturbance(const tsl_workspace *w, const tsl_move *move,
                               tsl_structure *structure)
{
    const bool of_plant = move->na != 0;
    const uint32_t group = of_plant ? TSL_A + tsl_turn(w) : TSL_D;
    const real per_sample = 1 / w->ledger->samples;
    tsl_mode mode = tsl_slowest_mode(w, group);
    const int32_t order = (int32_t)mode.order;
    /* An integrator's load is a real mode already. */
    const bool integrates = tsl_integrates(&w->settings);
    if (!tsl_chooses_noise(&w->settings) || structure->armax || structure->noise_starts ||
        mode.radius < 1 - (real)(of_plant ? SLOW_DECAYS : 2 * SLOW_DECAYS) * per_sample ||
        (order == 1 && integrates) ||
        (of_plant && (structure->initial != TSL_ESTIMATED ||
                      (int32_t)(tsl_count(w->best, group) + integrates) == order))) {
        return false;
    }
    structure->noise_starts = true;
    structure->nc = structure->nd = (uint8_t)order;
    if (!(of_plant ? tsl_make_trial_without(w, structure, &mode) : tsl_make_trial(w, structure))) {
        return false;
    }
    /* A real mode starts where the record can tell it from a level. */
    if (order == 1) {
        mode.first = tsl_max(mode.first, per_sample / SLOWEST_RECORDS - 1);
    }
    for (uint32_t noise = TSL_D; noise <= TSL_C; noise++) {
        tsl_candidate_clear(w->trial, noise);
        tsl_candidate_add_mode(w->trial, noise, mode.first, mode.second);
    }
    tsl_refine(w, TSL_NEWTON | TSL_PATIENT);
    const real allowed = of_plant ? UNDRIVEN_EVIDENCE : -UNRANDOM_EVIDENCE;
    w->estimate->threshold =
        tsl_min(w->estimate->threshold, w->best->cost * (1 + allowed * per_sample));
    return true;
}

/* Unstable plants, which only the predictor of an ARMAX model can fit ------------------------- */

/* Such a plant is either under feedback, or drives a stable fit to its limit. */
static bool try_unstable(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    const tsl_settings *settings = &w->settings;
    if (tsl_inputs(settings) > 1 || tsl_integrates(settings) || settings->lags > 0 ||
        settings->noise_model != TRISLOT_IIR_NOISE_AUTO || settings->most[0].na == 0 ||
        structure->armax || w->ledger->warnings & TRISLOT_IIR_UNSTABLE) {
        return false;
    }
    *structure = (tsl_structure){.path = {structure->path[0]}, .armax = true};
    return (settings->allow_unstable || w->ledger->feedback ||
            tsl_has_slow_mode(w, w->best, 0, 1)) &&
           tsl_try_seed(w, move, structure);
}

static bool try_if_allowed(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    return w->settings.allow_unstable && try_unstable(w, move, structure);
}

/* An ARMAX model that wins is taken only if it is unstable and that is allowed. If it is not
 * allowed, the caller is warned. */
static bool admits_armax(const tsl_workspace *w)
{
    const tsl_candidate *kept = w->kept;
    if (!tsl_is_armax(&kept->structure)) {
        return true;
    }
    const uint32_t na = kept->structure.path[0].na;
    tsl_wide *a = (tsl_wide *)w->batch;
    tsl_plant_denominator(kept, 0, a + 1);
    /* A mode that grows by less than this over the record cannot be told from an integrator. */
    tsl_scale_poles(a, na, REAL(-0.5) / w->ledger->samples);
    if (tsl_poles_clear(a, na, 0, w->scratch)) {
        return false;
    }
    if (w->settings.allow_unstable) {
        w->u->least_delay = kept->structure.path[0].delay > 0; /* as a loop must hold it */
    } else {
        w->ledger->warnings |= TRISLOT_IIR_UNSTABLE;
    }
    return w->settings.allow_unstable;
}

/* The tables ---------------------------------------------------------------------------------- */

enum {
    WHOLE = TSL_WHOLE_MODEL,
    START = WHOLE | TSL_IF_UNEXPLAINED,
    SEED = WHOLE | TSL_IF_CHOOSING,
    POLES = WHOLE | TSL_IF_CHOOSING_POLES,
    SCRATCH = POLES | TSL_IN_DOUBT | TSL_IF_POOR
};

/* The delay comes first, and then what is likeliest to be missing. benchmarks/iir_ablation.py
 * leaves out each row. An inverse response looks like delay, and so does a resonance under a chirp,
 * until all modes are modelled. No local move undoes that: hence the high orders from scratch. */
static const tsl_move select_moves[] = {
    {tsl_try_seed, SEED, 1, 1, TSL_REST_AT_FIRST},              /* a lag from rest */
    {tsl_try_seed, SEED, 1, 1, TSL_REST_AT_ZERO_INPUT},         /* a lag just switched on */
    {tsl_try_seed, SEED | TSL_IN_DOUBT, 3, 2, TSL_LEAST_DELAY}, /* order 2, no dead time */
    {tsl_try_poles, TSL_IN_DOUBT, .na = 0},                     /* another mode, if na is given */
    {try_if_allowed, WHOLE, 3, 2, TSL_EARLY_ONSET},             /* unstable, if that is allowed */
    {tsl_try_noise, WHOLE | TSL_IF_DRIFT_MISLEADS, 1, 1, 0},    /* a drift in the noise, first */
    {tsl_try_seed, SEED | TSL_IF_DRIFT_MISLEADS, 3, 2,
     TSL_REST_AT_ZERO_INPUT}, /* then, from rest */

    {tsl_try_one_tap, .nb = 0},                              /* one tap for all */
    {tsl_try_taps, .delay = 1},                              /* more delay */
    {tsl_try_taps, .delay = -1},                             /* less delay */
    {tsl_try_taps, .nb = -1, .delay = 1},                    /* drop the first tap */
    {tsl_try_taps, .nb = -1},                                /* drop the last tap */
    {tsl_try_lag_for_delay, .delay = 1},                     /* a lag for delay */
    {tsl_try_lag_for_delay, .delay = 2},                     /* a shorter lag for delay */
    {tsl_try_noise, WHOLE, 1, 1, 0},                         /* add a drift to the noise */
    {tsl_try_start, WHOLE, .delay = TSL_REST_AT_ZERO},       /* rest at zero */
    {tsl_try_start, START, .delay = TSL_REST_AT_ZERO_INPUT}, /* rest with no input */
    {tsl_try_start, START, .delay = TSL_REST_AT_FIRST},      /* rest at the first input */
    {tsl_try_start, START, .delay = TSL_REST_AT_CENTRE},     /* rest at the means */
    {tsl_try_start, START, .delay = TSL_ESTIMATED},          /* a moving start */
    {tsl_try_without_slowest, .nb = 0},                      /* drop the slowest mode */
    {tsl_try_poles, .na = -1},                               /* drop a pole */
    {tsl_try_noise, WHOLE, 0, 1, 0},                         /* add a pole to the noise */
    {try_as_disturbance, WHOLE, .na = 0},                    /* hum or drift, from the noise */
    {try_as_disturbance, .na = -1},                          /* hum or drift, from the plant */
    {tsl_try_poles, TSL_IF_UNEXPLAINED, .nb = 2, .na = 2},   /* add a mode */
    {tsl_try_noise, WHOLE, .nb = -1},                        /* drop a zero of the noise */
    {tsl_try_noise, WHOLE, -1, -1, 0},                       /* drop an order of the noise */
    {tsl_try_taps, .nb = 1, .delay = -1},                    /* add a first tap */
    {tsl_try_taps, .nb = 2, .delay = -2},                    /* add two first taps */
    {tsl_try_taps, .nb = 1},                                 /* add a last tap */
    {tsl_try_poles, .nb = 1, .na = -1},                      /* a last tap for a pole */

    {tsl_try_poles, TSL_IF_POOR, .na = 0},                       /* another mode again */
    {tsl_try_seed, POLES | TSL_IN_DOUBT, 5, 4, TSL_LEAST_DELAY}, /* order 4 from scratch */
    {tsl_try_seed, SCRATCH, 7, 6, TSL_LEAST_DELAY},              /* order 6 from scratch */
    {tsl_try_seed, SCRATCH, 9, 8, TSL_LEAST_DELAY},              /* order 8 from scratch */
    {try_unstable, WHOLE, 3, 1, TSL_LEAST_DELAY},                /* unstable, of order 1 */
    {try_unstable, POLES, 3, 2, TSL_LEAST_DELAY},                /* unstable, of order 2 */
    {try_unstable, SEED, 3, 2, TSL_SAME_DELAY},                  /* unstable, with dead time */
};

/* All that there is to try for a given structure and plain output error. */
static const tsl_move plain_moves[] = {
    {tsl_try_poles, .na = -1},
    {tsl_try_poles, TSL_IN_DOUBT, .na = 0},
    {tsl_try_start, WHOLE, .delay = TSL_REST_AT_ZERO},
    {tsl_try_start, START, .delay = TSL_REST_AT_ZERO_INPUT},
    {tsl_try_start, START, .delay = TSL_REST_AT_FIRST},
    {tsl_try_start, START, .delay = TSL_REST_AT_CENTRE},
    {tsl_try_start, START, .delay = TSL_ESTIMATED},
};

bool tsl_select(const tsl_workspace *w)
{
    enum {
        SEEDS = 7,
        GLOBALS = 7,
        COUNT = sizeof select_moves / sizeof *select_moves,
        PLAIN_COUNT = sizeof plain_moves / sizeof *plain_moves
    };
    static const tsl_moves all = {select_moves, SEEDS, COUNT - SEEDS - GLOBALS, COUNT,
                                  admits_armax};
    static const tsl_moves plain = {plain_moves, 0, PLAIN_COUNT, PLAIN_COUNT, NULL};
    return tsl_search(w, TSL_CHOOSES && !w->ledger->hold_poles ? &all : &plain);
}
