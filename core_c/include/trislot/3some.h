/* 3SOME, three-stage optimal memetic exploration (Iacca et al., 2012): three vectors of state. */
#include "../trislot.h"

#ifndef TRISLOT_3SOME_H
#define TRISLOT_3SOME_H

extern const trislot_method trislot_3some;

#define TRISLOT_3SOME_SIZE(n) (sizeof(trislot_real) * 3 * (n) + 64)

/* Option keys, with the paper's symbol and default. */
enum {
    TRISLOT_3SOME_INHERITANCE, /* alpha_e, 0.05: the middle stage changes about this share of
                                  the variables, and the long stage the rest */
    TRISLOT_3SOME_CUBE_SIDE,   /* delta, 0.2: the middle stage's cube, as a share of the width */
    TRISLOT_3SOME_TRIALS,      /* k, 4: a round of the middle stage has k n trials */
    TRISLOT_3SOME_RADIUS,      /* rho, 0.4: the short stage's first step, as a share of the width */
    TRISLOT_3SOME_SWEEPS,      /* 150: the length of the short stage */
    TRISLOT_3SOME_LONG_STAGE,  /* 1; 0 leaves the stage out. At least one must stay */
    TRISLOT_3SOME_MIDDLE_STAGE, /* 1 */
    TRISLOT_3SOME_SHORT_STAGE,  /* 1 */
    TRISLOT_3SOME_ALL_SWEEPS /* 0; 1 also spends the sweeps that move nothing, as the paper does */
};

#endif
