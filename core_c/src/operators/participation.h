/* How two techniques share a budget: the quality function and the dynamic participation function
 * of multiple offspring sampling (LaTorre et al., 2010, equations 1 to 3). It makes no trials. */
#ifndef TSL_PARTICIPATION_H
#define TSL_PARTICIPATION_H

#include "../arithmetic.h"

/* What a technique has done in one step. Every value is safe. */
typedef struct {
    real gain; /* the sum of its improvements */
    uint32_t improvements;
    uint32_t evaluations;
} tsl_merit;

/* What overrules the average gain, if it ranks the techniques the other way. */
typedef enum {
    TSL_CHECK_BY_COUNT, /* of improvements, as equation 1 has it */
    TSL_CHECK_BY_RATE,  /* of improvements per evaluation, which a larger share does not raise */
    TSL_NO_CHECK
} tsl_merit_check;

/* Counts a trial of `value` that competes with a point of value `parent`. A relative gain is a
 * share of the parent's size. */
void tsl_merit_add(tsl_merit *merit, real parent, real value, bool is_relative);

/* The first technique's next share. The worse one gives up at most `reduction` (xi) of its own,
 * and keeps at least `minimum`. */
real tsl_participation(real share, const tsl_merit merits[2], tsl_merit_check check, real reduction,
                       real minimum);

#endif
