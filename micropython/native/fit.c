/* The estimator, as plain functions over a block that Python owns. With choose.c it makes the fit.
 */
#include "fit_glue.h"

/* What `step` returns when the fit waits for choose.c, or for process.c. */
enum {
    WAITS_FOR_CHOICE = -1,
    WAITS_FOR_PROCESS = -2
};

/* The whole numbers that `start` takes. Three orders for each input follow, and then the breaks. */
enum {
    WORD_LOSS,
    WORD_OFFSET,
    WORD_HELD_BACK,
    WORD_MAX_EVALS,
    WORD_SEED,
    WORD_EXTERNAL_SEARCH,
    WORD_NOISE_MODEL,
    WORD_NC,
    WORD_ND,
    WORD_INITIAL,
    WORD_INTEGRATOR,
    WORD_ALLOW_UNSTABLE,
    WORD_DEAD_BAND,
    WORD_LAGS,
    WORD_ORDERS
};

static MP_DEFINE_CONST_FUN_OBJ_3(digest_obj, digest);

/* start(block, u, y, words, offsets): the status, or with None for `block`, its size. `words` is an
 * array of 32-bit integers, and `offsets` one of floats: the output's, then each input's. */
static mp_obj_t start(size_t n_args, const mp_obj_t *args)
{
    size_t size;
    const float *offsets = tsl_bytes(args[4], &size);
    const uint32_t inputs = size / sizeof(float) - 1;
    const uint32_t *words = tsl_bytes(args[3], &size);
    const trislot_iir_options options = {
        .loss = (trislot_iir_loss)words[WORD_LOSS],
        .offset = (trislot_iir_offset)words[WORD_OFFSET],
        .output_offset = offsets[0],
        .held_back = words[WORD_HELD_BACK],
        .max_evals = words[WORD_MAX_EVALS],
        .seed = words[WORD_SEED],
        .external_search = words[WORD_EXTERNAL_SEARCH],
        .noise_model = (trislot_iir_noise_model)words[WORD_NOISE_MODEL],
        .nc = words[WORD_NC],
        .nd = words[WORD_ND],
        .initial = (trislot_iir_initial)words[WORD_INITIAL],
        .integrator = words[WORD_INTEGRATOR],
        .allow_unstable = words[WORD_ALLOW_UNSTABLE],
        .dead_band = words[WORD_DEAD_BAND],
        .lags = words[WORD_LAGS],
        .inputs = inputs,
        .orders = (const trislot_iir_orders *)(words + WORD_ORDERS),
        .input_offsets = offsets + 1,
        .breaks = words + WORD_ORDERS + 3 * (size_t)inputs,
        .break_count = size / sizeof(uint32_t) - WORD_ORDERS - 3 * inputs,
    };
    if (args[0] == mp_const_none) {
        return MP_OBJ_NEW_SMALL_INT(trislot_iir_size(&options));
    }
    const trislot_iir_record record = read_record(args, inputs);
    void *block = tsl_bytes(args[0], &size);
    return MP_OBJ_NEW_SMALL_INT(trislot_iir_start(block, size, &options, &record));
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(start_obj, 5, 5, start);

/* step(block, u, y, samples): the status, or what the fit waits for. */
static mp_obj_t step(size_t n_args, const mp_obj_t *args)
{
    trislot_iir_record record;
    tsl_fit *fit = read_fit(args, &record);
    const trislot_iir_status status = tsl_fit_check(fit, &record);
    if (status != TRISLOT_IIR_WORKING && status != TRISLOT_IIR_SEARCH) {
        return MP_OBJ_NEW_SMALL_INT(status);
    }
    const tsl_workspace w = tsl_workspace_of(fit, &record);
    if (tsl_fit_work(fit, &w, mp_obj_get_int(args[3]))) {
        return MP_OBJ_NEW_SMALL_INT(tsl_fit_status(fit));
    }
    return MP_OBJ_NEW_SMALL_INT(fit->stage == TSL_STAGE_PROCESS ? WAITS_FOR_PROCESS
                                                                : WAITS_FOR_CHOICE);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(step_obj, 4, 4, step);

/* progress(block): percent. */
static mp_obj_t progress(mp_obj_t block)
{
    return MP_OBJ_NEW_SMALL_INT(trislot_iir_progress(tsl_bytes(block, NULL)));
}
static MP_DEFINE_CONST_FUN_OBJ_1(progress_obj, progress);

static mp_obj_t new_bytes(const void *values, size_t floats)
{
    return mp_obj_new_bytes(values, floats * sizeof(float));
}

/* result(block, input, experiment), once the fit has ended: the bytes of floats for the figures
 * below, b, a, transient, c, d and errors. */
static mp_obj_t result(mp_obj_t block, mp_obj_t input, mp_obj_t experiment)
{
    trislot_iir_model model;
    if (trislot_iir_result_of(tsl_bytes(block, NULL), mp_obj_get_int(input),
                              mp_obj_get_int(experiment), &model) != TRISLOT_IIR_OK) {
        return mp_const_none;
    }
    const trislot_iir_filter *filter = &model.filter;
    const struct {
        float numbers[13];
        trislot_iir_interval intervals[5];
    } figures = {{(float)filter->delay, (float)model.warnings, (float)model.evaluations,
                  (float)model.lead_length, (float)model.lag_count, model.unstable, model.feedback,
                  model.input_offset, model.output_offset, model.lead_in, model.fit,
                  model.validation_fit, model.noise_deviation},
                 {model.gain, model.dead_band, model.dead_time, model.lags[0], model.lags[1]}};
    const mp_obj_t items[] = {
        new_bytes(&figures, sizeof figures / sizeof(float)),
        new_bytes(filter->b, filter->nb),
        new_bytes(filter->a, filter->na + 1),
        new_bytes(model.transient, model.transient_length),
        new_bytes(model.noise.b, model.noise.nb),
        new_bytes(model.noise.a, model.noise.na + 1),
        new_bytes(model.errors, (size_t)model.error_rows * (filter->nb + filter->na)),
    };
    return mp_obj_new_tuple(MP_ARRAY_SIZE(items), items);
}
static MP_DEFINE_CONST_FUN_OBJ_3(result_obj, result);

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_digest, digest_obj)                                                             \
    EXPORT(MP_QSTR_start, start_obj)                                                               \
    EXPORT(MP_QSTR_step, step_obj)                                                                 \
    EXPORT(MP_QSTR_progress, progress_obj)                                                         \
    EXPORT(MP_QSTR_result, result_obj)
TSL_MODULE(fit, EXPORTS)
