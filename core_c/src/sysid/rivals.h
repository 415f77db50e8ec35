/* The rivals of a structure that was chosen: plants of the next larger structures that the record
 * cannot rule out, although the criterion preferred the smaller.
 *
 * For each input there are three such structures: one more tap at either end of B, and one more lag
 * in place of some delay. One pass gives a structure's Gauss-Newton estimate. Its two rivals lie on
 * either side of that, along the new unknown's axis, where the chi-square against the better of the
 * two estimates reaches the 95% point. */
#ifndef TSL_SYSID_RIVALS_H
#define TSL_SYSID_RIVALS_H

#include "workspace.h"

/* Zero it to begin. */
typedef struct tsl_rivals {
    uint8_t input, kind; /* of the structure at hand */
    uint8_t ends_left;   /* of that, and one more while it awaits its assessment */
    real reach;          /* from its estimate to either, as the root of a sum of squared errors */
} tsl_rivals;

/* After tsl_covariance_continue has ended: does one piece of work, which may start a pass. False
 * once all are written. */
bool tsl_rivals_continue(const tsl_workspace *w);

/* An input's, as trislot_iir_model.rivals has them. They lie in kept_gram, after the errors. */
real *tsl_rivals_of(const tsl_workspace *w, uint32_t input);

#endif
