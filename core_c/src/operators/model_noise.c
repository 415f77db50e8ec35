/* The noise comes from two readings of the centre in a row, between which drift is slight.
 *
 * Drift comes from the anchor: a recent centre, which is read again before each such pair. Once a
 * surprise there stands above the noise, an alpha-beta filter follows the level, and every reading
 * has the drift taken off it before the models see it. When the centre has left the anchor behind,
 * the next pair becomes the anchor. So a drifting gain is measured near the level that matters.
 */
#include "model_noise.h"

/* The deviation counts as a mean of so many pairs, at least and at most. For each, so many trials
 * pass before the next. */
#define MODEL_LEAST_WEIGHT REAL(0.5)
#define MODEL_MAX_WEIGHT REAL(5)
#define MODEL_REREADING REAL(7)
/* With so many evaluations left for each variable, a pair and the anchor no longer pay. */
#define MODEL_PAYBACK 5
/* Noise is taken to fall with the level, as far as so many deviations from zero. */
#define MODEL_NOISE_FLOOR REAL(15)
/* Two readings of a point that differ by so many deviations are not both sound. A deviation that is
 * only a guess is a generous one, and a third as many will do. */
#define MODEL_WILD REAL(15)
/* Such a gap raises the deviation to this share of it, so that true noise is soon believed. */
#define MODEL_WILD_SHARE REAL(0.01)
/* An outlier among the first readings is sound if it repeats to this share of its height. */
#define MODEL_CONFIRMED REAL(0.1)
/* A centre has gone astray once it is over half way from the anchor's value back to those about the
 * start, and by half of so many deviations. The radius then shrinks so. */
#define MODEL_ASTRAY REAL(8)
#define MODEL_RETREAT REAL(0.4)
#define MODEL_SAME_VALUE (16 * REAL_EPSILON)
/* The deviation of an ADC's error is 1 / sqrt(12) steps. */
#define MODEL_STEP_TO_DEVIATION REAL(0.3)

/* A surprise of so many deviations is drift. As in Student's t, few pairs call for more, by the
 * factor 1 + DOUBT / (pairs^2 + 1). */
#define DRIFT_NOTICED REAL(3)
#define DRIFT_DOUBT REAL(10)
/* Surprises that add up to this share of what the search has gained are reported in any case. */
#define DRIFT_LARGE REAL(0.08)
/* The filter's beta. Its alpha is 1. */
#define DRIFT_RATE_GAIN REAL(0.5)
/* The anchor is also read once the level should have moved by so many deviations, but never twice
 * in so many evaluations. */
#define DRIFT_UNWATCHED REAL(8)
#define DRIFT_LEAST_AGE REAL(5)

/* How far the noise may have fallen since it was measured. To hope so costs a failed step, after
 * which it is measured again; to assume not would end the search early. */
TSL_ONE_COPY static real model_fall(const tsl_model_search *search)
{
    const real floor = MODEL_NOISE_FLOOR * search->deviation;
    return tsl_min((tsl_abs(search->level) + floor) / (search->read_level + floor), 1);
}

real tsl_surrogate_noise(const tsl_model_search *search)
{
    const real rounding = REAL_EPSILON * tsl_abs(search->level) + REAL_MIN;
    return tsl_max(search->deviation * model_fall(search),
                   tsl_max(MODEL_STEP_TO_DEVIATION * search->resolution, rounding));
}

bool tsl_surrogate_noise_is_due(const tsl_surrogate *m)
{
    const tsl_model_search *search = m->state;
    const uint32_t left = tsl_budget(m->run) - tsl_gate_of(m->run)->evaluations;
    return left > MODEL_PAYBACK * m->r.n &&
           (real)search->since >=
               MODEL_REREADING * tsl_max(search->weight * model_fall(search), MODEL_LEAST_WEIGHT);
}

TSL_ONE_COPY static real model_anchor_age(const tsl_surrogate *m)
{
    return (real)(int32_t)(uint16_t)(tsl_gate_of(m->run)->evaluations - m->state->anchor_time);
}

real tsl_surrogate_drifted(const tsl_surrogate *m)
{
    return m->drift->offset + m->drift->rate * model_anchor_age(m);
}

/* A warm-up may be over before the noise is known well enough to notice it. */
real tsl_surrogate_total_drift(const tsl_surrogate *m)
{
    const real total = tsl_surrogate_drifted(m) + m->drift->missed;
    const bool is_large = tsl_abs(total) > DRIFT_LARGE * tsl_abs(m->state->top - m->state->level);
    return tsl_bits(m->drift->rate) || is_large ? total : 0;
}

TSL_ONE_COPY static bool model_has_left_anchor(const tsl_surrogate *m)
{
    tsl_surrogate_offset(m, m->anchor, m->r.low);
    return tsl_regression_length2(&m->r, m->r.low) > 1;
}

static void model_renew_anchor(const tsl_surrogate *m)
{
    m->drift->offset = tsl_surrogate_drifted(m);
    m->state->anchor_time = (uint16_t)tsl_gate_of(m->run)->evaluations;
}

