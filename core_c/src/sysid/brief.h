/* A brief fit, for a caller that ran the experiment itself: one input under feedback, a plant in
 * motion, and squared errors. It chooses the orders, the delay and the noise model, and gives the
 * errors and the rivals. It links a part of the stages, so the model has no warnings, no band and
 * no interval for its gain. Its `fit` leaves out the lead-in. */
#ifndef TSL_SYSID_BRIEF_H
#define TSL_SYSID_BRIEF_H

#include "../../include/trislot_iir.h"

/* The block needs TRISLOT_IIR_SIZE(most_order, most_order). most_order is at least 2, and the
 * record has at least most_delay + 16 samples. */
trislot_iir_status tsl_brief_start(void *block, size_t size, const trislot_iir_record *record,
                                   uint32_t most_order, uint32_t least_delay, uint32_t most_delay);

/* As trislot_iir_step. */
trislot_iir_status tsl_brief_step(void *block, const trislot_iir_record *record, uint32_t samples);

/* Once that has returned TRISLOT_IIR_OK, fills `model`. Returns the number of reals at the block's
 * start in which its arrays lie. The rest is then the caller's. */
uint32_t tsl_brief_result(const void *block, trislot_iir_model *model);

#endif
