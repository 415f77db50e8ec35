/* NEWUOA's updates of H and of the model: a new point costs O(n^2), and a new origin O(n^3). */
#include "newuoa_model.h"

/* Rounding errors in beta grow with the square of |x_opt - x_0| / |d|. This is the most that the
 * square may be: Powell's figure, or for float32 a lower one. */
#ifdef TRISLOT_FLOAT64
#define UPDATE_MAX_DRIFT 1000
#else
#define UPDATE_MAX_DRIFT 10
#endif

/* matrix += factor a b', for n rows that lie `stride` apart. */
static void update_add_outer(real *matrix, size_t stride, real factor, const real *a, const real *b,
                             uint32_t n)
{
    for (uint32_t i = 0; i < n; i++) {
        tsl_add_scaled(matrix + i * stride, factor * a[i], b, n);
    }
}

/* H w is found as H (w - v) + e_opt, where v is the w of x_opt, for w - v loses fewer digits. */
real tsl_model_weigh(const tsl_model *model)
{
    const uint32_t n = model->n;
    const uint32_t m = model->m;
    const real *d = model->d;
    const real *x_opt = tsl_model_point(model, model->state->best);
    real *u = model->column;
    for (uint32_t j = 0; j < m; j++) {
        const real *y = tsl_model_point(model, j);
        const real along = tsl_dot(y, d, n);
        u[j] = along * (REAL(0.5) * along + tsl_dot(y, x_opt, n));
    }
    tsl_copy(u + m, d, n);

    real *hw = model->hw;
    real uhu = 0;
    tsl_fill(hw, 0, m);
    for (uint32_t k = 0; k < n; k++) {
        const real *z = tsl_model_z(model, k);
        const real *row = tsl_model_border(model, k);
        const real zu = tsl_dot(z, u, m);
        const real xi_u = tsl_dot(row, u, m);
        tsl_add_scaled(hw, zu, z, m);
        tsl_add_scaled(hw, d[k], row, m);
        hw[m + k] = xi_u + tsl_dot(row + m, d, n);
        uhu += zu * zu + d[k] * (xi_u + hw[m + k]);
    }
    hw[model->state->best] += 1;

    const real xd = tsl_dot(x_opt, d, n);
    const real dd = tsl_dot(d, d, n);
    return xd * xd + dd * (tsl_dot(x_opt, x_opt, n) + 2 * xd + REAL(0.5) * dd) - uhu;
}

real tsl_model_sigma(const tsl_model *model, uint32_t t, real beta)
{
    real alpha = 0;
    for (uint32_t k = 0; k < model->n; k++) {
        const real z = tsl_model_z(model, k)[t];
        alpha += z * z;
    }
    return alpha * beta + model->hw[t] * model->hw[t];
}

/* Plane rotations, which leave Z Z' alone, gather row t of Z into its first column. */
static void update_gather_row(const tsl_model *model, uint32_t t)
{
    real *first = model->z;
    for (uint32_t k = 1; k < model->n; k++) {
        real *other = tsl_model_z(model, k);
        const real length = tsl_sqrt(first[t] * first[t] + other[t] * other[t]);
        /* A length that has underflowed would give no true rotation. */
        if (other[t] != 0 && length * length > REAL_MIN / REAL_EPSILON) {
            const real cosine = first[t] / length;
            const real sine = other[t] / length;
            for (uint32_t j = 0; j < model->m; j++) {
                const real turned = cosine * first[j] + sine * other[j];
                other[j] = cosine * other[j] - sine * first[j];
                first[j] = turned;
            }
        }
        other[t] = 0;
    }
}

/* H += (alpha r r' - beta h h' + tau (h r' + r h')) / sigma, with r = e_t - H w and h = H e_t. */
static void update_inverse(const tsl_model *model, uint32_t t, real beta, real sigma)
{
    const uint32_t n = model->n;
    const uint32_t m = model->m;
    update_gather_row(model, t);
    real *z = model->z;
    const real zeta = z[t];
    const real alpha = zeta * zeta;
    const real tau = model->hw[t];

    real *r = model->hw;
    real *h = model->column;
    for (uint32_t j = 0; j < m + n; j++) {
        r[j] = -r[j];
        h[j] = j < m ? zeta * z[j] : tsl_model_border(model, j - m)[t];
    }
    r[t] += 1;

    for (uint32_t i = 0; i < n; i++) {
        real *row = tsl_model_border(model, i);
        tsl_add_scaled(row, (alpha * r[m + i] + tau * h[m + i]) / sigma, r, m + i + 1);
        tsl_add_scaled(row, (tau * r[m + i] - beta * h[m + i]) / sigma, h, m + i + 1);
        for (uint32_t k = 0; k < i; k++) {
            tsl_model_border(model, k)[m + i] = row[m + k];
        }
    }
    const real shrink = 1 / tsl_sqrt(sigma);
    for (uint32_t j = 0; j < m; j++) {
        z[j] = (tau * z[j] + zeta * r[j]) * shrink;
    }
}

