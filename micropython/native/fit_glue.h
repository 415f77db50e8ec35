/* What the modules of identification share. Their functions take (block, u, y) first. */
#ifndef TSL_FIT_GLUE_H
#define TSL_FIT_GLUE_H

#include "samples.h"

#include "../../core_c/src/sysid/fit.h"

typedef struct {
    trislot_iir_record record;
    located_signal u, y;
} located_record;

/* Signals of unequal length make an empty record, which the core refuses. */
static inline void locate_record(const mp_obj_t *args, uint32_t inputs, located_record *at)
{
    locate_signal(args[1], &at->u);
    locate_signal(args[2], &at->y);
    at->record = (trislot_iir_record){at->u.data, at->y.data,
                                      at->u.length == inputs * at->y.length ? at->y.length : 0,
                                      at->u.format, at->y.format};
}

/* For a fit that has started. Returns its block. */
static inline void *locate_fit(const mp_obj_t *args, located_record *at)
{
    tsl_fit *fit = tsl_bytes(args[0], NULL);
    locate_record(args, tsl_inputs(&fit->settings), at);
    return fit;
}

#endif
