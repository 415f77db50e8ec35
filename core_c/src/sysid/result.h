/* The best candidate in the record's units, as the caller reads it. The arrays lie in `batch`. */
#ifndef TSL_SYSID_RESULT_H
#define TSL_SYSID_RESULT_H

#include "workspace.h"

/* Writes the arrays. It is the last to use the batch. */
void tsl_result_write(const tsl_workspace *w);

/* Where an input's gain is kept, for diagnostics.c to fill in. */
trislot_iir_interval *tsl_result_gain(const tsl_workspace *w, uint32_t input);

/* It needs no record. */
void tsl_result_read(const tsl_workspace *w, uint32_t input, uint32_t experiment,
                     trislot_iir_model *model);

#endif
