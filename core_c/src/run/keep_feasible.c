/* keep_feasible: a layer that gives the model search a guard, which holds its trials inside the
 * constraints. As in SafeOpt (Sui et al., 2015), a trial must be feasible by the models, less what
 * they may miss by there.
 *
 * Until there are models, each axis is probed from a tiny length up. Afterwards the region is kept
 * so small that a constraint varies over it by less than the start's margin. So where a model is
 * wrong, it is wrong by little. The constants were chosen on simulated rigs like the fenced ones of
 * `trislot bench`.
 */
#include "../operators/constrained_step.h"
#include "../operators/model_noise.h"
#include "run.h"

/* An axis's first probe, as a share of the width. It doubles up to so many times, while it changes
 * each constraint by under this share of its margin: even a quadratic's next change then fits. */
#define FENCE_FIRST_RADIUS REAL(0.005)
#define FENCE_DOUBLINGS 4
#define FENCE_SLIGHT REAL(0.17)
/* An axis whose probe takes more than this share is shortened to match. */
#define FENCE_AXIS_SHARE REAL(0.3)
/* The most that a constraint may vary over the region, as a share of the start's margin or, if that
 * is more, of the centre's. */
#define FENCE_REACH REAL(0.7)
/* A model's error is a running mean of its misses, which starts at this share of the margin. */
#define FENCE_FIRST_ERROR REAL(0.05)
#define FENCE_MEMORY 6
/* A model learns of a margin that is wider than it expects by so many errors at most. */
#define FENCE_GOOD_NEWS REAL(4)
/* The fit's own deviation at a trial counts for this much, in units of the constraint's variation.
 */
#define FENCE_DOUBT REAL(0.2)
/* A trial keeps this share of the centre's margin, as an interior-point method's step does. */
#define FENCE_KEPT REAL(0.35)
/* A trial that falls short is pushed inward twice, by 1.2 times the need and by so many radii at
 * most. Then it is halved towards the centre, four times at most. */
#define FENCE_PUSHES 2
#define FENCE_ATTEMPTS 6
#define FENCE_OVERSHOOT REAL(0.2)
#define FENCE_LONGEST_PUSH REAL(0.4)
/* A search that has come to rest goes on in a region so many times as large. */
#define FENCE_REOPENING 10

typedef struct {
    real start;     /* its margin there */
    real error;     /* of its model */
    real deviation; /* of its readings */
} fence_limit;

typedef struct {
    uint32_t doublings; /* of the axis in hand */
    uint32_t pairs;     /* of readings behind the deviations */
    fence_limit limits[];
} fence_state;
TSL_STORED_SIZE(fence_state, 0, 8);

static fence_state *fence_of(const trislot_run *run)
{
    return tsl_layer_state(run, TSL_PART_KEEP_FEASIBLE);
}

/* Learning ------------------------------------------------------------------------------------ */

/* No trial should change a constraint by its whole margin. A reading that does may be wild, so the
 * models are told of a rise of half a margin at most, or a fall of two. */
static real fence_tempered(const fence_limit *limit, real read, real expected)
{
    const real most = tsl_max(limit->start, tsl_abs(expected));
    return tsl_clamp(read, expected - 2 * most, expected + most / 2);
}

/* A rise counts as a fall does, since the axis's second point may lie on the other side. */
static void fence_vet_axis(const tsl_surrogate *m)
{
    tsl_model_search *search = m->state;
    fence_state *fence = fence_of(m->run);
    real *term = &m->r.metric[tsl_diagonal((search->designed - 1U) / 2)];
    real taken = 0;
    for (uint32_t k = 0; k + 1 < m->r.outputs; k++) {
        const fence_limit *limit = &fence->limits[k];
        real *read = tsl_regression_point(&m->r, search->twin) + m->r.n + 1 + k;
        *read = fence_tempered(limit, *read, limit->start);
        taken = tsl_max(taken, tsl_abs(1 - *read / limit->start));
    }
    if (search->designed % 2 && taken < FENCE_SLIGHT && fence->doublings < FENCE_DOUBLINGS) {
        fence->doublings++;
        *term /= 4;
        search->designed--;
        search->count--;
    } else {
        fence->doublings = 0;
        const real shortening = tsl_max(taken / FENCE_AXIS_SHARE, 1);
        *term *= shortening * shortening;
    }
}

