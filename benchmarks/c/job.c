/* The whole job on one record, with a lap for each call: the default fit in slices of 16 samples,
 * and then a PID for its model. It writes the number of laps that the fit took. */
#include "harness.h"
#include "trislot_pid.h"

#ifndef U
#define U 1, 2, 3, 4, 5, 6
#define Y U
#endif

enum {
    SLICE = 16,
    NB = TRISLOT_IIR_MAX_CHOSEN_NB,
    NA = TRISLOT_IIR_MAX_CHOSEN_NA
};

static const float u[] = {U}, y[] = {Y};

static bool lap_fit(trislot_iir_model *model)
{
    static TRISLOT_BLOCK(block, TRISLOT_IIR_SIZE(NB, NA));
    static const trislot_iir_record record = {.u = u, .y = y, .length = sizeof u / sizeof *u};
    static const trislot_iir_options options = {
        .nb = TRISLOT_IIR_CHOOSE, .na = TRISLOT_IIR_CHOOSE, .delay = TRISLOT_IIR_CHOOSE};
    uint32_t laps = 1;
    HARNESS_START_LAP();
    trislot_iir_status status = trislot_iir_start(block, sizeof block, &options, &record);
    HARNESS_END_LAP();
    for (bool works = status == TRISLOT_IIR_OK; works; works = status == TRISLOT_IIR_WORKING) {
        HARNESS_START_LAP();
        status = trislot_iir_step(block, &record, SLICE);
        HARNESS_END_LAP();
        laps++;
    }
    harness_write(&laps, sizeof laps);
    return trislot_iir_result(block, model) == TRISLOT_IIR_OK;
}

static void lap_tuning(const trislot_iir_model *model)
{
    static TRISLOT_BLOCK(block, TRISLOT_TUNE_SIZE(NB, NA));
    static const trislot_tune_options options = {.kind = TRISLOT_TUNE_PID, .force = true};
    static trislot_tuning tuning;
    HARNESS_START_LAP();
    trislot_pid_status status = trislot_tune_model_start(block, sizeof block, &options, model);
    HARNESS_END_LAP();
    for (bool works = status == TRISLOT_PID_OK; works; works = status == TRISLOT_PID_WORKING) {
        HARNESS_START_LAP();
        status = trislot_tune_model_step(block, model, &tuning);
        HARNESS_END_LAP();
    }
}

int main(void)
{
    static trislot_iir_model model;
    if (!lap_fit(&model)) {
        return 1;
    }
    lap_tuning(&model);
    return 0;
}
