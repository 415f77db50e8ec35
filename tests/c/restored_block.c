/* A caller copies blocks as the reals that they are declared as. Built with LTO, where the compiler
 * sees both sides. */
#include <trislot.h>

#include "check.h"

#define SIZE TRISLOT_3SOME_SIZE(2)
#define COPY(to, from)                                                                             \
    for (size_t i = 0; i < sizeof(to) / sizeof *(to); i++) {                                       \
        (to)[i] = (from)[i];                                                                       \
    }

static const trislot_real lower[2] = {-5, -5}, upper[2] = {5, 5};
static TRISLOT_BLOCK(block, SIZE);
static TRISLOT_BLOCK(kept, SIZE);
static const trislot_run run = {.method = &trislot_3some,
                                .n = 2,
                                .lower = lower,
                                .upper = upper,
                                .block = block,
                                .block_size = sizeof block};

static void step(int count)
{
    while (count--) {
        const trislot_real *x = trislot_ask(&run);
        trislot_tell(&run, x[0] * x[0] + x[1] * x[1]);
    }
}

int main(void)
{
    CHECK(trislot_start(&run) == TRISLOT_OK);
    step(10);
    COPY(kept, block)
    step(10);
    const uint32_t before = trislot_best(&run).evaluations;
    COPY(block, kept)
    const uint32_t after = trislot_best(&run).evaluations;
    CHECK(before == 20 && after == 10);
    return 0;
}
