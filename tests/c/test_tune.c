/* Any plant at all ends in gains that keep their promise or in an error, inside the block. */
#include <stdlib.h>

#include "check.h"
#include "random.h"
#include "trislot_pid.h"

static real coefficient(tsl_random *random, bool is_wild)
{
    const real size = is_wild ? tsl_exp(tsl_random_between(random, -80, 80)) : REAL(0.7);
    return size * tsl_random_between(random, -1, 1);
}

int main(void)
{
    tsl_random random;
    tsl_random_seed(&random, 0);
    uint32_t tuned = 0;
    for (uint32_t trial = 0; trial < 60; trial++) {
        real b[TRISLOT_IIR_MAX_NB];
        real a[TRISLOT_IIR_MAX_NA + 1] = {1};
        const bool is_largest = trial % 20 == 0;
        const uint32_t nb = is_largest ? TRISLOT_IIR_MAX_NB : 1 + tsl_random_below(&random, 4);
        const uint32_t na = is_largest ? TRISLOT_IIR_MAX_NA : tsl_random_below(&random, 5);
        for (uint32_t i = 0; i < nb; i++) {
            b[i] = coefficient(&random, trial % 7 == 1);
        }
        for (uint32_t i = 1; i <= na; i++) {
            a[i] = coefficient(&random, trial % 7 == 2) / (real)i;
        }
        const uint32_t delay = tsl_random_below(&random, trial % 5 ? 8 : TRISLOT_IIR_MAX_DELAY);
        const trislot_iir_filter plant = {b, a, nb, na, delay};
        const trislot_tune_options options = {.kind = (trislot_tune_kind)(trial / 3 % 2), .ms = 2};
        const size_t size = trislot_tune_size(&plant);
        void *block = malloc(size);
        trislot_tuning tuning;
        CHECK(trislot_tune(block, size - 1, &options, &plant, &tuning) != TRISLOT_PID_OK);
        if (trislot_tune(block, size, &options, &plant, &tuning) == TRISLOT_PID_OK) {
            CHECK(tuning.margins.ms <= 2 && tuning.iae > 0);
            CHECK(trislot_tune_step(block, &plant, &tuning) == TRISLOT_PID_ERROR_NOT_STARTED);
            tuned++;
        }
        free(block);
    }
    CHECK(tuned > 30);
    return 0;
}
