/* What the modules of identification share.
 *
 * The block holds no pointers, and the record's arrays are looked up again on every call: they are
 * the user's, who may resize them between two slices. */
#ifndef TSL_FIT_GLUE_H
#define TSL_FIT_GLUE_H

#include "module.h"

#include "../../core_c/src/sysid/fit.h"

#define UNKNOWN_FORMAT ((trislot_iir_format)3)

static inline trislot_iir_format read_signal(mp_obj_t object, const void **samples,
                                             uint32_t *length)
{
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(object, &buffer, MP_BUFFER_READ);
    *samples = buffer.buf;
    if (buffer.typecode == 'f') {
        *length = buffer.len / sizeof(float);
        return TRISLOT_IIR_REAL;
    }
    *length = buffer.len / sizeof(int16_t);
    if (buffer.typecode == 'h') {
        return TRISLOT_IIR_INT16;
    }
    return buffer.typecode == 'H' ? TRISLOT_IIR_UINT16 : UNKNOWN_FORMAT;
}

/* From args[1] and args[2]. Signals of unequal length make an empty record, which the core refuses.
 */
static inline trislot_iir_record read_record(const mp_obj_t *args, uint32_t inputs)
{
    trislot_iir_record record;
    uint32_t u_length;
    record.u_format = read_signal(args[1], &record.u, &u_length);
    record.y_format = read_signal(args[2], &record.y, &record.length);
    if (u_length != inputs * record.length) {
        record.length = 0;
    }
    return record;
}

/* From (block, u, y), for a fit that has started. */
static inline tsl_fit *read_fit(const mp_obj_t *args, trislot_iir_record *record)
{
    tsl_fit *fit = tsl_bytes(args[0], NULL);
    *record = read_record(args, tsl_inputs(&fit->settings));
    return fit;
}

/* digest(signal, first, end): a small integer that names those samples (FNV-1a over words), or None
 * if the core cannot read the signal in place. TypeError if it is no buffer. */
static inline mp_obj_t digest(mp_obj_t signal, mp_obj_t first, mp_obj_t end)
{
    const void *samples;
    uint32_t length;
    const trislot_iir_format format = read_signal(signal, &samples, &length);
    if (format == UNKNOWN_FORMAT) {
        return mp_const_none;
    }
    uint32_t hash = 2166136261U;
    length = tsl_lesser(length, mp_obj_get_int(end));
    for (uint32_t k = mp_obj_get_int(first); k < length; k++) {
        hash = (tsl_rotate_left(hash, 5) ^ tsl_bits(tsl_sample(samples, format, k))) * 16777619U;
    }
    return MP_OBJ_NEW_SMALL_INT(hash >> 2);
}

#endif
