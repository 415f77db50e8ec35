/* What the bindings need of tuning's sentences. */
#ifndef TSL_CONTROL_MESSAGES_H
#define TSL_CONTROL_MESSAGES_H

#include "../../include/trislot_pid.h"

/* The code of a trislot_tune_warning, such as NO_DELAY, then a space and its sentence. */
const char *tsl_tune_warning_text(uint32_t warning);

#endif
