/* A run that survives power cuts on raw flash. It writes two sectors in turn, so one is whole. */
#include "trislot.h"

static const trislot_real lower[] = {-5}, upper[] = {5};
static TRISLOT_BLOCK(block, TRISLOT_3SOME_SIZE(1));
static const trislot_run run = {.method = &trislot_3some,
                                .n = 1,
                                .lower = lower,
                                .upper = upper,
                                .block = block,
                                .block_size = sizeof block};
static uint8_t sectors[2][256]; /* stand-ins for flash */

static uint32_t progress(int sector)
{
    trislot_checkpoint_info info;
    return trislot_inspect(sectors[sector], 256, &info) == TRISLOT_OK ? info.evaluations + 1 : 0;
}

static trislot_error resume_or_start(void)
{
    const int newer = progress(1) > progress(0);
    return progress(newer) ? trislot_load(&run, sectors[newer], 256) : trislot_start(&run);
}

int main(void)
{
    for (int boot = 0; boot < 5 && resume_or_start() == TRISLOT_OK; boot++) {
        const trislot_real *x = trislot_ask(&run);
        trislot_tell(&run, x[0] * x[0]);
        const int older = progress(1) < progress(0);
        trislot_save(&run, sectors[older], 256);
    }
    return trislot_best(&run).evaluations != 5;
}
