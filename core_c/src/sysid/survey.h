/* The first passes, one for each signal: they check every sample, and find centres and scales. */
#ifndef TSL_SYSID_SURVEY_H
#define TSL_SYSID_SURVEY_H

#include "workspace.h"

typedef struct tsl_survey {
    uint8_t signal; /* 0 is the output */
    uint8_t experiment;
    bool moves; /* the output does, at some experiment's start */
    uint32_t next;
    uint32_t opens; /* the last sample at which an input's range doubled */
    real opened_range;
    real first;
    tsl_wide sum, squares; /* of the samples less the first */
} tsl_survey;

static inline bool tsl_survey_has_ended(const tsl_workspace *w)
{
    return w->survey->signal > tsl_inputs(w->settings);
}

/* False if a sample is not usable. */
bool tsl_survey_batch(const tsl_workspace *w);

#endif
