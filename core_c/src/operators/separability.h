/* The separability analysis (Caraffini et al., 2014, section 3.1): what the covariance that CMA-ES
 * has learnt says about how the variables interact. It asks for no point.
 */
#ifndef TSL_SEPARABILITY_H
#define TSL_SEPARABILITY_H

#include "cma.h"

/* Means over the pairs of variables that are not fixed. With no such pair, both are zero. */
typedef struct {
    real index;            /* equation 5: 0 is separable, 1 is not at all */
    real mean_correlation; /* the same without the rounding of figure 5 */
} tsl_separability;

/* Equation 4, in n operations. A fixed variable is correlated with itself alone. */
real tsl_pair_correlation(const tsl_cma *cma, const trislot_run *run, uint32_t i, uint32_t j);

/* It takes n^3 / 3 multiplications. Both figures are NaN until a generation has ended. */
tsl_separability tsl_separability_of(const tsl_cma *cma, const trislot_run *run);

#endif
