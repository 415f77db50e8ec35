/* What a model search does with each reading, and what it asks for next. */
#include "model_search.h"

#include "model_noise.h"
#include "model_region.h"

/* Where no reason is given, a constant of the model_*.c files was chosen on simulated rigs, the
 * noisy fits of `trislot bench` and benchmarks/constrained.py. No score there is sharp in any one
 * of them. */

/* As a share of the width. It is about the error of a fair first guess. */
#define MODEL_FIRST_RADIUS REAL(0.13)
/* The noise until it is measured, as a share of the first reading. It is a generous guess. */
#define MODEL_GUESSED_NOISE REAL(0.03)
/* A step is worth a reading if it promises so many deviations of the noise. */
#define MODEL_SIGNIFICANT REAL(4)
/* A sample lies so many radii out. It is the least known of so many random points, each of which
 * costs a row of the kernel. */
#define MODEL_SAMPLE_RADIUS REAL(0.7)
#define MODEL_CANDIDATES 2
/* After k n samples, the centre takes SHARE / (1 + decay k) of each step unread, and a fit has a
 * freedom of 1 / (1 + decay k). Gains that fall as 1 / k average the noise out (Robbins and Monro,
 * 1951). */
#define MODEL_SHARE REAL(0.7)
#define MODEL_SHARE_DECAY REAL(0.5)
#define MODEL_FREEDOM_DECAY REAL(3.5)
/* Over n samples the radius changes by this share at most, so that the points stay alike. */
#define MODEL_PACE REAL(0.25)
/* The range of the trust region's multiplier, as multiples of the model's variation. */
#define MODEL_LEAST_MU REAL(1e-5)
#define MODEL_MOST_MU REAL(1000)
/* A quarter of the root of the rounding error: within that, a minimum's values are all the same. */
#define MODEL_FINEST (sizeof(real) == 4 ? REAL(8.6e-5) : REAL(3.7e-9))
/* Exact readings have no more to give after 2 n and so many samples that lead to no step. */
#define MODEL_PATIENCE 10

/* Learning ------------------------------------------------------------------------------------ */

/* Factors the kernel afresh, after so many readings, and fits the models to every point. */
TSL_ONE_COPY static void model_refit(const tsl_surrogate *m, real readings, real least_variation)
{
    tsl_kernel_basis *basis = m->r.basis;
    const real noise = tsl_surrogate_noise(m->state);
    const tsl_variation variation = tsl_model_variation(&m->r, m->r.models);
    const real along_an_axis = variation.curvature + variation.slope / tsl_sqrt(m->dimension);
    tsl_surrogate_reshape(m, &variation, readings);
    basis->freedom = 1 / (1 + MODEL_FREEDOM_DECAY * m->state->settled / m->dimension);
    basis->variation = along_an_axis / 2 + noise + least_variation;
    basis->scale = 1;
    tsl_fill(basis->origin, 0, m->r.n);
    tsl_regression_fit(&m->r, 0, noise);
}

/* Fits the models to the point just stored. A new factor costs about as much as 2 n / 3 new rows,
 * so one is made that often. The oldest points then make room for the next batch. */
static void model_fit(tsl_surrogate *m)
{
    const uint32_t capacity = m->state->capacity;
    const uint32_t batch = tsl_lesser((2 * m->r.n + 1) / 3, capacity - 2 * m->r.n - 2);
    const bool has_factor = tsl_bits(m->r.basis->scale);
    if (has_factor && (capacity - m->r.count) % batch) {
        tsl_regression_fit(&m->r, m->r.count - 1, tsl_surrogate_noise(m->state));
    } else {
        tsl_surrogate_drop(m, batch);
        model_refit(m, (real)(int32_t)batch, 0);
    }
}

/* Fits the first models, and moves to the lowest point. With constraints it stays, since they have
 * no penalties yet. */
static void model_begin(tsl_surrogate *m)
{
    tsl_model_search *search = m->state;
    const uint32_t n = m->r.n;
    search->designed++;
    search->settled = 0;
    tsl_surrogate_drop(m, 1);
    tsl_fill(m->r.models, 0, m->r.outputs * m->r.model_size);
    for (uint32_t output = 0; output < m->r.outputs; output++) {
        *tsl_regression_model(&m->r, output) = m->r.points[n + output];
    }
    model_refit(m, 0, tsl_abs(search->top - search->level)); /* It finds the scales of the next. */
    model_refit(m, 1, 0);
    search->rise = m->r.basis->variation / 2;
    if (!m->constrained) {
        const real *lowest = m->r.points;
        for (uint32_t j = 0; j < m->r.count; j++) {
            const real *point = tsl_regression_point(&m->r, j);
            lowest = point[n] <= lowest[n] ? point : lowest;
        }
        tsl_copy(m->reading, lowest, n);
        tsl_surrogate_move(m, false);
    }
}

