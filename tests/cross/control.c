/* Writes a tuning, a controller's outputs and a chirp, for comparison between chips. */
#include "harness.h"
#include "trislot_excitation.h"
#include "trislot_pid.h"

int main(void)
{
    static const float b[] = {0.02F, 0.01F};
    static const float a[] = {1, -1.8F, 0.87F};
    static const trislot_iir_filter plant = {b, a, 2, 2, 3};
    static const trislot_tune_options options = {.kind = TRISLOT_TUNE_PID, .sample_time = 0.01F};
    static const trislot_excitation chirp = {
        .kind = TRISLOT_EXCITATION_CHIRP, .low = -1, .high = 1, .samples = 100};
    static TRISLOT_BLOCK(block, TRISLOT_TUNE_SIZE(2, 2));
    trislot_tuning tuning;
    trislot_pid pid;
    trislot_excitation_state state;
    if (trislot_tune(block, sizeof block, &options, &plant, &tuning) ||
        trislot_pid_start(&pid, &tuning.gains, -1, 1) || trislot_excitation_start(&chirp, &state)) {
        return 1;
    }
    harness_write(&tuning, sizeof tuning);
    for (float y; trislot_excitation_next(&chirp, &state, &y);) {
        const float u = trislot_pid_update(&pid, 0, y);
        harness_write(&u, sizeof u);
    }
    return 0;
}
