/* auto: the best search that fits run.memory. docs/methods/auto.md explains it. */
#include "../trislot.h"

#ifndef TRISLOT_AUTO_H
#define TRISLOT_AUTO_H

extern const trislot_method trislot_auto;

/* The cap when run.memory is zero. It goes by the float type, not by the chip, so that a desktop
 * in float32 asks for the same points as a board. */
#define TRISLOT_AUTO_MEMORY (sizeof(trislot_real) == 4 ? 8192UL : 16777216UL)

/* The least that it runs in: three vectors, as 3SOME. */
#define TRISLOT_AUTO_MIN_SIZE(n) (sizeof(trislot_real) * 3 * (n) + 96)

/* With run.memory set, that many bytes are always enough. Without it, these are. */
#define TRISLOT_AUTO_SIZE(n)                                                                       \
    (TRISLOT_AUTO_MIN_SIZE(n) > TRISLOT_AUTO_MEMORY ? TRISLOT_AUTO_MIN_SIZE(n)                     \
                                                    : TRISLOT_AUTO_MEMORY)

/* Option keys. Each is 1, and 0 leaves that strategy out. One of the first three must stay. */
enum {
    TRISLOT_AUTO_DESCENT,
    TRISLOT_AUTO_AXES,
    TRISLOT_AUTO_EVOLUTION,
    /* Without it, every reading is taken at its word. Compile the core with TRISLOT_NO_REGRESSION
     * to fix it at 0, and spare its flash. */
    TRISLOT_AUTO_REGRESSION
};

/* Keys for trislot_detail. */
enum {
    /* How far the readings of one point have moved since the run began, in the objective's units.
     * It is 0 until repeated readings show a drift that stands above their noise. */
    TRISLOT_AUTO_DRIFT
};

#endif
