/* Runs a list of the stages of stages.h on a block, in slices. */
#ifndef TSL_SYSID_FIT_H
#define TSL_SYSID_FIT_H

#include "stages.h"

/* Clears the block for these settings, with one experiment and no offsets, and gives its view. */
trislot_iir_status tsl_fit_start(tsl_workspace *w, void *block, size_t size,
                                 const tsl_settings *settings);

/* What a step would return, had it nothing to do. */
trislot_iir_status tsl_fit_status(const void *block);

/* The same, or an error if this is not the fit's record. */
trislot_iir_status tsl_fit_check(const void *block, const trislot_iir_record *record);

/* As trislot_iir_step. The list ends with a stage that has no functions. */
trislot_iir_status tsl_fit_step(void *block, const trislot_iir_record *record, uint32_t samples,
                                const tsl_stage *stages, const tsl_process_parts *process);

extern const tsl_process_parts tsl_for_lags;

/* identify.c's trislot_iir_step and trislot_iir_identify, with the parts for `lags` or NULL. */
trislot_iir_status tsl_identify_step(void *block, const trislot_iir_record *record,
                                     uint32_t samples, const tsl_process_parts *process);
trislot_iir_status tsl_identify(void *block, size_t size, const trislot_iir_options *options,
                                const trislot_iir_record *record, trislot_iir_model *model,
                                const tsl_process_parts *process);

#endif