/* The centre never follows a reading that is outside. */
static bool fence_learn(const tsl_surrogate *m, uint32_t phase)
{
    fence_state *fence = fence_of(m->run);
    real *read = m->reading + m->r.n + 1;
    const real *twin = tsl_regression_point(&m->r, m->state->twin) + m->r.n + 1;
    tsl_surrogate_predict(m, m->reading);
    const bool has_model = m->state->designed > 2 * m->r.n;
    bool is_inside = true;
    fence->pairs += phase == TSL_MODEL_AGAIN && fence->pairs < FENCE_MEMORY;
    for (uint32_t k = 0; k + 1 < m->r.outputs; k++) {
        fence_limit *limit = &fence->limits[k];
        if (phase == TSL_MODEL_FIRST) {
            limit->start = read[k];
            limit->error = FENCE_FIRST_ERROR * read[k];
        }
        is_inside &= read[k] >= 0;
        read[k] = fence_tempered(limit, read[k], has_model ? m->predicted[k + 1] : limit->start);
        if (phase == TSL_MODEL_AGAIN) {
            const real gap = tsl_abs(read[k] - twin[k]);
            limit->deviation +=
                (TSL_GAP_TO_DEVIATION * gap - limit->deviation) / (real)fence->pairs;
            m->state->has_differed |= gap > 0;
        }
        if (has_model) {
            const real most =
                m->predicted[k + 1] + FENCE_GOOD_NEWS * (limit->error + limit->deviation);
            limit->error += (tsl_abs(m->predicted[k + 1] - read[k]) - limit->error) / FENCE_MEMORY;
            read[k] = tsl_min(read[k], most);
        }
    }
    return is_inside;
}

/* The guard ----------------------------------------------------------------------------------- */

/* Puts the reading's offset in the box. Returns the model of the constraint that falls most short
 * there, or NULL if none does, and how far to raise it. */
static const real *fence_breach(const tsl_surrogate *m, bool may_push, real *push)
{
    real *trial = tsl_trial(m->run);
    for (uint32_t i = 0; i < m->r.n; i++) {
        const real d = tsl_is_finite(m->reading[i]) ? m->reading[i] : 0;
        trial[i] = tsl_nearest(m->run, i, m->centre[i] + d * tsl_width(m->run, i));
    }
    tsl_surrogate_offset(m, trial, m->reading);
    const real certainty = tsl_regression_row(&m->r, m->r.count, m->reading, 0);
    const real doubt = certainty > 0 ? FENCE_DOUBT / tsl_sqrt(certainty) : 0;
    tsl_surrogate_predict(m, m->reading);
    const real *worst = NULL;
    real most = 0;
    for (uint32_t k = 0; k + 1 < m->r.outputs; k++) {
        /* Where the centre itself is short, a trial that is nearer to it would be no safer. */
        const real at_centre = tsl_regression_model(&m->r, k + 1)[0];
        const bool is_recovering = !may_push && at_centre < m->limits[k].margin;
        const real safe =
            tsl_max(m->limits[k].margin + doubt * m->limits[k].size, FENCE_KEPT * at_centre);
        const real needed = is_recovering ? at_centre : safe;
        const real shortfall = needed - m->predicted[k + 1];
        if (!(shortfall / m->limits[k].size <= most)) {
            most = shortfall / m->limits[k].size;
            worst = tsl_regression_model(&m->r, k + 1);
            *push = shortfall + FENCE_OVERSHOOT * needed;
        }
    }
    return worst;
}

static void fence_guard(const tsl_surrogate *m)
{
    const tsl_model_search *search = m->state;
    if (search->phase == TSL_MODEL_AXIS && search->designed % 2 && search->designed < 2 * m->r.n) {
        /* On the side of an axis's first point, the second goes half as far and not twice. */
        const uint32_t i = search->designed / 2U;
        if (tsl_regression_point(&m->r, search->twin)[i] * m->reading[i] > 0) {
            m->reading[i] /= 4;
        }
    }
    const real *model;
    real push = 0;
    for (int k = 0; search->designed > 2 * m->r.n && k < FENCE_ATTEMPTS &&
                    (model = fence_breach(m, k < FENCE_PUSHES, &push));
         k++) {
        if (k < FENCE_PUSHES) {
            tsl_constrained_push(m, model, push, FENCE_LONGEST_PUSH);
        } else {
            tsl_scale(m->reading, REAL(0.5), m->r.n);
        }
    }
}