bool tsl_model_replace(const tsl_model *model, uint32_t t, real beta, real value, real error)
{
    /* In exact arithmetic alpha and beta are never negative, so sigma is at least tau^2. */
    const real sigma = tsl_model_sigma(model, t, beta);
    const real tau = model->hw[t];
    if (!(sigma > REAL(0.5) * tau * tau && tsl_is_finite(sigma) && tsl_is_finite(error))) {
        return false;
    }
    update_inverse(model, t, beta, sigma);

    /* The old point's part of the Hessian passes to Gamma. */
    const uint32_t n = model->n;
    const tsl_quadratic *q = &model->q;
    real *y = tsl_model_point(model, t);
    update_add_outer(q->hessian, n, q->weights[t], y, y, n);
    q->weights[t] = 0;
    const real *x_opt = tsl_model_point(model, model->state->best);
    for (uint32_t i = 0; i < n; i++) {
        y[i] = x_opt[i] + model->d[i];
    }
    model->values[t] = value;

    /* The least change to the Hessian that fits the new value is a multiple of its Lagrange
     * function. */
    tsl_model_find_lagrange(model, t);
    tsl_add_scaled(q->weights, error, model->lagrange.weights, model->m);
    tsl_add_scaled(q->gradient, error, model->lagrange.gradient, n);
    if (value < model->best->value) {
        tsl_model_add_curvature(model, q, model->d, q->gradient);
        model->state->best = t;
    }
    return true;
}

void tsl_model_forget(const tsl_model *model)
{
    const real spread = tsl_model_worst_value(model) - model->values[model->state->best];
    model->state->scale = spread > 0 ? 1 / tsl_max(spread, REAL_MIN) : 1;
    tsl_fill(model->state->errors, REAL_INFINITY, 3);
    tsl_model_fit_afresh(model);
    tsl_copy(model->q.gradient, model->lagrange.gradient, model->n);
    tsl_copy(model->q.weights, model->lagrange.weights, model->m);
    tsl_fill(model->q.hessian, 0, (size_t)model->n * model->n);
}

/* When the origin moves by s, H becomes [I, 0; Y, I] H [I, Y'; 0, I]. With e = x_j - x_opt, column
 * j of Y is (s'e) (e + s / 2) + (s's / 2) e. The paper's has a further term, the same in each
 * column, which H cancels. This gives Y times `mix`, for points that have already moved. */
static void update_mix_shift(const tsl_model *model, const real *s, const real *mix, real *sum)
{
    const uint32_t n = model->n;
    const real *s_dot_e = model->column;
    const real half_ss = REAL(0.5) * tsl_dot(s, s, n);
    tsl_fill(sum, 0, n);
    for (uint32_t j = 0; j < model->m; j++) {
        tsl_add_scaled(sum, mix[j] * (s_dot_e[j] + half_ss), tsl_model_point(model, j), n);
    }
    tsl_add_scaled(sum, REAL(0.5) * tsl_dot(mix, s_dot_e, model->m), s, n);
}

static void update_shift_inverse(const tsl_model *model, const real *s, real *p)
{
    const uint32_t n = model->n;
    const uint32_t m = model->m;
    for (uint32_t j = 0; j < m; j++) {
        model->column[j] = tsl_dot(s, tsl_model_point(model, j), n);
    }
    /* Upsilon += Y Xi' + Xi Y'. */
    for (uint32_t i = 0; i < n; i++) {
        real *row = tsl_model_border(model, i);
        update_mix_shift(model, s, row, p);
        for (uint32_t k = 0; k < n; k++) {
            row[m + k] += p[k];
            tsl_model_border(model, k)[m + i] += p[k];
        }
    }
    /* Xi += Y Z Z' and Upsilon += Y Z Z' Y'. */
    for (uint32_t k = 0; k < n; k++) {
        const real *z = tsl_model_z(model, k);
        update_mix_shift(model, s, z, p);
        for (uint32_t i = 0; i < n; i++) {
            tsl_add_scaled(tsl_model_border(model, i), p[i], z, m);
        }
        update_add_outer(model->border + m, m + n, 1, p, p, n);
    }
}

void tsl_model_recentre(const tsl_model *model, real length)
{
    const uint32_t n = model->n;
    real *s = tsl_model_scratch(model, 0);
    real *v = tsl_model_scratch(model, 1);
    tsl_copy(s, tsl_model_point(model, model->state->best), n);
    if (tsl_dot(s, s, n) <= UPDATE_MAX_DRIFT * length * length) {
        return;
    }
    /* Gamma += v s' + s v', with v the sum of gamma_j (y_j - s / 2), keeps the Hessian as it is. */
    tsl_fill(v, 0, n);
    for (uint32_t j = 0; j < model->m; j++) {
        real *y = tsl_model_point(model, j);
        for (uint32_t i = 0; i < n; i++) {
            y[i] -= s[i];
            v[i] += model->q.weights[j] * (y[i] + REAL(0.5) * s[i]);
        }
    }
    update_add_outer(model->q.hessian, n, 1, v, s, n);
    update_add_outer(model->q.hessian, n, 1, s, v, n);
    update_shift_inverse(model, s, v);
}
