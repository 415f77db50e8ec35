/* How a model's confidence set is stored. trislot_iir_plant reads it. */
#ifndef TSL_FILTER_CONFIDENCE_H
#define TSL_FILTER_CONFIDENCE_H

#include "../arithmetic.h"

/* Half the width of a 95% interval, in standard errors. */
#define TSL_95_PERCENT REAL(1.96)

/* The reals with which each of trislot_iir_model.rivals begins. */
enum {
    TSL_RIVAL_NB,
    TSL_RIVAL_NA,
    TSL_RIVAL_DELAY,
    TSL_RIVAL_TERMS
};

#endif