bool tsl_model_search_learn(tsl_surrogate *m, real value)
{
    tsl_model_search *search = m->state;
    real *outputs = m->reading + m->r.n;
    tsl_copy(outputs, m->constrained ? m->constrained->reading(m->run) : &value, m->r.outputs);
    outputs[0] -= tsl_surrogate_drifted(m);
    const real merit = tsl_is_finite(value) ? tsl_surrogate_merit(m, outputs) : REAL_NAN;
    const uint8_t phase = search->phase;
    search->has_failed = false;
    if (phase == TSL_MODEL_AXIS) {
        return tsl_surrogate_learn_axis(m, merit);
    }
    if (!tsl_is_finite(merit)) {
        if (phase >= TSL_MODEL_STEP && phase < TSL_MODEL_CENTRE) {
            tsl_surrogate_resize(m, TSL_MODEL_SHRINKING);
        }
        search->has_anchor &= phase < TSL_MODEL_ANCHOR;
        search->phase = TSL_MODEL_SAMPLE;
        return false;
    }
    if (phase >= TSL_MODEL_ANCHOR) {
        tsl_surrogate_learn_anchor(m);
        return false;
    }

    bool is_best_guess = true;
    if (phase == TSL_MODEL_FIRST) {
        if (!search->has_anchor) {
            search->deviation = MODEL_GUESSED_NOISE * tsl_abs(merit);
        }
    } else if (phase == TSL_MODEL_AGAIN) {
        if (!tsl_surrogate_learn_twin(m, merit)) {
            return false;
        }
        is_best_guess = search->designed != 2 * m->r.n; /* The twin is the centre, or an outlier. */
    } else if (phase == TSL_MODEL_STEP) {
        tsl_surrogate_judge_step(m, merit);
    } else if (phase == TSL_MODEL_CENTRE) {
        search->is_unread = false;
    } else {
        tsl_surrogate_judge_sample(search, merit);
        is_best_guess = false;
    }
    const bool reads_again = phase == TSL_MODEL_FIRST || phase == TSL_MODEL_CENTRE;
    search->phase = reads_again ? TSL_MODEL_AGAIN : TSL_MODEL_SAMPLE;
    if (search->designed == 0) {
        search->level = search->top = merit;
    }
    if (m->constrained && !m->constrained->learn(m, phase)) {
        is_best_guess = false;
    }
    tsl_surrogate_store(m);
    if (search->designed > 2 * m->r.n) {
        model_fit(m);
    }

    /* The centre follows a step that has gained, if the models still believe in it. */
    if (phase == TSL_MODEL_STEP && is_best_guess) {
        is_best_guess = merit < search->level &&
                        tsl_surrogate_predict(m, m->reading) < tsl_surrogate_predict(m, NULL);
        if (is_best_guess) {
            tsl_surrogate_move(m, false);
        }
    }
    return is_best_guess;
}

/* Choosing ------------------------------------------------------------------------------------ */

/* Of a few random points on the region's edge, tries the one that the fit knows least about. */
static void model_try_sample(const tsl_surrogate *m)
{
    const uint32_t n = m->r.n;
    real *best = m->r.low;
    real least = REAL_INFINITY;
    tsl_regression_factor_metric(&m->r);
    for (int k = 0; k < MODEL_CANDIDATES; k++) {
        real *z = m->reading;
        for (uint32_t i = 0; i < n; i++) {
            z[i] = tsl_random_bell(tsl_generator(m->run));
        }
        const real factor = MODEL_SAMPLE_RADIUS / tsl_sqrt(tsl_dot(z, z, n) + REAL_EPSILON);
        tsl_regression_stretch(&m->r, z);
        tsl_surrogate_try(m, z, factor, TSL_MODEL_SAMPLE);
        const real certainty = tsl_regression_row(&m->r, m->r.count, z, 0);
        if (certainty < least) {
            least = certainty;
            tsl_copy(best, z, n);
        }
    }
    tsl_surrogate_try(m, best, 1, TSL_MODEL_SAMPLE);
}

