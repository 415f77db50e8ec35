#include "model_search.h"

#include "vector.h"

enum {
    MODEL_FIRST,
    MODEL_AGAIN,
    MODEL_AXIS,
    MODEL_STEP,
    MODEL_SAMPLE,
    MODEL_FIRST_OF_PAIR,
    MODEL_CENTRE
};

/* The region's first radius and its greatest reach, as shares of the width. */
#define MODEL_FIRST_RADIUS REAL(0.13)
#define MODEL_CONSTRAINED_RADIUS REAL(0.06)
#define MODEL_MAX_REACH REAL(0.35)
/* A step is worth a reading if it promises so many deviations. */
#define MODEL_SIGNIFICANT REAL(3)
/* The shares of its promise that make a step good and bad, and what each does to the radius. */
#define MODEL_GOOD REAL(0.55)
#define MODEL_BAD REAL(0.06)
#define MODEL_GROWTH REAL(1.45)
#define MODEL_SHRINKING REAL(0.67)
#define MODEL_SHORT_STEP REAL(0.39)
#define MODEL_SHORT_SHRINKING REAL(0.75)
/* After a bad step, H keeps only so much of what far points once taught it. */
#define MODEL_FORGETTING REAL(0.8)
/* The deviations that samples should rise by: at most this, and less if there is little to gain. */
#define MODEL_RISE REAL(21)
#define MODEL_RISE_ROOT REAL(0.72)
#define MODEL_RISE_DECAY REAL(0.2)
#define MODEL_SAMPLE_RADIUS REAL(0.7)
#define MODEL_CANDIDATES 4
/* The share of a step that the centre takes unread, and how fast settling lowers it. */
#define MODEL_SHARE REAL(0.7)
#define MODEL_SHARE_DECAY REAL(0.5)
#define MODEL_FREEDOM_DECAY REAL(3.5)
#define MODEL_DAMPING REAL(0.01)
/* A centre that has gone so many radii has not settled. */
#define MODEL_DRIFT REAL(1)
#define MODEL_UNSETTLING REAL(0.2)
/* How fast the region takes the model's shape, while it steps and once it has settled. */
#define MODEL_SHAPING REAL(0.18)
#define MODEL_SETTLED_SHAPING REAL(0.09)
/* Trials between two readings of one point, for each pair behind the deviation. */
#define MODEL_REREADING REAL(7)
#define MODEL_MAX_WEIGHT REAL(5)
/* Two readings of a point that differ by so many deviations are not both sound. A deviation
 * that is only a guess is a generous one, and a third as many will do. */
#define MODEL_WILD REAL(15)
#define MODEL_RUINOUS REAL(2)
/* An outlier among the first readings is sound if it repeats to this share of its height. */
#define MODEL_CONFIRMED REAL(0.1)
/* Noise is taken to fall with the level, as far as so many deviations from zero. */
#define MODEL_NOISE_FLOOR REAL(15)
/* A first reading so many times the start's is too far out to learn from. */
#define MODEL_FAR_OUT REAL(1000)
#define MODEL_MAX_CONSTRAINTS 100
#define MODEL_ROUNDING (16 * REAL_EPSILON)

/* A search as its functions see it: its arrays, found afresh for each half of a step. */
typedef struct {
    tsl_regression r;
    tsl_model_search *state;
    const trislot_run *run;
    real *centre;  /* in the variables' own units */
    real *drift;   /* of the centre, since it last went anywhere */
    real *reading; /* an offset and its outputs, as a point is stored */
    real *predicted;
    tsl_model_limit *limits; /* with constraints, a spare model follows */
    real dimension;          /* n */
} model_view;

