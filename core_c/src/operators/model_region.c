#include "model_region.h"

#include "model_noise.h"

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
