/* What drives each input, found before any model by one regression on recent samples.
 *
 * Under feedback the input answers the output at once, and a fit with no delay would return the
 * controller's inverse. If nothing else moves the input, the plant cannot be identified at all
 * (Gustavsson, Ljung and Soderstrom, 1977). Nor can inputs that move together be told apart. */
#ifndef TSL_SYSID_FEEDBACK_H
#define TSL_SYSID_FEEDBACK_H

#include "workspace.h"

typedef struct tsl_feedback {
    uint8_t input, experiment;
    uint32_t next, count;
    real unsinusoidal; /* the squares of the input's changes that no sinusoid in a batch explains */
} tsl_feedback;

/* One batch. False once every input is done, and the ledger has the findings. */
bool tsl_feedback_batch(const tsl_workspace *w);

#endif
