/* What only C can do to the autotuner, and readings that no plant would give. */
#include "check.h"
#include "trislot_autotune.h"

static trislot_autotuner tuner;
static TRISLOT_BLOCK(block, TRISLOT_AUTOTUNE_SIZE);
static const trislot_autotune_options options = {
    .setpoint = 50, .low = 2, .high = 100, .sample_time = 1, .timeout = 3000};

static trislot_real uniform(uint32_t *state)
{
    *state = *state * 1664525U + 1013904223U;
    return (trislot_real)(*state >> 16) / 32768 - 1;
}

/* A lag, whose reading is sometimes thrown by up to `wild`. */
static trislot_autotune_status run(size_t size, trislot_real wild, uint32_t seed)
{
    trislot_real level = 2;
    CHECK(trislot_autotune_start(&tuner, &options) == TRISLOT_AUTOTUNE_RUNNING);
    while (trislot_autotune_status_of(&tuner) == TRISLOT_AUTOTUNE_RUNNING) {
        const trislot_real error = uniform(&seed) * (seed >> 30 ? (trislot_real)0.1 : wild);
        const trislot_real drive = trislot_autotune_update(&tuner, level + error);
        CHECK(drive >= options.low && drive <= options.high);
        level += (drive - level) / 20;
        while (trislot_autotune_work(&tuner, block, size)) {
        }
    }
    return trislot_autotune_status_of(&tuner);
}

int main(void)
{
    CHECK(trislot_autotune_update(&tuner, 1) == 0 && !trislot_autotune_work(&tuner, NULL, 0));
    CHECK(run(sizeof block, 0, 0) == TRISLOT_AUTOTUNE_TUNED);
    CHECK(run(sizeof block - 1, 0, 0) == TRISLOT_AUTOTUNE_MEMORY);
    CHECK(trislot_autotune_update(&tuner, 50) == options.low); /* The level nearest to zero. */

    trislot_real wild = 1;
    for (uint32_t seed = 0; seed < 38; seed++) {
        const trislot_autotune_status status = run(sizeof block, wild, seed);
        CHECK(status == TRISLOT_AUTOTUNE_TUNED ||
              trislot_autotune_update(&tuner, 50) == options.low);
        wild *= 10;
    }

    const trislot_autotune_options reversed = {.low = 9, .high = 5, .sample_time = 1, .start = 7};
    CHECK(trislot_autotune_start(&tuner, &reversed) == TRISLOT_AUTOTUNE_ERROR_RANGE);
    CHECK(trislot_autotune_update(&tuner, 1) == 0);
    return 0;
}