/* Returns the reals that the arrays take. */
static size_t model_lay_out(model_view *v, real *start, uint32_t n, uint32_t constraints,
                            uint32_t capacity)
{
    const size_t outputs = constraints + 1;
    real *limits;
    real **const arrays[] = {&v->centre,   &v->drift,     &v->reading,  &v->predicted, &v->r.low,
                             &v->r.high,   &v->r.metric,  &v->r.models, &v->r.factor,  &v->r.points,
                             &v->r.kernel, &v->r.scratch, &limits};
    const size_t sizes[] = {n,
                            n,
                            n + outputs,
                            outputs,
                            n,
                            n,
                            tsl_triangle(n),
                            outputs * tsl_model_size(n),
                            tsl_triangle(n + 1),
                            capacity * (n + outputs),
                            tsl_triangle(capacity + 1),
                            capacity + 1,
                            constraints ? 4 * (size_t)constraints + tsl_model_size(n) : 0};
    size_t total = 0;
    for (size_t k = 0; k < sizeof sizes / sizeof *sizes; k++) {
        *arrays[k] = start ? start + total : NULL;
        total += sizes[k];
    }
    v->limits = (tsl_model_limit *)(void *)limits;
    return total;
}

size_t tsl_model_search_size(uint32_t n, uint32_t constraints, uint32_t capacity)
{
    model_view unused;
    return sizeof(tsl_model_search) +
           model_lay_out(&unused, NULL, n, constraints, capacity) * sizeof(real);
}

/* It needs room for its first readings, and gains nothing from far more than a quadratic's terms.
 */
uint32_t tsl_model_search_capacity(uint32_t n, uint32_t constraints, size_t bytes)
{
    if (n > TSL_REGRESSION_MAX_N || constraints > MODEL_MAX_CONSTRAINTS) {
        return 0;
    }
    const uint32_t most = (n < 10 ? (uint32_t)tsl_triangle(n + 1) + 2 * n : 76) + 2 * n + 2;
    size_t size = tsl_model_search_size(n, constraints, 0);
    uint32_t capacity = 0;
    while (capacity < most && (size += (n + constraints + capacity + 4) * sizeof(real)) <= bytes) {
        capacity++;
    }
    return capacity >= 2 * n + 3 ? capacity : 0;
}

TSL_ONE_COPY static void model_open(model_view *v, tsl_model_search *search, const trislot_run *run,
                                    const tsl_constraints *constraints)
{
    model_lay_out(v, search->vectors, run->n, constraints->count, search->capacity);
    v->state = search;
    v->run = run;
    v->r.n = run->n;
    v->r.outputs = constraints->count + 1;
    v->r.count = search->count;
    v->dimension = (real)(int32_t)run->n;
}

/* Points -------------------------------------------------------------------------------------- */

/* Zero for a fixed variable. */
TSL_ONE_COPY static real model_offset(const model_view *v, uint32_t i, real x)
{
    const real width = tsl_width(v->run, i);
    return tsl_bits(tsl_abs(width)) ? (x - v->centre[i]) / width : 0;
}

static void model_place(const model_view *v, const real *d, real factor, real *x)
{
    const trislot_run *run = v->run;
    for (uint32_t i = 0; i < run->n; i++) {
        x[i] = tsl_clamp(v->centre[i] + factor * d[i] * tsl_width(run, i), run->lower[i],
                         run->upper[i]);
    }
}

/* Makes the trial the centre plus `factor` d, and the reading's offset that of the trial. */
static void model_try(const model_view *v, const real *d, real factor, uint8_t phase)
{
    real *trial = tsl_trial(v->run);
    model_place(v, d, factor, trial);
    tsl_confine(v->run, trial);
    for (uint32_t i = 0; i < v->r.n; i++) {
        v->reading[i] = model_offset(v, i, trial[i]);
    }
    v->state->phase = phase;
}

TSL_ONE_COPY static real model_merit(const model_view *v, const real *outputs)
{
    real merit = outputs[0];
    for (uint32_t k = 0; k + 1 < v->r.outputs; k++) {
        merit += v->limits[k].penalty * tsl_max(v->limits[k].margin - outputs[k + 1], 0);
    }
    return merit;
}

TSL_ONE_COPY static real model_merit_of(const model_view *v, uint32_t j)
{
    return model_merit(v, tsl_regression_point(&v->r, j) + v->r.n);
}

