#include "model_region.h"

#include "model_noise.h"

/* A reading so many times the start's is too far out to learn from. The axis is read again at a
 * quarter of the length, down to 1e-12 of the width. */
#define MODEL_FAR_OUT REAL(1000)
#define MODEL_MOST_TERM REAL(1e24)
/* A reading is odd if it makes up this share of the differences from the start. */
#define MODEL_ODD REAL(0.6)
/* The shares of its promise that make a step good and bad, and what a good one does to the radius.
 */
#define MODEL_GOOD REAL(0.55)
#define MODEL_BAD REAL(0.06)
#define MODEL_GROWTH REAL(1.45)
/* Where the search has gained g deviations of the noise, samples should rise by ROOT sqrt(g + 4) of
 * them, and by MOST at the most. */
#define MODEL_RISE_ROOT REAL(0.8)
#define MODEL_RISE_MOST REAL(21)
/* The rise is a running mean of so many samples. One counts for so many times the mean at most. */
#define MODEL_RISE_MEMORY 5
/* The share of the model's shape that the region takes with each reading, times sqrt(n), and the
 * most that it takes at once. */
#define MODEL_SHAPING REAL(0.15)
#define MODEL_MOST_SHAPING REAL(0.35)
/* As a share of the width. Without it, the region would grow without end where nothing changes. */
#define MODEL_MAX_REACH REAL(0.35)
/* Lengthens an integer's axis by this factor's inverse. */
#define MODEL_STRETCH REAL(0.7)

/* The first readings ----------------------------------------------------------------------------
 */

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

/* Size and shape ------------------------------------------------------------------------------- */

/* The best spacing balances noise against what a quadratic misses, so it goes by how much there is
 * to gain. */
real tsl_surrogate_spacing(const tsl_model_search *search)
{
    const real noise = tsl_surrogate_noise(search);
    const real range = tsl_max((search->top - search->level) / noise, 0) + 4;
    const real wanted = tsl_min(MODEL_RISE_ROOT * tsl_sqrt(range), MODEL_RISE_MOST) * noise;
    return tsl_sqrt(wanted / search->rise);
}

void tsl_surrogate_judge_sample(tsl_model_search *search, real merit)
{
    const real most = MODEL_RISE_MEMORY * search->rise + tsl_surrogate_noise(search);
    const real rise = tsl_min(tsl_abs(merit - search->level), most);
    search->rise += (rise - search->rise) / MODEL_RISE_MEMORY;
}

void tsl_surrogate_judge_step(const tsl_surrogate *m, real merit)
{
    tsl_model_search *search = m->state;
    const real kept = (search->level - merit) / search->promise;
    const real length = tsl_sqrt(tsl_regression_length2(&m->r, m->reading));
    real factor = kept > MODEL_GOOD ? tsl_max(MODEL_GROWTH * length, 1) : 1;
    if (kept < MODEL_BAD) {
        factor = TSL_MODEL_SHRINKING;
        search->has_failed = true;
    } else {
        search->settled = 0;
    }
    tsl_surrogate_resize(m, tsl_max(factor, tsl_min(tsl_surrogate_spacing(search), 1)));
}

/* Adds a little of H to M. No axis may grow by more than 40% at once, reach too far, or be too
 * short to move an integer. With constraints, the objective's contours are not the ones to follow.
 */
void tsl_surrogate_reshape(const tsl_surrogate *m, const tsl_variation *variation, real readings)
{
    const tsl_regression *r = &m->r;
    const uint32_t n = r->n;
    const real *hessian = r->models + 1 + n;
    const real rate =
        tsl_min(MODEL_SHAPING * readings / tsl_sqrt(m->dimension), MODEL_MOST_SHAPING) /
        variation->curvature;
    tsl_copy(r->factor, r->metric, r->triangle);
    tsl_add_scaled(r->factor, 2 * rate, hessian, r->triangle);
    tsl_ldl_factor(r->factor, 0, n, 0, r->scratch);
    if (!m->constrained && tsl_is_definite(r->factor, n)) {
        tsl_add_scaled(r->metric, rate, hessian, r->triangle);
        tsl_scale(r->metric, 1 / (1 + rate * variation->trace), r->triangle);
    }
    for (uint32_t i = 0; i < n; i++) {
        real *term = &r->metric[tsl_diagonal(i)];
        const real width = tsl_width(m->run, i);
        *term = tsl_max(*term, 1 / (MODEL_MAX_REACH * MODEL_MAX_REACH));
        if (tsl_is_integer(m->run, i) && width * width < m->dimension * *term && width > 0) {
            for (uint32_t j = 0; j < n; j++) {
                r->metric[j < i ? tsl_triangle(i) + j : tsl_triangle(j) + i] *=
                    j == i ? MODEL_STRETCH * MODEL_STRETCH : MODEL_STRETCH;
            }
        }
    }
}
