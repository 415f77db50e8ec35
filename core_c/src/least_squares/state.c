#include "state.h"

#define LSQ_PART 256 /* A long sum is taken in parts, so that it keeps its digits. */

void tsl_lsq_view(const trislot_run *run, tsl_lsq *lsq)
{
    const uint32_t n = lsq->n = run->n;
    lsq->count = tsl_option(run, TRISLOT_LSQ_RESIDUALS);
    lsq->m = (uint32_t)(int32_t)lsq->count;
    lsq->run = run;
    lsq->trial = tsl_trial(run);
    lsq->state = tsl_state(run);
    lsq->centre = lsq->state->vectors;
    lsq->unit = lsq->centre + n;
    lsq->spacing = lsq->unit + n;
    lsq->errors = lsq->spacing + n;
    lsq->gradient = lsq->errors + n;
    lsq->step = lsq->gradient + n;
    lsq->scratch = lsq->step + n;
    lsq->gram = lsq->scratch + n;
    lsq->factor = lsq->gram + tsl_triangle(n);
    lsq->solution = lsq->factor + tsl_triangle(n);
    lsq->told = lsq->solution + n + 1;
    lsq->residuals = lsq->told + lsq->m;
    lsq->jacobian = lsq->residuals + lsq->m;
}

real tsl_lsq_norm(const real *vector, uint32_t count)
{
    return tsl_sqrt(tsl_dot(vector, vector, count));
}

uint32_t tsl_lsq_next_fault(const tsl_lsq *lsq, uint32_t k)
{
    while (k < lsq->m && tsl_is_finite(lsq->told[k] * lsq->told[k])) {
        k++;
    }
    return k;
}

int32_t trislot_lsq_failed_residual(const trislot_run *run)
{
    TSL_USES_BLOCK;
    tsl_lsq lsq;
    tsl_lsq_view(run, &lsq);
    const uint32_t k = tsl_lsq_next_fault(&lsq, 0);
    return k < lsq.m && !tsl_is_finite(tsl_elite(run)->value) ? (int32_t)k : -1;
}

real *trislot_lsq_residuals(const trislot_run *run)
{
    tsl_lsq lsq;
    tsl_lsq_view(run, &lsq);
    return lsq.told;
}

real trislot_lsq_value(const trislot_run *run)
{
    TSL_USES_BLOCK;
    tsl_lsq lsq;
    tsl_lsq_view(run, &lsq);
    real sum = 0;
    for (uint32_t k = 0; k < lsq.m; k += LSQ_PART) {
        sum += tsl_dot(lsq.told + k, lsq.told + k, lsq.m - k < LSQ_PART ? lsq.m - k : LSQ_PART);
    }
    return sum;
}