/* The merit at d, or at the centre for NULL. The outputs are left in `predicted`. */
static real model_predict(const model_view *v, const real *d)
{
    for (uint32_t output = 0; output < v->r.outputs; output++) {
        const real *model = v->r.models + output * tsl_model_size(v->r.n);
        v->predicted[output] = d ? tsl_model_value(&v->r, model, d) : model[0];
    }
    return model_merit(v, v->predicted);
}

/* Moves the centre to the reading's offset. */
static void model_move(const model_view *v, bool is_unread)
{
    model_place(v, v->reading, 1, v->centre);
    tsl_regression_shift(&v->r, v->reading);
    v->state->level = model_predict(v, NULL);
    v->state->is_unread = is_unread;
}

/* Stores the reading. Without room, the farthest of the older points makes way. */
static void model_store(model_view *v)
{
    tsl_model_search *search = v->state;
    const size_t size = v->r.n + v->r.outputs;
    uint32_t farthest = 0;
    real most = 0;
    for (uint32_t j = 0; j < search->count; j++) {
        const real *point = tsl_regression_point(&v->r, j);
        const real gap = tsl_abs(point[v->r.n] - v->reading[v->r.n]);
        /* Zero counts as most. Exact readings with constraints are a formula's, not an ADC's. */
        if (tsl_bits(gap) - 1 < tsl_bits(search->resolution) - 1 &&
            (v->r.outputs == 1 || search->has_differed)) {
            search->resolution = gap;
        }
        const real length2 = 7 * j <= 3U * search->count ? tsl_regression_length2(&v->r, point) : 0;
        if (length2 > most) {
            most = length2;
            farthest = j;
        }
    }
    if (search->count == search->capacity) {
        real *point = tsl_regression_point(&v->r, farthest);
        for (search->count--; farthest < search->count; farthest++, point += size) {
            tsl_copy(point, point + size, size);
        }
    }
    search->twin = search->count;
    tsl_copy(tsl_regression_point(&v->r, search->count), v->reading, size);
    v->r.count = ++search->count;
}

/* Noise --------------------------------------------------------------------------------------- */

/* How far the noise may have fallen since it was measured. To hope so costs a failed step, after
 * which it is measured again; to assume not would end the search early. */
TSL_ONE_COPY static real model_fall(const tsl_model_search *search)
{
    const real floor = MODEL_NOISE_FLOOR * search->deviation;
    return tsl_min((tsl_abs(search->level) + floor) / (search->read_level + floor), 1);
}

/* The deviation of a reading at the centre. An ADC's step q adds 0.3 q. */
TSL_ONE_COPY static real model_noise(const tsl_model_search *search)
{
    const real rounding = REAL_EPSILON * tsl_abs(search->level) + REAL_MIN;
    return tsl_max(search->deviation * model_fall(search),
                   tsl_max(REAL(0.3) * search->resolution, rounding));
}

/* Compares the reading with its twin. Returns whether they agree; if not, it takes the twin's
 * place, and the noise may be more than was thought. */
static bool model_hears(const model_view *v, real merit)
{
    tsl_model_search *search = v->state;
    const real noise = model_noise(search);
    const real wild = (search->weight > 0 ? MODEL_WILD : MODEL_WILD / 3) * noise;
    real gap = tsl_abs(merit - model_merit_of(v, search->twin));
    if (search->designed == 2 * v->r.n && gap < MODEL_CONFIRMED * (merit - search->level) &&
        search->twin) {
        return true; /* It is high, not wild. Its noise may be far more than the centre's. */
    }
    gap = gap > MODEL_ROUNDING * tsl_abs(merit) ? gap : 0;
    search->weight = tsl_min(search->weight * model_fall(search), MODEL_MAX_WEIGHT) + 1;
    search->deviation *= model_fall(search);
    search->read_level = tsl_max(tsl_abs(merit), tsl_abs(search->level));
    search->since = 0;
    search->has_differed |= gap > 0;
    if (gap > wild) {
        tsl_copy(tsl_regression_point(&v->r, search->twin), v->reading, v->r.n + v->r.outputs);
        search->deviation = tsl_max(2 * noise, gap * REAL(0.01));
        search->weight = search->read_level = 0;
        if (gap > MODEL_RUINOUS * wild && search->designed > 2 * v->r.n) {
            search->designed--; /* The models have learnt from it, and begin again. */
        }
        return false;
    }
    /* The mean gap between two normal readings is 1.13 deviations. */
    search->deviation += (REAL(0.886) * gap - search->deviation) / search->weight;
    return true;
}

