/* A fit, as plain functions over a block that Python owns. `request` is a tsl_request. */
#include "fit_glue.h"

#include "../../core_c/src/names/request.h"
#include "../../core_c/src/random.h"

/* complete(request, length): the size of the fit's block, or minus the status. */
static mp_obj_t complete(mp_obj_t request_in, mp_obj_t length)
{
    tsl_request *request = tsl_bytes(request_in, NULL);
    const mp_int_t status = tsl_request_complete(request, mp_obj_get_int(length));
    return MP_OBJ_NEW_SMALL_INT(status ? -status : (mp_int_t)trislot_iir_size(&request->options));
}
static MP_DEFINE_CONST_FUN_OBJ_2(complete_obj, complete);

/* start(block, u, y, request): the status. */
static mp_obj_t start(size_t n_args, const mp_obj_t *args)
{
    const tsl_request *request = tsl_bytes(args[3], NULL);
    located_record at;
    locate_record(args, request->options.inputs, &at);
    size_t size;
    void *block = tsl_bytes(args[0], &size);
    return MP_OBJ_NEW_SMALL_INT(trislot_iir_start(block, size, &request->options, &at.record));
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(start_obj, 4, 4, start);

/* step(block, u, y, samples, process.c's parts or None): the status. */
static mp_obj_t step(size_t n_args, const mp_obj_t *args)
{
    located_record at;
    void *block = locate_fit(args, &at);
    return MP_OBJ_NEW_SMALL_INT(
        tsl_identify_step(block, &at.record, mp_obj_get_int(args[3]), tsl_bytes(args[4], NULL)));
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(step_obj, 5, 5, step);

/* first_bad(signal): as tsl_first_bad_sample. */
static mp_obj_t first_bad(mp_obj_t values)
{
    located_signal signal;
    locate_signal(values, &signal);
    return MP_OBJ_NEW_SMALL_INT(tsl_first_bad_sample(signal.data, signal.format, signal.length));
}
static MP_DEFINE_CONST_FUN_OBJ_1(first_bad_obj, first_bad);

/* digest(signal, first, end): a small integer that names those samples (FNV-1a over words), or None
 * if the core cannot read the signal in place. TypeError if it is no sequence of numbers. */
static mp_obj_t digest(mp_obj_t values, mp_obj_t first, mp_obj_t end)
{
    located_signal signal;
    locate_signal(values, &signal);
    if (signal.format == UNKNOWN_FORMAT) {
        return mp_const_none;
    }
    uint32_t hash = 2166136261U;
    const uint32_t length = tsl_lesser(signal.length, mp_obj_get_int(end));
    for (uint32_t k = mp_obj_get_int(first); k < length; k++) {
        const uint32_t bits = tsl_bits(tsl_sample(signal.data, signal.format, k));
        hash = (tsl_rotate_left(hash, 5) ^ bits) * 16777619U;
    }
    return MP_OBJ_NEW_SMALL_INT(hash >> 2);
}
static MP_DEFINE_CONST_FUN_OBJ_3(digest_obj, digest);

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
    EXPORT(MP_QSTR_complete, complete_obj)                                                         \
    EXPORT(MP_QSTR_start, start_obj)                                                               \
    EXPORT(MP_QSTR_step, step_obj)                                                                 \
    EXPORT(MP_QSTR_first_bad, first_bad_obj)                                                       \
    EXPORT(MP_QSTR_digest, digest_obj)                                                             \
    EXPORT(MP_QSTR_progress, progress_obj)                                                         \
    EXPORT(MP_QSTR_result, result_obj)
TSL_MODULE(fit, EXPORTS)