/* All models share one kernel, so the noise that it allows for must be the worst of theirs. That of
 * a constraint matters less, the farther off its limit is. */
static void fence_step(const tsl_surrogate *m)
{
    const real signal = m->r.basis->variation - tsl_surrogate_noise(m->state);
    real excess = 1;
    tsl_surrogate_offset(m, m->anchor, m->reading);
    tsl_surrogate_predict(m, m->reading);
    for (uint32_t k = 0; k + 1 < m->r.outputs; k++) {
        const fence_limit *limit = &fence_of(m->run)->limits[k];
        const real *model = tsl_regression_model(&m->r, k + 1);
        const real size = tsl_constrained_size(&m->r, model);
        const real noise = signal * limit->deviation / (size + tsl_abs(model[0]));
        m->state->deviation = tsl_max(noise, m->state->deviation);
        excess = tsl_max(size / (FENCE_REACH * tsl_max(limit->start, model[0])), excess);
        m->state->has_anchor &= m->predicted[k + 1] > 0; /* The limit may have moved past it. */
        m->limits[k].margin = limit->deviation / 2 + limit->error;
    }
    tsl_surrogate_resize(m, 1 / tsl_min(excess, 2));
    tsl_constrained_step(m);
    fence_guard(m);
}

/* No other search is safe, so this one never ends. If its models overflow, it stays at its centre.
 */
static bool fence_finish(const tsl_surrogate *m)
{
    tsl_constraints_finish(m);
    m->state->settled = 0;
    if (tsl_is_finite(m->state->level)) {
        tsl_surrogate_resize(m, FENCE_REOPENING);
    }
    return false;
}

static const tsl_constrained_search fence_search = {
    .first_radius = FENCE_FIRST_RADIUS,
    .reading = tsl_constraints_reading,
    .vet_axis = fence_vet_axis,
    .learn = fence_learn,
    .step = fence_step,
    .guard = fence_guard,
    .finish = fence_finish,
};

/* The layer ----------------------------------------------------------------------------------- */

static trislot_error fence_check(const trislot_run *run, const real *setting, uint32_t *index)
{
    if (*setting != 1) {
        return TRISLOT_ERROR_LAYER;
    }
    if (!run->x0 || !tsl_constraints_count(run)) {
        return TRISLOT_ERROR_KEEP_FEASIBLE_START;
    }
    return run->method->check_model ? run->method->check_model(run, index)
                                    : TRISLOT_ERROR_KEEP_FEASIBLE_MODEL;
}

static void fence_tell(const trislot_run *run, real value)
{
    const bool is_first = tsl_gate_of(run)->evaluations == 1;
    bool is_inside = value <= TSL_WORST_FEASIBLE;
    for (uint32_t k = tsl_constraints_count(run); k > 0 && is_first; k--) {
        is_inside &= tsl_constraints_reading(run)[k] > 0;
    }
    tsl_tell_inward(run, TSL_PART_KEEP_FEASIBLE, value);
    if (is_first && !is_inside) {
        tsl_gate_of(run)->status = TRISLOT_INFEASIBLE_START;
    }
}

static size_t fence_size(const trislot_run *run)
{
    return TRISLOT_KEEP_FEASIBLE_SIZE((size_t)tsl_constraints_count(run));
}

static bool fence_is_valid(const trislot_run *run)
{
    return fence_of(run)->pairs <= FENCE_MEMORY;
}

const trislot_layer_kind trislot_keep_feasible = {
    .stack = &tsl_layers,
    .id = TSL_PART_KEEP_FEASIBLE,
    .check = fence_check,
    .size = fence_size,
    .tell = fence_tell,
    .state_version = 1,
    .is_valid = fence_is_valid,
    .search = &fence_search,
};