/* The region ---------------------------------------------------------------------------------- */

static void model_resize(const model_view *v, real factor)
{
    v->state->size *= factor;
    factor *= factor;
    v->state->rise *= factor;
    tsl_scale(v->r.metric, 1 / factor, tsl_triangle(v->r.n));
}

/* The radius at which samples would rise as far above the noise as they should. The best spacing
 * balances noise against what a quadratic misses, so it goes by how much there is to gain. */
static real model_spacing(const model_view *v)
{
    const tsl_model_search *search = v->state;
    const real noise = model_noise(search);
    const real range = tsl_max((search->top - search->level) / noise, 0) + 4;
    const real wanted = tsl_min(MODEL_RISE_ROOT * tsl_sqrt(range), MODEL_RISE) * noise /
                        (1 + MODEL_RISE_DECAY * search->settled / (real)search->capacity);
    /* A model that has fitted noise overrates its curvature, and readings do not. */
    real rise = REAL(0.65) * tsl_model_variation(&v->r, v->r.models, NULL).curvature;
    if (search->rise > 0 && (search->rise < rise || v->r.outputs > 1)) {
        rise = search->rise;
    }
    return tsl_sqrt(wanted / rise);
}

/* Adds a little of H to M, so that the region tends to the model's contours. No axis may grow by
 * more than 40% at once, reach too far, or be too short to move an integer. */
static void model_reshape(const model_view *v)
{
    const tsl_regression *r = &v->r;
    const uint32_t n = r->n;
    const real *hessian = r->models + 1 + n;
    const tsl_variation variation = tsl_model_variation(r, r->models, r->low);
    real rate = v->state->settled > 0 ? MODEL_SETTLED_SHAPING : MODEL_SHAPING;
    rate /= tsl_sqrt(v->dimension) * variation.curvature;
    for (int attempts = r->outputs == 1 && tsl_is_finite(rate) ? 3 : 0; attempts > 0; attempts--) {
        tsl_copy(r->factor, r->metric, tsl_triangle(n));
        tsl_add_scaled(r->factor, 2 * rate, hessian, tsl_triangle(n));
        tsl_ldl_factor(r->factor, 0, n, 0, r->scratch);
        if (tsl_is_definite(r->factor, n)) {
            tsl_add_scaled(r->metric, rate, hessian, tsl_triangle(n));
            tsl_scale(r->metric, 1 / (1 + rate * variation.trace), tsl_triangle(n));
            break;
        }
        rate *= REAL(0.3);
    }
    for (uint32_t i = 0; i < n; i++) {
        const real excess = 1 / (MODEL_MAX_REACH * MODEL_MAX_REACH) - 1 / r->low[i];
        r->metric[tsl_diagonal(i)] += tsl_max(excess * REAL(0.5), 0);
        const real width = tsl_width(v->run, i);
        if (tsl_is_integer(v->run, i) && r->low[i] * width * width < v->dimension && width > 0) {
            for (uint32_t j = 0; j < n; j++) {
                r->metric[j < i ? tsl_triangle(i) + j : tsl_triangle(j) + i] *=
                    j == i ? REAL(0.5) : REAL(0.7);
            }
        }
        r->low[i] = model_offset(v, i, v->run->lower[i]);
        r->high[i] = model_offset(v, i, v->run->upper[i]);
    }
}

/* Learning ------------------------------------------------------------------------------------ */

