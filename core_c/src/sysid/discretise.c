#include "discretise.h"

enum {
    CHAIN = 4, /* states: the input, two lags and an integrator */
    TAYLOR_TERMS = sizeof(real) == 4 ? 8 : 16
};

typedef struct {
    real at[CHAIN][CHAIN];
} tsl_chain_matrix;

/* Of two lower triangles. */
static tsl_chain_matrix chain_product(const tsl_chain_matrix *x, const tsl_chain_matrix *y)
{
    tsl_chain_matrix product = {{{0}}};
    for (size_t i = 0; i < CHAIN; i++) {
        for (size_t j = 0; j <= i; j++) {
            for (size_t k = j; k <= i; k++) {
                product.at[i][j] += x->at[i][k] * y->at[k][j];
            }
        }
    }
    return product;
}

/* The step response of lags with these rates, and then an integrator, up to state `last`. It is a
 * matrix exponential, by scaling and squaring: the closed form cancels for slow or equal lags. */
static real chain_step_response(const real *rates, uint32_t lags, uint32_t last, real time)
{
    uint32_t squarings = 0;
    for (; time * tsl_max(rates[0], rates[lags - 1]) > REAL(0.25); squarings++) {
        time /= 2;
    }
    tsl_chain_matrix slope = {{{0}}};
    for (uint32_t i = 0; i < lags; i++) {
        slope.at[i + 1][i] = rates[i] * time;
        slope.at[i + 1][i + 1] = -rates[i] * time;
    }
    slope.at[lags + 1][lags] = time;
    tsl_chain_matrix sum = {{{0}}};
    for (uint32_t k = TAYLOR_TERMS; k > 0; k--) {
        sum = chain_product(&slope, &sum);
        for (size_t i = 0; i < CHAIN; i++) {
            for (size_t j = 0; j <= i; j++) {
                sum.at[i][j] = sum.at[i][j] / (real)k + (real)(i == j);
            }
        }
    }
    for (; squarings > 0; squarings--) {
        sum = chain_product(&sum, &sum);
    }
    return sum.at[last][0];
}

/* Multiplies a series by 1 - (1 - distance) / z. */
static void apply_root(tsl_wide *series, uint32_t count, real distance)
{
    for (uint32_t i = count - 1; i > 0; i--) {
        tsl_wide_add_multiple(series + i, series + i - 1, -1);
        tsl_wide_add_multiple(series + i, series + i - 1, distance);
    }
}

void tsl_discretise(const tsl_settings *settings, const real *figures, real whole, tsl_wide *terms)
{
    const uint32_t lags = settings->lags > 1 ? 2 : 1;
    const uint32_t last = lags + settings->integrator;
    const real rates[] = {tsl_exp(-figures[TSL_LOG_LAG]),
                          tsl_exp(-figures[TSL_LOG_LAG + lags - 1])};
    tsl_wide *b = terms;
    for (uint32_t i = 0; i <= last; i++) {
        const real time = (real)(i + 1) - (figures[TSL_DEAD_TIME] - whole);
        b[i] = tsl_widen(chain_step_response(rates, lags, last, time));
    }
    /* B is the step response times (1 - 1/z) and the whole denominator. */
    for (uint32_t i = 0; i <= settings->integrator; i++) {
        apply_root(b, last + 1, 0);
    }
    tsl_wide a[3] = {{1, 0}, {0, 0}, {0, 0}};
    real wanted = figures[TSL_GAIN];
    for (uint32_t i = 0; i < lags; i++) {
        const real distance = chain_step_response(rates + i, 1, 1, 1); /* of the pole from 1 */
        apply_root(b, last + 1, distance);
        apply_root(a, lags + 1, distance);
        wanted *= distance;
    }
    real sum = 0;
    for (uint32_t i = 0; i <= last; i++) {
        sum += b[i].high;
    }
    for (uint32_t i = 0; i <= last; i++) {
        b[i] = tsl_widen(b[i].high * (wanted / sum));
    }
    tsl_wide_copy(b + last + 1, a + 1, lags);
}
