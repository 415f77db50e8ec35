/* What the record shows before any model is fitted: the band that each input excites, and the lag
 * with dead time that best explains the output from it.
 *
 * Both signals are averaged over blocks of 1, 2, 4, ... samples, and differenced, which takes out
 * levels and drifts. At each of these scales their cross-correlation, at every delay, is matched
 * with the impulse responses of a few lags. */
#ifndef TSL_SYSID_CORRELATION_H
#define TSL_SYSID_CORRELATION_H

#include "workspace.h"

/* Zero it to begin. */
typedef struct tsl_correlator {
    uint8_t input, experiment;
    uint8_t octave;  /* a block has 2^octave samples */
    uint8_t round;   /* passes at this scale so far; each covers shorter delays than the last */
    uint32_t next;   /* sample; zero between passes */
    uint32_t blocks; /* in this pass */
    real evidence;   /* for the best lag so far, as a chi-square */
} tsl_correlator;

/* One batch. False once every input has its findings. */
bool tsl_correlation_batch(const tsl_workspace *w);

#endif
