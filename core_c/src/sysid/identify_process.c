/* The ways in that link the estimate of a process model. */
#include "identify.h"
#include "process.h"

trislot_iir_status trislot_iir_step_process(void *block, const trislot_iir_record *record,
                                            uint32_t samples)
{
    return tsl_identify_step(block, record, samples, tsl_process_continue);
}

trislot_iir_status trislot_iir_identify_process(void *block, size_t size,
                                                const trislot_iir_options *options,
                                                const trislot_iir_record *record,
                                                trislot_iir_model *model)
{
    return tsl_identify(block, size, options, record, model, tsl_process_continue);
}
