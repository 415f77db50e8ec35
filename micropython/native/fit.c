/* A fit but for its steps, as plain functions over a block that Python owns. */
#include "fit_glue.h"

#include "../../core_c/src/names/request.h"

static MP_DEFINE_CONST_FUN_OBJ_3(digest_obj, digest);

/* start(block, u, y, request): the status, or with None for `block`, its size. */
static mp_obj_t start(size_t n_args, const mp_obj_t *args)
{
    tsl_request *request = tsl_bytes(args[3], NULL);
    if (args[0] == mp_const_none) {
        return MP_OBJ_NEW_SMALL_INT(trislot_iir_size(&request->options));
    }
    const trislot_iir_record record = read_record(args, request->options.inputs);
    size_t size;
    void *block = tsl_bytes(args[0], &size);
    const trislot_iir_status status = tsl_request_hold_back(request, record.length);
    return MP_OBJ_NEW_SMALL_INT(
        status ? status : trislot_iir_start(block, size, &request->options, &record));
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(start_obj, 4, 4, start);

/* first_bad(signal): as tsl_first_bad_sample. */
static mp_obj_t first_bad(mp_obj_t signal)
{
    const void *samples;
    uint32_t length;
    const trislot_iir_format format = read_signal(signal, &samples, &length);
    return MP_OBJ_NEW_SMALL_INT(tsl_first_bad_sample(samples, format, length));
}
static MP_DEFINE_CONST_FUN_OBJ_1(first_bad_obj, first_bad);

/* progress(block): percent. */
static mp_obj_t progress(mp_obj_t block)
{
    return MP_OBJ_NEW_SMALL_INT(trislot_iir_progress(tsl_bytes(block, NULL)));
}
static MP_DEFINE_CONST_FUN_OBJ_1(progress_obj, progress);

/* result(block, input, experiment, model): fills the trislot_iir_model, once the fit has ended. */
static mp_obj_t result(size_t n_args, const mp_obj_t *args)
{
    return MP_OBJ_NEW_SMALL_INT(
        trislot_iir_result_of(tsl_bytes(args[0], NULL), mp_obj_get_int(args[1]),
                              mp_obj_get_int(args[2]), tsl_bytes(args[3], NULL)));
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(result_obj, 4, 4, result);

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_digest, digest_obj)                                                             \
    EXPORT(MP_QSTR_start, start_obj)                                                               \
    EXPORT(MP_QSTR_first_bad, first_bad_obj)                                                       \
    EXPORT(MP_QSTR_progress, progress_obj)                                                         \
    EXPORT(MP_QSTR_result, result_obj)
TSL_MODULE(fit, EXPORTS)
