/* All of a tracker but its models. `block` is a bytearray. */
#include "module.h"

#include "../../core_c/include/trislot_tracker.h"
#include "../../core_c/src/arithmetic.h"

#define LARGEST_WHOLE 1e9F /* that a small int holds */

/* start(block, nb, na, delay, window, sample_time): the status, or with None for `block`, its size.
 */
static mp_obj_t start(size_t n_args, const mp_obj_t *args)
{
    const trislot_tracker_options options = {
        mp_obj_get_int_truncated(args[1]), mp_obj_get_int_truncated(args[2]),
        mp_obj_get_int_truncated(args[3]), mp_obj_get_int_truncated(args[4]),
        tsl_get_float(args[5])};
    size_t size;
    void *block = tsl_bytes(args[0], &size);
    return MP_OBJ_NEW_SMALL_INT(args[0] == mp_const_none
                                    ? trislot_tracker_size(&options)
                                    : (size_t)trislot_tracker_start(block, size, &options));
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(start_obj, 6, 6, start);

static float read_sample(mp_obj_t sample)
{
    return sample == mp_const_none ? REAL_NAN : tsl_get_float(sample);
}

/* update(block, u, y): the error, of y's type. */
static mp_obj_t update(mp_obj_t block, mp_obj_t u, mp_obj_t y)
{
    const float error =
        trislot_tracker_update(tsl_bytes(block, NULL), read_sample(u), read_sample(y));
    if (mp_obj_is_small_int(y)) {
        const float whole = tsl_clamp(tsl_round(error), -LARGEST_WHOLE, LARGEST_WHOLE);
        return MP_OBJ_NEW_SMALL_INT(tsl_is_nan(error) ? 0 : (int32_t)whole);
    }
    return y == mp_const_none ? y : tsl_new_float(error);
}
static MP_DEFINE_CONST_FUN_OBJ_3(update_obj, update);

/* changed(block) */
static mp_obj_t changed(mp_obj_t block)
{
    return trislot_tracker_changed(tsl_bytes(block, NULL)) ? mp_const_true : mp_const_false;
}
static MP_DEFINE_CONST_FUN_OBJ_1(changed_obj, changed);

/* save(block, data): the bytes that `data` needs. With fewer it does nothing. */
static mp_obj_t save(mp_obj_t block_in, mp_obj_t data_in)
{
    size_t size;
    size_t capacity;
    const void *block = tsl_bytes(block_in, &size);
    void *data = tsl_bytes(data_in, &capacity);
    trislot_tracker_save(block, data, capacity);
    return MP_OBJ_NEW_SMALL_INT(size + TRISLOT_TRACKER_SEAL);
}
static MP_DEFINE_CONST_FUN_OBJ_2(save_obj, save);

/* load(block or None, data): the status, the size that the block needs, and the sample time. */
static mp_obj_t load(mp_obj_t block_in, mp_obj_t data_in)
{
    size_t size;
    size_t length;
    void *block = tsl_bytes(block_in, &size);
    const void *data = tsl_bytes(data_in, &length);
    trislot_tracker_options options = {0};
    trislot_tracker_status status = trislot_tracker_inspect(data, length, &options);
    if (!status && block) {
        status = trislot_tracker_load(block, size, data, length);
    }
    const mp_obj_t found[] = {MP_OBJ_NEW_SMALL_INT(status),
                              MP_OBJ_NEW_SMALL_INT(trislot_tracker_size(&options)),
                              tsl_new_float(options.sample_time)};
    return mp_obj_new_tuple(MP_ARRAY_SIZE(found), found);
}
static MP_DEFINE_CONST_FUN_OBJ_2(load_obj, load);

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_start, start_obj)                                                               \
    EXPORT(MP_QSTR_update, update_obj)                                                             \
    EXPORT(MP_QSTR_changed, changed_obj)                                                           \
    EXPORT(MP_QSTR_save, save_obj) EXPORT(MP_QSTR_load, load_obj)
TSL_MODULE(tracking, EXPORTS)
