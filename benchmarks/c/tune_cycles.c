/* A lap for each slice of a tuning. It reads the plant from the macros, and writes the result. */
#include "harness.h"
#include "trislot_pid.h"

#ifndef DELAY
#define DELAY 1
#define B 1
#define A 1, 0
#define KIND TRISLOT_TUNE_PI
#endif

static const float b[] = {B}, a[] = {A};
enum {
    NB = sizeof b / sizeof *b,
    NA = sizeof a / sizeof *a - 1
};

int main(void)
{
    static TRISLOT_BLOCK(block, TRISLOT_TUNE_SIZE(NB, NA));
    static const trislot_iir_filter plant = {b, a, NB, NA, DELAY};
    static const trislot_tune_options options = {.kind = KIND};
    static trislot_tuning tuning;
    HARNESS_START_LAP();
    trislot_pid_status status = trislot_tune_start(block, sizeof block, &options, &plant);
    HARNESS_END_LAP();
    if (status != TRISLOT_PID_OK) {
        return 1;
    }
    do {
        HARNESS_START_LAP();
        status = trislot_tune_step(block, &plant, &tuning);
        HARNESS_END_LAP();
    } while (status == TRISLOT_PID_WORKING);
    harness_write(&tuning, sizeof tuning);
    return status != TRISLOT_PID_OK;
}
