/* NEWUOA's trust-region step: truncated conjugate gradients and then, if they reach
 * the sphere, turns along it. A variable that meets its bound stays there, as in BOBYQA. */
#include "newuoa_model.h"

/* Each stage stops once a move gains less than this share of the gain so far. */
#define DESCENT_PETTY REAL(0.01)
#define DESCENT_TURN_HALVINGS 6

typedef struct {
    const tsl_model *model;
    const tsl_quadratic *q;
    real unit;     /* q is multiplied by it, which keeps squares of the gradient in range */
    real *g;       /* the gradient at d, zero in the variables that are held */
    real *is_free; /* 1, or 0 for a variable held at its bound */
    real *s, *hs;  /* the direction of the move, and the Hessian times it */
    real *p, *hp;  /* the free part of d, and the Hessian times it */
    real gain;     /* q(0) - q(d) */
} descent;

static void descent_curve(const descent *at, const real *v, real *hv)
{
    tsl_fill(hv, 0, at->model->n);
    tsl_model_add_curvature(at->model, at->q, v, hv);
    for (uint32_t i = 0; i < at->model->n; i++) {
        hv[i] *= at->is_free[i] * at->unit;
    }
}

/* Shortens a move along s to keep it in the box. Returns the variable that stops it, or n. */
static uint32_t descent_meet_bound(const descent *at, real *length)
{
    const tsl_model *model = at->model;
    uint32_t stopper = model->n;
    for (uint32_t i = 0; i < model->n; i++) {
        const real room = (at->s[i] > 0 ? model->high[i] : model->low[i]) - model->d[i];
        if (tsl_abs(room) < *length * tsl_abs(at->s[i])) {
            *length = tsl_abs(room / at->s[i]);
            stopper = i;
        }
    }
    return stopper;
}

/* Returns the least curvature met, or 0 if d reached the sphere. */
static real descent_conjugate_gradients(descent *at, real radius)
{
    const uint32_t n = at->model->n;
    real *d = at->model->d;
    real least_curvature = REAL_MAX;
    real last_gg = 0; /* zero starts from the steepest descent */
    for (uint32_t moves = 0; moves < 2 * n; moves++) {
        const real gg = tsl_dot(at->g, at->g, n);
        if (!(tsl_sqrt(gg) * radius > DESCENT_PETTY * at->gain)) {
            break;
        }
        const real memory = last_gg > 0 ? gg / last_gg : 0;
        for (uint32_t i = 0; i < n; i++) {
            at->s[i] = memory * at->s[i] - at->g[i];
        }
        descent_curve(at, at->s, at->hs);
        const real ss = tsl_dot(at->s, at->s, n);
        const real shs = tsl_dot(at->s, at->hs, n);
        const real ds = tsl_dot(d, at->s, n);
        const real room = radius * radius - tsl_dot(d, d, n);
        const real to_sphere = room > 0 ? room / (ds + tsl_sqrt(ds * ds + ss * room)) : 0;
        const bool stops_inside = shs * to_sphere > gg;
        real length = stops_inside ? gg / shs : to_sphere;
        const uint32_t stopper = descent_meet_bound(at, &length);

        const real gain = length * (gg - REAL(0.5) * length * shs);
        at->gain += gain;
        tsl_add_scaled(d, length, at->s, n);
        tsl_add_scaled(at->g, length, at->hs, n);
        if (stopper < n) {
            d[stopper] = at->s[stopper] > 0 ? at->model->high[stopper] : at->model->low[stopper];
            at->is_free[stopper] = at->g[stopper] = last_gg = 0;
            continue;
        }
        if (!stops_inside) {
            return 0;
        }
        least_curvature = tsl_min(least_curvature, shs / ss);
        if (gain <= DESCENT_PETTY * at->gain) {
            break;
        }
        last_gg = gg;
    }
    return least_curvature;
}

/* A turn by theta adds (cos theta - 1) p + (sin theta) s to d. */
static bool descent_turn_fits(const descent *at, real on_p, real on_s)
{
    const tsl_model *model = at->model;
    for (uint32_t i = 0; i < model->n; i++) {
        const real turned = model->d[i] + on_p * at->p[i] + on_s * at->s[i];
        if (!tsl_is_within(turned, model->low[i], model->high[i])) {
            return false;
        }
    }
    return true;
}

