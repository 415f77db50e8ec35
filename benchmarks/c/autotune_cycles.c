/* Autotunes three simulated plants, with a lap for each call. For each lap it writes 'u' and the
 * drive, or 'w' and a zero. */
#include "harness.h"
#include "trislot_autotune.h"

#ifdef WITHOUT_LAPS /* to compare its output between chips */
#undef HARNESS_START_LAP
#undef HARNESS_END_LAP
#define HARNESS_START_LAP()
#define HARNESS_END_LAP()
#endif

enum {
    LONGEST_DELAY = 64
};

/* Two lags and a delay in ticks, the gain, and the noise's half-width, in counts of an ADC. */
static const struct {
    float lags[2], gain, noise;
    uint32_t delay;
} plants[] = {{{10, 1}, 4000, 3, 1}, {{400, 25}, -3500, 6, 6}, {{20, 5}, 3000, 10, 40}};

static void write_lap(char kind, float drive)
{
    harness_write(&kind, 1);
    harness_write(&drive, sizeof drive);
}

static trislot_autotune_status run(uint32_t which)
{
    static trislot_autotuner tuner;
    static TRISLOT_BLOCK(block, TRISLOT_AUTOTUNE_SIZE);
    static trislot_autotune_options options = {.high = 1, .sample_time = 0.01F, .timeout = 200};
    static float on_its_way[LONGEST_DELAY];
    float store = 0;
    float output = 0;
    uint32_t random = 1;
    options.setpoint = plants[which].gain / 2;
    trislot_autotune_status status = trislot_autotune_start(&tuner, &options);
    for (uint32_t k = 0; status == TRISLOT_AUTOTUNE_RUNNING; k++) {
        random = random * 1664525U + 1013904223U;
        const float noise = plants[which].noise * ((float)(int32_t)(random >> 16) / 32768 - 1);
        const float reading = (float)(int32_t)(output + noise);
        HARNESS_START_LAP();
        const float drive = trislot_autotune_update(&tuner, reading);
        HARNESS_END_LAP();
        write_lap('u', drive);
        for (bool has_worked = true; has_worked;) {
            HARNESS_START_LAP();
            has_worked = trislot_autotune_work(&tuner, block, sizeof block);
            HARNESS_END_LAP();
            write_lap('w', 0);
        }
        const uint32_t delay = plants[which].delay;
        on_its_way[k % LONGEST_DELAY] = drive;
        const float arrived = k < delay ? 0 : on_its_way[(k - delay) % LONGEST_DELAY];
        store += (plants[which].gain * arrived - store) / plants[which].lags[0];
        output += (store - output) / plants[which].lags[1];
        status = trislot_autotune_status_of(&tuner);
    }
    return status;
}

int main(void)
{
    for (uint32_t which = 0; which < sizeof plants / sizeof *plants; which++) {
        if (run(which) != TRISLOT_AUTOTUNE_TUNED) {
            return 1;
        }
    }
    return 0;
}
