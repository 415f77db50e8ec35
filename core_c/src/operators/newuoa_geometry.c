/* Keeping NEWUOA's points well spread: which one goes, and where a far one is to move. Both
 * choices seek a large sigma, the denominator of the update. */
#include "newuoa_model.h"

uint32_t tsl_model_choose_point(const tsl_model *model, real beta, bool improves)
{
    const tsl_newuoa *state = model->state;
    const real near = tsl_max(REAL(0.1) * state->delta, state->rho);
    const real per_near = 1 / (near * near);
    uint32_t chosen = model->m;
    real highest = improves ? 0 : 1;
    for (uint32_t t = 0; t < model->m; t++) {
        const real far = tsl_max(tsl_model_distance(model, t) * per_near, 1);
        const real merit = tsl_abs(tsl_model_sigma(model, t, beta)) * far * far * far;
        if (merit > highest && t != state->best) {
            highest = merit;
            chosen = t;
        }
    }
    return chosen;
}

uint32_t tsl_model_farthest_point(const tsl_model *model)
{
    uint32_t farthest = 0;
    real longest = 0;
    for (uint32_t j = 0; j < model->m; j++) {
        const real distance = tsl_model_distance(model, j);
        if (distance > longest) {
            longest = distance;
            farthest = j;
        }
    }
    return farthest;
}

/* sigma is at least the square of point t's Lagrange function at the new place. So the candidates
 * are that function's least and greatest, and, in case it is flat at x_opt, the way to point t. */
void tsl_model_spread(const tsl_model *model, uint32_t t, real radius)
{
    const uint32_t n = model->n;
    real *chosen = tsl_trial(model->run); /* free until the step is written there */
    const real *x_opt = tsl_model_point(model, model->state->best);
    const real share = radius / tsl_sqrt(tsl_model_distance(model, t));
    for (uint32_t i = 0; i < n; i++) {
        chosen[i] = model->d[i] = share * (tsl_model_point(model, t)[i] - x_opt[i]);
    }
    real highest = tsl_model_sigma(model, t, tsl_model_weigh(model));

    tsl_model_find_lagrange(model, t);
    for (uint32_t side = 0; side < 2; side++) {
        tsl_model_descend(model, &model->lagrange, radius);
        const real sigma = tsl_model_sigma(model, t, tsl_model_weigh(model));
        if (sigma > highest) {
            highest = sigma;
            tsl_copy(chosen, model->d, n);
        }
        tsl_scale(model->lagrange.weights, -1, model->m + n);
    }
    tsl_copy(model->d, chosen, n);
}
