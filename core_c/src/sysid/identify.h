/* The fit, which chooses whatever was left to it. */
#ifndef TSL_SYSID_IDENTIFY_H
#define TSL_SYSID_IDENTIFY_H

#include "fit.h"

/* Does a slice of what tsl_fit_work waits for, but for a process model. */
void tsl_identify_choose(void *block, const tsl_workspace *w, uint32_t samples);

/* tsl_process_continue, or NULL so as not to link it. */
typedef bool (*tsl_process_stage)(const tsl_workspace *w);

trislot_iir_status tsl_identify_step(void *block, const trislot_iir_record *record,
                                     uint32_t samples, tsl_process_stage process);
trislot_iir_status tsl_identify(void *block, size_t size, const trislot_iir_options *options,
                                const trislot_iir_record *record, trislot_iir_model *model,
                                tsl_process_stage process);

#endif
