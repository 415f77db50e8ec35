#include "model_axes.h"

/* A reading so many times the start's is too far out to learn from. The axis is read again at a
 * quarter of the length, down to 1e-12 of the width. */
#define MODEL_FAR_OUT REAL(1000)
#define MODEL_MOST_TERM REAL(1e24)
/* A reading is odd if it makes up this share of the differences from the start. */
#define MODEL_ODD REAL(0.6)

/* A reading that stands far out of the first ones may be wild. */
static bool model_try_oddest(const tsl_surrogate *m)
{
    tsl_model_search *search = m->state;
    const real first = tsl_surrogate_merit_of(m, 0);
    const real odd = MODEL_ODD * (2 * m->dimension + 2) * (search->top - first);
    for (uint32_t j = 0; j < search->count && search->phase == TSL_MODEL_AXIS; j++) {
        if (tsl_abs(tsl_surrogate_merit_of(m, j) - first) > odd) {
            search->twin = (uint16_t)j;
            tsl_surrogate_try(m, tsl_regression_point(&m->r, j), 1, TSL_MODEL_AGAIN);
            return true;
        }
    }
    return false;
}

/* The first of an axis's points is on the side with more room. The second goes twice as far if
 * that was better, or if the other side has no room. */
bool tsl_surrogate_try_axis(const tsl_surrogate *m)
{
    tsl_model_search *search = m->state;
    const uint32_t n = m->r.n;
    while (search->designed < 2 * n && !(tsl_width(m->run, search->designed / 2U) > 0)) {
        search->designed++;
    }
    if (search->designed == 2 * n) {
        return model_try_oddest(m);
    }
    const uint32_t i = search->designed / 2U;
    const real low = m->r.low[i];
    const real high = m->r.high[i];
    real length = 1 / tsl_sqrt(m->r.metric[tsl_diagonal(i)]);
    if (search->designed % 2) {
        const bool was_better =
            tsl_surrogate_merit_of(m, search->twin) < tsl_surrogate_merit_of(m, 0);
        length *= was_better || tsl_min(-low, high) < length ? 2 : -1;
    }
    tsl_fill(m->reading, 0, n);
    m->reading[i] = 1;
    tsl_surrogate_try(m, m->reading, high > -low ? length : -length, TSL_MODEL_AXIS);
    return true;
}

bool tsl_surrogate_learn_axis(tsl_surrogate *m, real merit)
{
    tsl_model_search *search = m->state;
    real *term = &m->r.metric[tsl_diagonal(search->designed / 2U)];
    const real first = tsl_surrogate_merit_of(m, 0);
    /* The box may stand in for infinity, or reach far past where the objective works. */
    const bool is_far_out = !(merit - first < MODEL_FAR_OUT * (tsl_abs(first) + search->deviation));
    if (is_far_out && (tsl_bits(first) || !tsl_is_finite(merit)) && *term < MODEL_MOST_TERM) {
        *term *= 16;
        return false;
    }
    const uint32_t designed = ++search->designed;
    if (!tsl_is_finite(merit)) {
        return false;
    }
    tsl_surrogate_store(m);
    if (m->constrained && m->constrained->vet_axis) {
        m->constrained->vet_axis(m);
    }
    if (search->designed < designed) {
        return false;
    }
    search->top += tsl_abs(merit - first) / (2 * m->dimension + 2);
    const bool is_lowest = merit < search->level;
    search->level = is_lowest ? merit : search->level;
    return is_lowest;
}
