#include "separability.h"

static real deviation_of(const tsl_cma *cma, const trislot_run *run, uint32_t i)
{
    return tsl_sqrt(tsl_cma_covariance(cma, run, i, i));
}

static real pearson(real covariance, real deviations)
{
    return deviations > 0 ? tsl_clamp(covariance / deviations, -1, 1) : 0;
}

real tsl_pair_correlation(const tsl_cma *cma, const trislot_run *run, uint32_t i, uint32_t j)
{
    const real deviations = deviation_of(cma, run, i) * deviation_of(cma, run, j);
    return i == j ? 1 : pearson(tsl_cma_covariance(cma, run, i, j), deviations);
}

tsl_separability tsl_separability_of(const tsl_cma *cma, const trislot_run *run)
{
    /* Figure 5, for bins of width 0.2. The last is for a correlation of exactly 1. */
    static const real rounded[] = {0, REAL(0.3), REAL(0.5), REAL(0.7), 1, 1};
    if (cma->generation == 0) {
        return (tsl_separability){REAL_NAN, REAL_NAN};
    }
    tsl_separability total = {0, 0};
    int32_t pairs = 0;
    for (uint32_t j = 1; j < run->n; j++) {
        /* Summed by rows, or float32 would drop the terms of a large matrix. */
        tsl_separability row = {0, 0};
        const real deviation = deviation_of(cma, run, j);
        for (uint32_t i = 0; i < j; i++) {
            if (tsl_width(run, i) > 0 && tsl_width(run, j) > 0) {
                const real rho = tsl_abs(pearson(tsl_cma_covariance(cma, run, i, j),
                                                 deviation_of(cma, run, i) * deviation));
                row.index += rounded[(int32_t)(5 * rho)];
                row.mean_correlation += rho;
                pairs++;
            }
        }
        total.index += row.index;
        total.mean_correlation += row.mean_correlation;
    }
    const real count = (real)(pairs > 0 ? pairs : 1);
    return (tsl_separability){total.index / count, total.mean_correlation / count};
}
