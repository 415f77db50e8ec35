/* Identifies the record on standard input, by the fit's own search or by 3SOME over the integer
 * kernel. Writes nb, na, the delay, the evaluations and the warnings, and then the model's reals.
 */
#include "harness.h"
#include "trislot_iir.h"

#define LENGTH 200

static TRISLOT_BLOCK(block, TRISLOT_IIR_FULL_SIZE(TRISLOT_IIR_MAX_CHOSEN_NB,
                                                  TRISLOT_IIR_MAX_CHOSEN_NA, 2, 2));

static trislot_real cost(const trislot_real *x, uint32_t n, void *record)
{
    (void)n;
    return trislot_iir_search_cost(block, record, x);
}

static trislot_error search(trislot_iir_record *record)
{
    static const trislot_real lower[] = {-1, -1, -1, -1, -1, -1, -1, -1};
    static const trislot_real upper[] = {1, 1, 1, 1, 1, 1, 1, 1};
    static TRISLOT_BLOCK(slots, TRISLOT_3SOME_SIZE(8));
    const trislot_run run = {.method = &trislot_3some,
                             .n = trislot_iir_search_size(block),
                             .lower = lower,
                             .upper = upper,
                             .block = slots,
                             .block_size = sizeof slots,
                             .max_evals = 600};
    return trislot_minimize(&run, cost, record);
}

int main(void)
{
    static struct {
        int32_t nb, na, delay, loss, external_search;
        uint32_t inputs, break_at, lags, integrator, allow_unstable, dead_band;
        trislot_real u[2 * LENGTH];
        int16_t y[LENGTH];
    } input;
    if (!harness_read(&input, sizeof input)) {
        return 1;
    }
    trislot_iir_record record = {
        .u = input.u, .y = input.y, .length = LENGTH, .y_format = TRISLOT_IIR_INT16};
    const trislot_iir_options options = {.nb = input.nb,
                                         .na = input.na,
                                         .delay = input.delay,
                                         .loss = (trislot_iir_loss)input.loss,
                                         .held_back = LENGTH / 5,
                                         .external_search = input.external_search != 0,
                                         .inputs = input.inputs,
                                         .breaks = &input.break_at,
                                         .break_count = input.break_at > 0,
                                         .lags = input.lags,
                                         .integrator = input.integrator != 0,
                                         .allow_unstable = input.allow_unstable != 0,
                                         .dead_band = input.dead_band != 0};
    if (trislot_iir_start(block, sizeof block, &options, &record) != TRISLOT_IIR_OK) {
        return 2;
    }
    trislot_iir_status status;
    do {
        status = trislot_iir_step_process(block, &record, 64);
    } while (status == TRISLOT_IIR_WORKING ||
             (status == TRISLOT_IIR_SEARCH && search(&record) == TRISLOT_OK));
    trislot_iir_model model;
    if (trislot_iir_result(block, &model) != TRISLOT_IIR_OK) {
        return 3;
    }
    const trislot_iir_filter *filter = &model.filter;
    const uint32_t counts[] = {filter->nb, filter->na, filter->delay, model.evaluations,
                               model.warnings};
    const trislot_real figures[] = {model.fit, model.validation_fit, model.input_offset,
                                    model.output_offset};
    harness_write(counts, sizeof counts);
    harness_write(figures, sizeof figures);
    harness_write(filter->b, filter->nb * sizeof(trislot_real));
    harness_write(filter->a, (filter->na + 1) * sizeof(trislot_real));
#ifndef TRISLOT_IIR_PLAIN
    trislot_iir_mode modes[TRISLOT_IIR_MAX_CHOSEN_NA];
    harness_write(&model.gain, sizeof model.gain);
    harness_write(&model.dead_band, sizeof model.dead_band);
    harness_write(&model.dead_time, sizeof model.dead_time);
    harness_write(modes, trislot_iir_modes(&model, modes) * sizeof *modes);
#endif
    return 0;
}
