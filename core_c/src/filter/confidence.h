/* How a model's confidence set is stored. trislot_iir_plant reads it. */
#ifndef TSL_FILTER_CONFIDENCE_H
#define TSL_FILTER_CONFIDENCE_H

#include "../../include/trislot_iir.h"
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

/* Points `plant` at a rival whose orders are known to be sound, and returns its end. */
static inline const real *tsl_read_rival(const real *rival, trislot_iir_filter *plant)
{
    plant->nb = (uint32_t)(int32_t)rival[TSL_RIVAL_NB];
    plant->na = (uint32_t)(int32_t)rival[TSL_RIVAL_NA];
    plant->delay = (uint32_t)(int32_t)rival[TSL_RIVAL_DELAY];
    plant->b = rival + TSL_RIVAL_TERMS;
    plant->a = plant->b + plant->nb;
    return plant->a + plant->na + 1;
}

/* Points `plant` at one of the model's rivals, from 0. False past the last. */
bool tsl_find_rival(const trislot_iir_model *model, uint32_t index, trislot_iir_filter *plant);

#endif
