/* Where a model search's arrays lie, its store of points, and its moves. */
#include "model_state.h"

#define MODEL_MAX_CONSTRAINTS 100
/* From n = 10 on. The kernel's factor costs the cube of the count. */
#define MODEL_MOST_LATER_POINTS 76

/* Returns the reals that the arrays take. Checkpoints fix their total, so the scratch is what the
 * basis and the drift leave of 2 capacity + 2. */
static size_t model_lay_out(tsl_surrogate *m, real *start, uint32_t n, uint32_t constraints,
                            uint32_t capacity)
{
    const size_t outputs = constraints + 1;
    real *basis;
    real *drift;
    real *limits;
    real **const arrays[] = {&m->centre,   &m->anchor,   &m->reading,  &m->predicted, &m->r.low,
                             &m->r.high,   &m->r.metric, &m->r.models, &m->r.factor,  &m->r.points,
                             &m->r.kernel, &basis,       &drift,       &m->r.scratch, &limits};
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
                            tsl_triangle(capacity),
                            n + 3,
                            4,
                            2 * (size_t)capacity - n - 5,
                            constraints ? 4 * (size_t)constraints + tsl_model_size(n) : 0};
    size_t total = 0;
    for (size_t k = 0; k < sizeof sizes / sizeof *sizes; k++) {
        *arrays[k] = start ? start + total : NULL;
        total += sizes[k];
    }
    m->r.basis = (tsl_kernel_basis *)(void *)basis;
    m->drift = (tsl_model_drift *)(void *)drift;
    m->limits = (tsl_model_limit *)(void *)limits;
    return total;
}

size_t tsl_model_search_size(uint32_t n, uint32_t constraints, uint32_t capacity)
{
    tsl_surrogate unused;
    return sizeof(tsl_model_search) +
           model_lay_out(&unused, NULL, n, constraints, capacity) * sizeof(real);
}

/* It gains nothing from far more points than a quadratic has terms. */
uint32_t tsl_model_search_capacity(uint32_t n, uint32_t constraints, size_t bytes)
{
    if (n > TSL_REGRESSION_MAX_N || constraints > MODEL_MAX_CONSTRAINTS) {
        return 0;
    }
    const uint32_t most =
        (n < 10 ? (uint32_t)tsl_triangle(n + 1) + 2 * n : MODEL_MOST_LATER_POINTS) + 2 * n + 2;
    uint32_t capacity = TSL_MODEL_LEAST_POINTS(n) - 1;
    size_t size = tsl_model_search_size(n, constraints, capacity);
    while (capacity < most && (size += (n + constraints + capacity + 4) * sizeof(real)) <= bytes) {
        capacity++;
    }
    return capacity >= TSL_MODEL_LEAST_POINTS(n) ? capacity : 0;
}

void tsl_surrogate_open(tsl_surrogate *m, tsl_model_search *search, const trislot_run *run,
                        tsl_constraints constraints)
{
    model_lay_out(m, search->vectors, run->n, constraints.count, search->capacity);
    m->state = search;
    m->run = run;
    m->constrained = constraints.search;
    m->r.n = run->n;
    m->r.triangle = (uint32_t)tsl_triangle(run->n);
    m->r.model_size = (uint32_t)tsl_model_size(run->n);
    m->r.outputs = constraints.count + 1;
    m->r.count = search->count;
    m->dimension = (real)(int32_t)run->n;
}

void tsl_surrogate_offset(const tsl_surrogate *m, const real *x, real *d)
{
    for (uint32_t i = 0; i < m->r.n; i++) {
        d[i] = tsl_as_share(m->run, i, x[i] - m->centre[i]);
    }
}

/* The point at the reading's offset. */
static void model_place(const tsl_surrogate *m, real *x)
{
    const trislot_run *run = m->run;
    for (uint32_t i = 0; i < run->n; i++) {
        x[i] = tsl_clamp(m->centre[i] + m->reading[i] * tsl_width(run, i), run->lower[i],
                         run->upper[i]);
    }
}

void tsl_surrogate_try(const tsl_surrogate *m, const real *d, real factor, uint8_t phase)
{
    real *trial = tsl_trial(m->run);
    m->state->phase = phase;
    for (uint32_t i = 0; i < m->r.n; i++) {
        m->reading[i] = factor * d[i];
    }
    if (m->constrained && m->constrained->guard) {
        m->constrained->guard(m);
    }
    model_place(m, trial);
    tsl_confine(m->run, trial);
    tsl_surrogate_offset(m, trial, m->reading);
}

real tsl_surrogate_merit(const tsl_surrogate *m, const real *outputs)
{
    real merit = outputs[0];
    for (uint32_t k = 0; k + 1 < m->r.outputs; k++) {
        merit += m->limits[k].penalty * tsl_max(m->limits[k].margin - outputs[k + 1], 0);
    }
    return merit;
}

real tsl_surrogate_merit_of(const tsl_surrogate *m, uint32_t j)
{
    return tsl_surrogate_merit(m, tsl_regression_point(&m->r, j) + m->r.n);
}

real tsl_surrogate_predict(const tsl_surrogate *m, const real *d)
{
    for (uint32_t output = 0; output < m->r.outputs; output++) {
        const real *model = tsl_regression_model(&m->r, output);
        m->predicted[output] = d ? tsl_model_value(&m->r, model, d) : model[0];
    }
    return tsl_surrogate_merit(m, m->predicted);
}

void tsl_surrogate_move(const tsl_surrogate *m, bool is_unread)
{
    model_place(m, m->centre);
    tsl_regression_shift(&m->r, m->reading);
    m->state->level = tsl_surrogate_predict(m, NULL);
    m->state->is_unread = is_unread;
}

void tsl_surrogate_resize(const tsl_surrogate *m, real factor)
{
    m->state->size *= factor;
    factor *= factor;
    m->state->rise *= factor;
    m->r.basis->scale *= factor;
    tsl_scale(m->r.metric, 1 / factor, m->r.triangle);
}

void tsl_surrogate_store(tsl_surrogate *m)
{
    tsl_model_search *search = m->state;
    tsl_surrogate_drop(m, 1);
    /* Exact readings with constraints are a formula's, not an ADC's. */
    for (uint32_t j = 0; j < search->count && (!m->constrained || search->has_differed); j++) {
        const real gap = tsl_abs(tsl_regression_point(&m->r, j)[m->r.n] - m->reading[m->r.n]);
        if (tsl_bits(gap) - 1 < tsl_bits(search->resolution) - 1) { /* Zero counts as most. */
            search->resolution = gap;
        }
    }
    search->twin = search->count;
    tsl_copy(tsl_regression_point(&m->r, search->count), m->reading, m->r.n + m->r.outputs);
    m->r.count = ++search->count;
}

void tsl_surrogate_drop(tsl_surrogate *m, uint32_t room)
{
    const uint32_t kept = m->state->capacity - room;
    if (m->r.count > kept) {
        const real *end = tsl_regression_point(&m->r, m->r.count);
        const real *from = tsl_regression_point(&m->r, m->r.count - kept);
        for (real *to = m->r.points; from < end;) {
            *to++ = *from++;
        }
        m->r.count = m->state->count = (uint16_t)kept;
        m->state->twin = (uint16_t)(kept - 1);
    }
}