/* Takes a pair that agrees. If the centre has left the anchor, the pair takes its place, unless it
 * is far worse: the models have then smoothed over a narrow basin, and the search begins again at
 * the anchor, in a smaller region. Returns whether the search goes on as it was. */
static bool model_move_anchor(const tsl_surrogate *m, real twin)
{
    tsl_model_search *search = m->state;
    const uint32_t n = m->r.n;
    const real value = (twin + m->reading[n]) * REAL(0.5);
    if (search->has_anchor && !m->constrained && search->designed > 2 * n &&
        value + value - m->drift->value >
            search->top + MODEL_ASTRAY * tsl_surrogate_noise(search)) {
        tsl_copy(m->centre, m->anchor, n);
        tsl_surrogate_resize(m, MODEL_RETREAT);
        tsl_surrogate_try(m, m->reading, 0, TSL_MODEL_FIRST);
        search->count = search->designed = 0;
        return false;
    }
    if (!search->has_anchor || model_has_left_anchor(m)) {
        model_renew_anchor(m);
        tsl_copy(m->anchor, tsl_trial(m->run), n);
        m->drift->value = value;
        search->has_anchor = true;
    }
    return true;
}

bool tsl_surrogate_learn_twin(const tsl_surrogate *m, real merit)
{
    tsl_model_search *search = m->state;
    const uint32_t n = m->r.n;
    real *twin = tsl_regression_point(&m->r, search->twin);
    const real noise = tsl_surrogate_noise(search);
    const real wild = (search->weight > 0 ? MODEL_WILD : MODEL_WILD / 3) * noise;
    real gap = tsl_abs(merit - tsl_surrogate_merit(m, twin + n));
    if (search->designed == 2 * n && gap < MODEL_CONFIRMED * (merit - search->level) &&
        search->twin) {
        return true; /* It is high, not wild. Its noise may be far more than the centre's. */
    }
    gap = gap > MODEL_SAME_VALUE * tsl_abs(merit) ? gap : 0;
    const real fall = model_fall(search);
    search->weight = tsl_min(search->weight * fall, MODEL_MAX_WEIGHT) + 1;
    search->deviation *= fall;
    search->read_level = tsl_max(tsl_abs(merit), tsl_abs(search->level));
    search->since = 0;
    search->has_differed |= gap > 0;
    if (gap > wild) {
        tsl_copy(twin, m->reading, n + m->r.outputs);
        search->deviation = tsl_max(2 * noise, gap * MODEL_WILD_SHARE);
        search->weight = search->read_level = 0;
        if (gap > 2 * wild && search->designed > 2 * n) {
            search->designed--; /* The models have learnt from it, and begin again. */
        }
        return false;
    }
    search->deviation += (TSL_GAP_TO_DEVIATION * gap - search->deviation) / search->weight;
    return model_move_anchor(m, twin[n]);
}

bool tsl_surrogate_try_anchor(const tsl_surrogate *m)
{
    tsl_model_search *search = m->state;
    const real age = model_anchor_age(m);
    const bool is_due =
        tsl_surrogate_noise_is_due(m) ||
        tsl_abs(m->drift->rate) * age > DRIFT_UNWATCHED * tsl_surrogate_noise(search);
    if (!(is_due && age >= DRIFT_LEAST_AGE && search->has_anchor && tsl_bits(search->resolution))) {
        return false;
    }
    tsl_copy(tsl_trial(m->run), m->anchor, m->r.n);
    tsl_confine(m->run, tsl_trial(m->run)); /* A loaded state may hold anything. */
    search->phase = TSL_MODEL_ANCHOR;
    return true;
}

/* A large surprise is read again, and the lesser of the two counts, since one may be wild. */
void tsl_surrogate_learn_anchor(const tsl_surrogate *m)
{
    tsl_model_search *search = m->state;
    tsl_model_drift *drift = m->drift;
    const real noise = tsl_max(search->deviation, tsl_surrogate_noise(search));
    const real least =
        DRIFT_NOTICED * noise * (1 + DRIFT_DOUBT / (search->weight * search->weight + 1));
    real surprise = m->reading[m->r.n] - drift->value;
    if (search->phase == TSL_MODEL_ANCHOR_AGAIN) {
        surprise = tsl_abs(surprise) < tsl_abs(search->promise) ? surprise : search->promise;
    } else if (tsl_abs(surprise) > least) {
        search->promise = surprise;
        search->phase = TSL_MODEL_ANCHOR_AGAIN;
        return;
    }
    const real age = model_anchor_age(m);
    model_renew_anchor(m);
    search->phase = TSL_MODEL_SAMPLE;
    if (tsl_bits(drift->rate) || tsl_abs(surprise) > least) {
        drift->offset += surprise;
        drift->rate += DRIFT_RATE_GAIN * surprise / age;
        search->has_differed = true;
    } else if (model_has_left_anchor(m)) {
        drift->missed += surprise;
        drift->value += surprise;
    }
}
