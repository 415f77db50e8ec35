#include "unstable.h"

#include "../filter/polynomial.h"

/* An unstable plant is either under feedback, or drives a stable fit to its limit. */
static bool may_be_unstable(const tsl_workspace *w)
{
    const tsl_settings *settings = w->settings;
    if (tsl_inputs(settings) > 1 || tsl_integrates(settings) || settings->lags > 0 ||
        settings->noise_model != TRISLOT_IIR_NOISE_AUTO || tsl_is_armax(&w->best->structure) ||
        w->ledger->warnings & TRISLOT_IIR_UNSTABLE) {
        return false;
    }
    return settings->allow_unstable || w->ledger->feedback ||
           !tsl_plant_poles_clear(w->best, 1 / w->ledger->samples, w->scratch);
}

bool tsl_try_unstable(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    if (move->na == TSL_IF_ALLOWED && !w->settings->allow_unstable) {
        return false;
    }
    const uint32_t choose = tsl_choices(w->settings, 0);
    const uint16_t delay = structure->path[0].delay;
    for (; w->explore->tries < TSL_UNSTABLE_TRIES && may_be_unstable(w); w->explore->tries++) {
        const uint32_t order = w->explore->tries / 2U + 1;
        const bool short_delay = w->explore->tries % 2 == 1;
        *structure = (tsl_structure){.path = {w->settings->most[0]}, .armax = true};
        tsl_orders *path = structure->path;
        path->nb = choose & TSL_CHOOSE_NB ? 3 : path->nb;
        path->na = choose & TSL_CHOOSE_NA ? (uint8_t)order : path->na;
        path->delay = short_delay || (delay == 0 && choose & TSL_CHOOSE_DELAY) ? 1 : delay;
        if (path->na > 0 && (order == 1 || choose & TSL_CHOOSE_NA) &&
            (!short_delay || (choose & TSL_CHOOSE_DELAY && delay > 1)) &&
            tsl_make_trial(w, structure)) {
            return tsl_post_afresh(w, true);
        }
    }
    return false;
}

bool tsl_admits_armax(const tsl_workspace *w)
{
    tsl_candidate *kept = w->kept;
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
    if (w->settings->allow_unstable) {
        w->ledger->least_delay[0] = kept->structure.path[0].delay > 0; /* as a loop must hold it */
    } else {
        w->ledger->warnings |= TRISLOT_IIR_UNSTABLE;
    }
    return w->settings->allow_unstable;
}
