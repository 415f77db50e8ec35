/* What the modules of identification share. Their functions take (block, u, y) first.
 *
 * The samples are looked up again on every call, since the user may resize them between two slices.
 */
#ifndef TSL_FIT_GLUE_H
#define TSL_FIT_GLUE_H

#include "module.h"

#include "../../core_c/src/filter/record.h"
#include "../../core_c/src/sysid/fit.h"

#define UNKNOWN_FORMAT ((trislot_iir_format)3)

typedef struct {
    const void *data;
    uint32_t length;
    trislot_iir_format format;
    tsl_reader reader; /* what `data` points to, for a list or a tuple */
} located_signal;

static inline float read_item(const void *items, uint32_t k)
{
    return tsl_get_float(((const mp_obj_t *)items)[k]);
}

/* Raises TypeError for an object that is no list, tuple or buffer. */
static inline void locate_signal(mp_obj_t object, located_signal *signal)
{
    const mp_obj_type_t *type = mp_obj_get_type(object);
    if (type == &mp_type_list || type == &mp_type_tuple) {
        size_t length;
        mp_obj_t *items;
        mp_obj_get_array(object, &length, &items);
        *signal = (located_signal){&signal->reader, length, TSL_IIR_BY_READER, {read_item, items}};
        return;
    }
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(object, &buffer, MP_BUFFER_READ);
    signal->data = buffer.buf;
    signal->length = buffer.len / (buffer.typecode == 'f' ? sizeof(float) : sizeof(int16_t));
    signal->format = buffer.typecode == 'f'   ? TRISLOT_IIR_REAL
                     : buffer.typecode == 'h' ? TRISLOT_IIR_INT16
                     : buffer.typecode == 'H' ? TRISLOT_IIR_UINT16
                                              : UNKNOWN_FORMAT;
}

typedef struct {
    trislot_iir_record record;
    located_signal u, y;
} located_record;

/* Signals of unequal length make an empty record, which the core refuses. */
static inline void locate_record(const mp_obj_t *args, uint32_t inputs, located_record *at)
{
    locate_signal(args[1], &at->u);
    locate_signal(args[2], &at->y);
    at->record = (trislot_iir_record){at->u.data, at->y.data,
                                      at->u.length == inputs * at->y.length ? at->y.length : 0,
                                      at->u.format, at->y.format};
}

/* For a fit that has started. Returns its block. */
static inline void *locate_fit(const mp_obj_t *args, located_record *at)
{
    tsl_fit *fit = tsl_bytes(args[0], NULL);
    locate_record(args, tsl_inputs(&fit->settings), at);
    return fit;
}

#endif
