/* What the bindings need of the fit's sentences. */
#ifndef TSL_SYSID_MESSAGES_H
#define TSL_SYSID_MESSAGES_H

#include "../../include/trislot_iir.h"

/* A warning's code, such as WEAK_INPUT, then a space and its sentence. */
const char *tsl_iir_warning_text(uint32_t bit);

#endif