/* Turns d in the plane of p and the gradient. False when another turn is not worth its cost. */
static bool descent_turn(descent *at)
{
    const uint32_t n = at->model->n;
    const real pp = tsl_dot(at->p, at->p, n);
    const real pg = tsl_dot(at->p, at->g, n);
    const real slope = tsl_sqrt(pp * tsl_dot(at->g, at->g, n) - pg * pg);
    if (!(slope > DESCENT_PETTY * at->gain)) {
        return false;
    }
    /* s is as long as p, square to it, and downhill. */
    tsl_fill(at->s, 0, n);
    tsl_add_scaled(at->s, pg / slope, at->p, n);
    tsl_add_scaled(at->s, -pp / slope, at->g, n);
    descent_curve(at, at->s, at->hs);
    const real php = tsl_dot(at->p, at->hp, n);
    const real phs = tsl_dot(at->p, at->hs, n);
    const real shs = tsl_dot(at->s, at->hs, n);

    /* t = tan(theta / 2) starts from Newton's estimate, and halves until the turn is good. */
    real t = slope / tsl_max(2 * (shs - pg), slope);
    for (uint32_t halvings = 0; halvings < DESCENT_TURN_HALVINGS; halvings++) {
        const real on_s = 2 * t / (1 + t * t);
        const real on_p = -t * on_s;
        const real gain = on_s * (slope - on_p * phs - REAL(0.5) * on_s * shs) -
                          on_p * (pg + REAL(0.5) * on_p * php);
        if (gain > 0 && descent_turn_fits(at, on_p, on_s)) {
            for (uint32_t i = 0; i < n; i++) {
                const real move = on_p * at->p[i] + on_s * at->s[i];
                const real bend = on_p * at->hp[i] + on_s * at->hs[i];
                at->model->d[i] += move;
                at->p[i] += move;
                at->g[i] += bend;
                at->hp[i] += bend;
            }
            at->gain += gain;
            return gain > DESCENT_PETTY * at->gain;
        }
        t *= REAL(0.5);
    }
    return false;
}

real tsl_model_descend(const tsl_model *model, const tsl_quadratic *q, real radius)
{
    const uint32_t n = model->n;
    const real rho = model->state->rho;
    descent at = {.model = model,
                  .q = q,
                  .unit = 1,
                  .g = tsl_model_scratch(model, 0),
                  .is_free = tsl_model_scratch(model, 1),
                  .s = tsl_model_scratch(model, 2),
                  .hs = tsl_model_scratch(model, 3),
                  .p = tsl_model_scratch(model, 4),
                  .hp = tsl_model_scratch(model, 5),
                  .gain = 0};
    real steepest = REAL_MIN;
    real least_push = REAL_MAX; /* of the gradient against a bound */
    for (uint32_t i = 0; i < n; i++) {
        const real g = q->gradient[i];
        const bool is_held = g > 0 ? model->low[i] >= 0 : g < 0 && model->high[i] <= 0;
        least_push = is_held ? tsl_min(least_push, tsl_abs(g)) : least_push;
        at.is_free[i] = is_held ? 0 : 1;
        at.g[i] = is_held ? 0 : g;
        at.s[i] = model->d[i] = 0;
        steepest = tsl_max(steepest, tsl_abs(at.g[i]));
    }
    at.unit /= steepest;
    tsl_scale(at.g, at.unit, n);

    const real curvature = descent_conjugate_gradients(&at, radius);
    if (curvature == 0) {
        for (uint32_t i = 0; i < n; i++) {
            at.p[i] = model->d[i] * at.is_free[i];
        }
        descent_curve(&at, at.p, at.hp);
        for (uint32_t turns = 0; turns < n && descent_turn(&at); turns++) {
        }
    }
    /* A step that met no curvature, for want of a slope, sets no limit. */
    const real rise = curvature < REAL_MAX ? REAL(0.125) * rho * curvature * steepest : REAL_MAX;
    return rho * tsl_min(rise, least_push);
}
