#ifndef TSL_AUTOTUNE_MESSAGES_H
#define TSL_AUTOTUNE_MESSAGES_H

#include "../../include/trislot_autotune.h"

/* The word that Python shows as the status, a space, and the sentence. */
const char *tsl_autotune_text(trislot_autotune_status status);

#endif