static void model_scales(const model_view *v, tsl_fit_scales *scales)
{
    const tsl_variation variation = tsl_model_variation(&v->r, v->r.models, NULL);
    scales->freedom = 1 / (1 + MODEL_FREEDOM_DECAY * v->state->settled / v->dimension);
    scales->noise = model_noise(v->state);
    scales->variation =
        (variation.curvature + variation.slope / tsl_sqrt(v->dimension)) * REAL(0.5) +
        scales->noise;
}

static void model_fit(const model_view *v)
{
    tsl_fit_scales scales;
    model_scales(v, &scales);
    tsl_regression_fit(&v->r, &scales);
    v->state->level = model_predict(v, NULL);
}

/* Adjusts the region to how much of its promise a step has kept. */
static void model_judge_step(const model_view *v, real merit)
{
    tsl_model_search *search = v->state;
    const real kept = (search->level - merit) / search->promise;
    const real length = tsl_sqrt(tsl_regression_length2(&v->r, v->reading));
    real factor = kept > MODEL_GOOD ? tsl_max(MODEL_GROWTH * length, 1) : 1;
    if (kept < MODEL_BAD) {
        uint32_t near = 0;
        for (uint32_t j = 0; j < search->count; j++) {
            near += tsl_regression_length2(&v->r, tsl_regression_point(&v->r, j)) < REAL(1.4);
        }
        search->has_failed = 2 * near <= 5 * v->r.n;
        factor = MODEL_SHRINKING;
        tsl_scale(v->r.models + 1 + v->r.n, MODEL_FORGETTING, tsl_triangle(v->r.n));
    } else {
        search->settled *= MODEL_UNSETTLING;
    }
    factor *= length < MODEL_SHORT_STEP * factor ? MODEL_SHORT_SHRINKING : 1;
    model_resize(v, tsl_max(factor, tsl_min(model_spacing(v), 1)));
}

/* Takes a point on an axis. Returns whether it is the lowest so far. */
static bool model_learn_axis(model_view *v, const tsl_constraints *constraints, real merit)
{
    tsl_model_search *search = v->state;
    const real first = model_merit_of(v, 0);
    /* The box may stand in for infinity, or reach far past where the objective works. */
    real *term = &v->r.metric[tsl_diagonal(search->designed / 2U)];
    const bool is_far_out = !(merit - first < MODEL_FAR_OUT * (tsl_abs(first) + search->deviation));
    const bool may_shorten = *term < REAL(1e24);
    if (is_far_out && (tsl_bits(first) || !tsl_is_finite(merit)) && may_shorten) {
        *term *= tsl_is_finite(merit) ? 16 : 6;
        return false;
    }
    search->designed++;
    if (!tsl_is_finite(merit)) {
        return false;
    }
    model_store(v);
    if (constraints->count && search->designed % 2 == 0 && search->count > 2 && may_shorten &&
        constraints->search->axis_is_too_long(&v->r)) {
        *term *= 16;
        search->designed -= 2;
        search->count -= 2;
        return false;
    }
    search->top += tsl_abs(merit - first) / (2 * v->dimension + 2);
    const bool is_lowest = merit < search->level;
    search->level = is_lowest ? merit : search->level;
    return is_lowest;
}