/* Moves the centre by a share of the step in the reading's offset, and the radius towards the
 * spacing that the noise calls for. */
static void model_settle(const tsl_surrogate *m)
{
    tsl_model_search *search = m->state;
    tsl_scale(m->reading, MODEL_SHARE / (1 + MODEL_SHARE_DECAY * search->settled / m->dimension),
              m->r.n);
    tsl_surrogate_move(m, true);
    search->settled += 1;
    const real pace = 1 + MODEL_PACE / m->dimension;
    const real least = search->has_differed ? 1 / pace : REAL(0.5);
    tsl_surrogate_resize(m, tsl_clamp(tsl_surrogate_spacing(search), least, pace));
}

TSL_ONE_COPY static void model_find_box(const tsl_surrogate *m)
{
    tsl_surrogate_offset(m, m->run->lower, m->r.low);
    tsl_surrogate_offset(m, m->run->upper, m->r.high);
}

/* Leaves the model's step in the reading's offset, and returns the gain that it promises. */
static real model_plan_step(const tsl_surrogate *m)
{
    model_find_box(m);
    if (m->constrained) {
        m->constrained->step(m);
    } else {
        const real least = MODEL_LEAST_MU * m->r.basis->variation;
        tsl_trust_region_step(&m->r, m->r.models, least, least,
                              MODEL_MOST_MU * m->r.basis->variation, m->reading);
    }
    m->state->level = tsl_surrogate_predict(m, NULL);
    return m->state->level - tsl_surrogate_predict(m, m->reading);
}

static bool model_is_spent(const tsl_surrogate *m)
{
    const tsl_model_search *search = m->state;
    const bool is_exact = !search->has_differed;
    const real finest = is_exact ? MODEL_FINEST : REAL_EPSILON;
    return !(search->size > finest) || !tsl_is_finite(search->level) ||
           (is_exact && search->settled > 2 * m->dimension + MODEL_PATIENCE && !search->is_unread);
}

bool tsl_model_search_next(tsl_surrogate *m, bool is_last)
{
    tsl_model_search *search = m->state;
    const bool must_read_centre = is_last && search->is_unread;
    if (search->count == 0) {
        return search->phase == TSL_MODEL_FIRST;
    }
    if ((search->phase == TSL_MODEL_AGAIN || search->phase == TSL_MODEL_ANCHOR_AGAIN) &&
        !must_read_centre) {
        return true; /* with the trial as it is */
    }
    if (search->designed <= 2 * m->r.n) {
        model_find_box(m);
        if (tsl_surrogate_try_axis(m)) {
            return true;
        }
        model_begin(m);
    }

    if (model_is_spent(m) && (!m->constrained || m->constrained->finish(m))) {
        return false;
    }
    search->promise = model_plan_step(m);
    const bool is_significant = search->promise > MODEL_SIGNIFICANT * tsl_surrogate_noise(search);
    search->since++;
    if (is_significant && !search->has_failed && !must_read_centre) {
        tsl_surrogate_try(m, m->reading, 1, TSL_MODEL_STEP);
    } else if (is_last || !tsl_surrogate_try_anchor(m)) {
        if (!is_significant) {
            model_settle(m);
        }
        if (is_last || tsl_surrogate_noise_is_due(m)) {
            tsl_surrogate_try(m, m->reading, 0, TSL_MODEL_CENTRE);
        } else {
            model_try_sample(m);
        }
    }
    return true;
}

void tsl_model_search_start(tsl_model_search *search, const trislot_run *run,
                            tsl_constraints constraints, uint32_t capacity)
{
    uint8_t *bytes = (uint8_t *)search;
    for (size_t k = tsl_model_search_size(run->n, constraints.count, capacity); k-- > 0;) {
        bytes[k] = 0;
    }
    search->capacity = (uint16_t)capacity;
    search->size = 1;
    tsl_surrogate m;
    tsl_surrogate_open(&m, search, run, constraints);
    tsl_copy(m.centre, tsl_trial(run), run->n);
    const real radius = m.constrained ? m.constrained->first_radius : MODEL_FIRST_RADIUS;
    for (uint32_t i = 0; i < run->n; i++) {
        m.r.metric[tsl_diagonal(i)] = 1 / (radius * radius);
    }
}
