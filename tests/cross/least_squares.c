/* Writes the points and errors of a robust fit to noisy readings, for comparison between chips. */
#include "harness.h"
#include "trislot.h"

int main(void)
{
    static const float lower[] = {0, 0, -2};
    static const float upper[] = {5, 3, 2};
    static const trislot_option options[] = {{TRISLOT_LSQ_RESIDUALS, 12},
                                             {TRISLOT_LSQ_RESTARTS, 1}};
    static TRISLOT_BLOCK(block, TRISLOT_LSQ_SIZE(3, 12));
    static const trislot_run run = {.method = &trislot_lsq,
                                    .n = 3,
                                    .lower = lower,
                                    .upper = upper,
                                    .block = block,
                                    .block_size = sizeof block,
                                    .max_evals = 200,
                                    .options = options,
                                    .option_count = 2};
    uint32_t noise = 1;
    if (trislot_start(&run)) {
        return 1;
    }
    for (const float *x; (x = trislot_ask(&run));) {
        harness_write(x, 3 * sizeof *x);
        for (int k = 0; k < 12; k++) {
            noise = noise * 1664525 + 1013904223;
            const float reading = 2 / (1 + 0.5F * (float)k) + (float)(int32_t)noise * 1e-12F;
            trislot_lsq_residuals(&run)[k] = x[0] / (1 + x[1] * (float)k) + x[2] - reading;
        }
        trislot_tell(&run, trislot_lsq_robust_value(&run));
    }
    const float error = trislot_lsq_standard_error(&run, 1);
    harness_write(&error, sizeof error);
    return (int)trislot_lsq_judge(&run, 1);
}