bool tsl_model_search_learn(tsl_model_search *search, const trislot_run *run,
                            const tsl_constraints *constraints, real value)
{
    model_view v;
    model_open(&v, search, run, constraints);
    real *outputs = v.reading + run->n;
    const bool is_sound = tsl_is_finite(value);
    tsl_copy(outputs, constraints->count ? constraints->search->reading(run) : &value, v.r.outputs);
    const real merit = is_sound && tsl_is_finite(outputs[0]) ? model_merit(&v, outputs) : REAL_NAN;
    const uint8_t phase = search->phase;
    const bool has_model = search->designed > 2 * run->n;
    search->has_failed = false;
    if (phase == MODEL_AXIS) {
        return model_learn_axis(&v, constraints, merit);
    }
    if (!tsl_is_finite(merit)) {
        if (phase >= MODEL_STEP && phase != MODEL_CENTRE) {
            model_resize(&v, REAL(0.6));
            search->has_failed = phase == MODEL_STEP;
        }
        search->phase = MODEL_SAMPLE;
        return false;
    }
    if (phase == MODEL_FIRST) {
        search->level = search->top = merit;
        search->deviation = REAL(0.03) * tsl_abs(merit); /* until it is measured */
        model_store(&v);
        search->phase = MODEL_AGAIN;
        return true;
    }
    if (phase == MODEL_AGAIN) {
        if (!model_hears(&v, merit)) {
            return false;
        }
        search->phase = MODEL_SAMPLE;
        if (search->designed == 0) {
            search->level = search->top = merit;
        }
    }

    const real level = search->level;
    const real noise = model_noise(search);
    const bool is_sample = phase == MODEL_SAMPLE || phase == MODEL_FIRST_OF_PAIR;
    if (is_sample) {
        const real rise = tsl_abs(merit - level);
        search->rise +=
            search->rise > 0 ? REAL(0.22) * (tsl_min(rise, 5 * search->rise) - search->rise) : rise;
    } else if (phase == MODEL_STEP) {
        model_judge_step(&v, merit);
    }
    if (has_model && !is_sample) { /* Under noise a margin is wider, and steadier. */
        model_predict(&v, v.reading);
        for (uint32_t k = 0; k < constraints->count; k++) {
            const real miss = tsl_abs(v.predicted[k + 1] - outputs[k + 1]);
            real *margin = &v.limits[k].margin;
            *margin = *margin * (search->has_differed ? REAL(0.8) : REAL(0.5)) +
                      miss * (search->has_differed ? REAL(0.35) : REAL(0.5));
        }
    }
    model_store(&v);
    const bool is_centre =
        phase == MODEL_CENTRE ||
        (phase == MODEL_AGAIN && tsl_regression_length2(&v.r, v.reading) < REAL(1e-4));
    if (!has_model) {
        return is_centre;
    }
    model_fit(&v);

    /* The centre follows a step that the model still believes in, and a sample that is clearly
     * better. */
    const real lead = is_sample ? noise : 0;
    if ((is_sample || phase == MODEL_STEP) && merit < level + REAL(0.4) * noise - 2 * lead &&
        model_predict(&v, v.reading) < search->level - lead) {
        model_move(&v, false);
        search->phase = MODEL_SAMPLE;
        return true;
    }
    if (phase == MODEL_CENTRE) {
        search->is_unread = false;
        search->phase = MODEL_AGAIN;
    }
    return is_centre;
}

/* Choosing ------------------------------------------------------------------------------------ */

/* The point for which `score` is least. */
TSL_ONE_COPY static uint32_t model_least(const model_view *v,
                                         real (*score)(const model_view *v, uint32_t j))
{
    uint32_t best = 0;
    for (uint32_t j = 1; j < v->state->count; j++) {
        best = score(v, j) <= score(v, best) ? j : best;
    }
    return best;
}

static real model_distance(const model_view *v, uint32_t j)
{
    return tsl_regression_length2(&v->r, tsl_regression_point(&v->r, j));
}

static real model_likeness(const model_view *v, uint32_t j)
{
    return -tsl_abs(model_merit_of(v, j) - model_merit_of(v, 0));
}

static void model_try_again(const model_view *v, uint32_t j)
{
    v->state->twin = (uint16_t)j;
    model_try(v, tsl_regression_point(&v->r, j), 1, MODEL_AGAIN);
}

/* The first of an axis's points is on the side with more room. The second goes twice as far if
 * that was better, or if the other side has no room. */
