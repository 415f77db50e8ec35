/* Section 3.8 of Iacca et al. (2012), with the denominator's sign as in its equation 5: under that
 * of equation 4 the plant is unstable. */
#include "../random.h"

#include "../../include/trislot_iir.h"

enum {
    PAPER_ORDER = 10
};

/* The core has no libm. Taylor's series serves the few turns that the input makes. */
static real sine_of_turns(real turns)
{
    const real angle = (turns - tsl_round(turns)) * REAL(6.283185307179586);
    real sum = 1;
    for (int32_t n = 27; n > 1; n -= 2) {
        sum = 1 - sum * angle * angle / (real)(n * (n - 1));
    }
    return angle * sum;
}

void trislot_iir_paper_start(trislot_iir_paper_task *task, uint32_t seed)
{
    /* Equation 8. */
    static const real alpha[PAPER_ORDER] = {REAL(1),      REAL(-0.4),   REAL(0.08),   REAL(-0.032),
                                            REAL(0.0816), REAL(0.0326), REAL(0.0288), REAL(-0.0115),
                                            REAL(0.1296), REAL(-0.0518)};
    static const real beta[PAPER_ORDER + 1] = {
        1, 0, REAL(1.08), 0, REAL(0.8726), 0, REAL(0.6227), 0, REAL(0.4694), 0, REAL(0.1266)};
    const trislot_iir_filter plant = {alpha, beta, PAPER_ORDER, PAPER_ORDER, 1};

    /* Equation 10, for k = 1 to N. */
    tsl_random random;
    tsl_random_seed(&random, seed);
    for (int32_t i = 0; i < TRISLOT_IIR_PAPER_LENGTH; i++) {
        const real time = (real)(i + 1) * REAL(0.001);
        task->u[i] = 1 + 5 * sine_of_turns(time / 4) + sine_of_turns(2 * time + REAL(1.0 / 6)) / 4 +
                     REAL(0.01) * tsl_random_unit(&random);
    }
    trislot_iir_simulate(&plant, task->u, task->y, TRISLOT_IIR_PAPER_LENGTH);
}

real trislot_iir_paper_cost(const trislot_iir_paper_task *task, const real *x)
{
    /* a[0] is never read as a coefficient, so b's last element can stand in its place. */
    const trislot_iir_filter filter = {x, x + PAPER_ORDER, PAPER_ORDER + 1, PAPER_ORDER, 0};
    if (!trislot_iir_is_stable(filter.a, filter.na)) {
        return REAL_INFINITY;
    }
    return trislot_iir_error(&filter, task->u, task->y, TRISLOT_IIR_PAPER_LENGTH, TRISLOT_IIR_MAE);
}
