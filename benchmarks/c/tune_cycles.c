/* A lap for each slice of a tuning. It reads the model from the macros, and writes the status. */
#include "harness.h"
#include "trislot_pid.h"

#ifndef MODEL
#define MODEL .filter = {(const float[]){1}, (const float[]){1, 0}, 1, 1, 1}
#define OPTIONS .kind = TRISLOT_TUNE_PI
#endif

int main(void)
{
    static TRISLOT_BLOCK(block, TRISLOT_TUNE_SIZE(TRISLOT_IIR_MAX_NB, TRISLOT_IIR_MAX_NA));
    static trislot_tuning tuning;
    const trislot_iir_model model = {MODEL};
    const trislot_tune_options options = {OPTIONS};
    HARNESS_START_LAP();
    trislot_pid_status status = trislot_tune_model_start(block, sizeof block, &options, &model);
    HARNESS_END_LAP();
    if (status == TRISLOT_PID_OK) {
        do {
            HARNESS_START_LAP();
            status = trislot_tune_model_step(block, &model, &tuning);
            HARNESS_END_LAP();
        } while (status == TRISLOT_PID_WORKING);
    }
    const uint32_t code = status;
    harness_write(&code, sizeof code);
    return 0;
}