static void model_try_axis(const model_view *v)
{
    const tsl_model_search *search = v->state;
    const uint32_t i = search->designed / 2U;
    const real low = model_offset(v, i, v->run->lower[i]);
    const real high = model_offset(v, i, v->run->upper[i]);
    real length = 1 / tsl_sqrt(v->r.metric[tsl_diagonal(i)]);
    if (search->designed % 2) {
        const bool was_better = model_merit_of(v, search->twin) < model_merit_of(v, 0);
        length *= was_better || tsl_min(-low, high) < length ? 2 : -1;
    }
    tsl_fill(v->reading, 0, v->r.n);
    v->reading[i] = 1;
    model_try(v, v->reading, high > -low ? length : -length, MODEL_AXIS);
}

/* Fits the first models, and moves to the lowest point. */
static void model_begin(const model_view *v)
{
    tsl_model_search *search = v->state;
    const uint32_t n = v->r.n;
    search->settled = 0;
    tsl_fill(v->r.models, 0, v->r.outputs * tsl_model_size(n));
    for (uint32_t output = 0; output < v->r.outputs; output++) {
        v->r.models[output * tsl_model_size(n)] = v->r.points[n + output];
    }
    const real spread =
        tsl_abs(model_likeness(v, search->count / 2)) + tsl_abs(search->top - search->level);
    const tsl_fit_scales scales = {1, 0, spread * REAL(0.5) + model_noise(search)};
    tsl_regression_fit(&v->r, &scales);
    model_fit(v);
    if (v->r.outputs == 1) { /* There are no penalties yet. */
        tsl_copy(v->reading, tsl_regression_point(&v->r, model_least(v, model_merit_of)), n);
        model_move(v, false);
    }
}

/* Of a few random points on the region's edge, tries the one that the fit knows least about. */
static void model_try_sample(const model_view *v, uint8_t phase)
{
    const uint32_t n = v->r.n;
    real *best = v->r.low;
    real least = REAL_INFINITY;
    tsl_fit_scales scales;
    model_scales(v, &scales);
    for (int k = 0; k < MODEL_CANDIDATES; k++) {
        real *z = v->reading;
        for (uint32_t i = 0; i < n; i++) {
            z[i] = tsl_random_bell(tsl_generator(v->run));
        }
        const real factor = MODEL_SAMPLE_RADIUS / tsl_sqrt(tsl_dot(z, z, n) + REAL_EPSILON);
        tsl_regression_stretch(&v->r, z);
        model_try(v, z, factor, phase);
        const real certainty = tsl_regression_certainty(&v->r, &scales, z);
        if (certainty < least) {
            least = certainty;
            tsl_copy(best, z, n);
        }
    }
    model_try(v, best, 1, phase);
}

/* Moves the centre by a share of the step in the reading's offset, and the radius towards the
 * spacing that the noise calls for. */
static void model_settle(const model_view *v)
{
    tsl_model_search *search = v->state;
    const uint32_t n = v->r.n;
    tsl_scale(v->reading, MODEL_SHARE / (1 + MODEL_SHARE_DECAY * search->settled / v->dimension),
              n);
    model_move(v, true);
    search->settled += 1;
    tsl_add_scaled(v->drift, 1, v->reading, n);
    if (tsl_regression_length2(&v->r, v->drift) > MODEL_DRIFT * MODEL_DRIFT) {
        search->settled *= MODEL_UNSETTLING;
        tsl_fill(v->drift, 0, n);
    }
    const real pace = 1 + REAL(0.21) / v->dimension;
    model_resize(v, tsl_clamp(model_spacing(v), search->has_differed ? 1 / pace : REAL(0.5), pace));
}

/* Leaves the model's step in the reading's offset, and returns the gain that it promises. */
static real model_plan_step(const model_view *v, const tsl_constraints *constraints)
{
    model_reshape(v);
    if (constraints->count) {
        real *spare_model = (real *)(void *)(v->limits + constraints->count);
        constraints->search->step(&v->r, v->limits, spare_model, v->reading);
    } else {
        const real curvature = tsl_model_variation(&v->r, v->r.models, NULL).curvature;
        const real damping = v->state->settled > 0 ? MODEL_DAMPING * curvature : 0;
        tsl_trust_region_step(&v->r, v->r.models, damping, v->reading);
    }
    v->state->level = model_predict(v, NULL);
    return v->state->level - model_predict(v, v->reading);
}

bool tsl_model_search_next(tsl_model_search *search, const trislot_run *run,
                           const tsl_constraints *constraints, bool is_last)
{
    model_view v;
    model_open(&v, search, run, constraints);
    const uint32_t n = run->n;
    if (search->count == 0) {
        return false;
    }
    if (search->phase == MODEL_AGAIN && !(is_last && search->is_unread)) {
        model_try_again(&v, search->twin);
        return true;
    }
    while (search->designed < 2 * n && !(tsl_width(run, search->designed / 2U) > 0)) {
        search->designed++;
    }
    if (search->designed < 2 * n) {
        model_try_axis(&v);
        return true;
    }
    if (search->designed == 2 * n) {
        /* A reading that stands far out of the first ones may be wild. */
        const uint32_t oddest = model_least(&v, model_likeness);
        const real share = model_likeness(&v, oddest) / (model_merit_of(&v, 0) - search->top);
        if (search->phase == MODEL_AXIS && share > REAL(0.6) * (2 * v.dimension + 2)) {
            model_try_again(&v, oddest);
            return true;
        }
        search->designed++;
        model_begin(&v);
    }

    const bool is_exact = !search->has_differed;
    const real finest = is_exact ? tsl_sqrt(REAL_EPSILON) / 4 : REAL_EPSILON;
    if (!(search->size > finest) || !tsl_is_finite(search->level) ||
        (is_exact && search->settled > 2 * v.dimension + 10 && !search->is_unread)) {
        return false;
    }
    search->promise = model_plan_step(&v, constraints);
    const bool is_significant = search->promise > MODEL_SIGNIFICANT * model_noise(search);
    const bool is_mid_pair = search->phase == MODEL_FIRST_OF_PAIR;
    const real period = MODEL_REREADING * tsl_max(search->weight * model_fall(search), REAL(0.3));
    const bool is_due = (real)search->since >= period && !is_mid_pair;
    search->since += search->since < UINT16_MAX;

    if (is_significant && !search->has_failed && !is_mid_pair && !(is_last && search->is_unread)) {
        model_try(&v, v.reading, 1, MODEL_STEP);
    } else if (is_due && !is_last && !search->is_unread) {
        model_try_again(&v, model_least(&v, model_distance));
    } else {
        if (!is_significant) {
            model_settle(&v);
        }
        if ((is_last || is_due) && search->is_unread) {
            model_try(&v, v.reading, 0, MODEL_CENTRE);
        } else if (is_mid_pair) {
            model_try(&v, tsl_regression_point(&v.r, search->twin), -1, MODEL_SAMPLE);
        } else {
            model_try_sample(&v, is_significant ? MODEL_SAMPLE : MODEL_FIRST_OF_PAIR);
        }
    }
    return true;
}

void tsl_model_search_start(tsl_model_search *search, const trislot_run *run,
                            const tsl_constraints *constraints, uint32_t capacity)
{
    uint8_t *bytes = (uint8_t *)search;
    for (size_t k = tsl_model_search_size(run->n, constraints->count, capacity); k-- > 0;) {
        bytes[k] = 0;
    }
    search->capacity = (uint16_t)capacity;
    search->size = 1;
    model_view v;
    model_open(&v, search, run, constraints);
    tsl_copy(v.centre, tsl_trial(run), run->n);
    const real term = constraints->count ? 1 / (MODEL_CONSTRAINED_RADIUS * MODEL_CONSTRAINED_RADIUS)
                                         : 1 / (MODEL_FIRST_RADIUS * MODEL_FIRST_RADIUS);
    for (uint32_t i = 0; i < run->n; i++) {
        v.r.metric[tsl_diagonal(i)] = term;
    }
}

bool tsl_model_search_is_valid(const tsl_model_search *search, uint32_t n, uint32_t capacity)
{
    return search->capacity == capacity && search->count <= capacity && search->twin < capacity &&
           (search->phase != MODEL_AXIS || search->designed < 2 * n);
}
