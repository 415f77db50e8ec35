/* Reading the caller's samples. */
#ifndef TSL_FILTER_RECORD_H
#define TSL_FILTER_RECORD_H

#include "../arithmetic.h"

#include "../../include/trislot_iir.h"

/* Squares, and ratios of one signal to the other, stay in range within these. */
#ifdef TRISLOT_FLOAT64
#define IIR_LARGEST_SAMPLE 1e100
#else
#define IIR_LARGEST_SAMPLE 1e15F
#endif
#define IIR_SMALLEST_SWING (1 / IIR_LARGEST_SAMPLE)

static inline int32_t tsl_integer_sample(const void *data, trislot_iir_format format, uint32_t k)
{
    return format == TRISLOT_IIR_INT16 ? ((const int16_t *)data)[k] : ((const uint16_t *)data)[k];
}

/* The bindings alone have a fourth format, by which a board reads a Python list with no copy. Its
 * data is a tsl_reader. */
#define TSL_IIR_BY_READER ((trislot_iir_format)64)

typedef struct {
    real (*read)(const void *items, uint32_t k);
    const void *items;
} tsl_reader;

static inline bool tsl_is_by_reader(trislot_iir_format format)
{
#ifdef TSL_OPTION_NAMES
    return format == TSL_IIR_BY_READER;
#else
    (void)format;
    return false;
#endif
}

static inline real tsl_sample(const void *data, trislot_iir_format format, uint32_t k)
{
    if (format == TRISLOT_IIR_REAL) {
        return ((const real *)data)[k];
    }
    const tsl_reader *reader = data;
    return tsl_is_by_reader(format) ? reader->read(reader->items, k)
                                    : (real)tsl_integer_sample(data, format, k);
}

static inline bool tsl_is_format(trislot_iir_format format)
{
    return (uint32_t)format <= TRISLOT_IIR_UINT16 || tsl_is_by_reader(format);
}

static inline bool tsl_is_usable_sample(real x)
{
    return tsl_bits(tsl_abs(x)) <= tsl_bits(IIR_LARGEST_SAMPLE);
}

/* The least e for which |x| < 2^e. */
static inline int32_t tsl_binary_magnitude(real x)
{
    return (int32_t)(tsl_bits(tsl_abs(x)) >> REAL_FRACTION_BITS) - REAL_BIAS + 1;
}

static inline real tsl_binary_power(int32_t exponent)
{
    return tsl_from_bits((real_bits)(exponent + REAL_BIAS) << REAL_FRACTION_BITS);
}

/* Checks all but the samples' values. */
static inline trislot_iir_status tsl_check_record(const trislot_iir_record *record)
{
    if (record->length == 0) {
        return TRISLOT_IIR_ERROR_TOO_SHORT;
    }
    if (!record->u || !record->y || !tsl_is_format(record->u_format) ||
        !tsl_is_format(record->y_format)) {
        return TRISLOT_IIR_ERROR_RECORD;
    }
    return record->length > TRISLOT_IIR_MAX_LENGTH ? TRISLOT_IIR_ERROR_TOO_LONG : TRISLOT_IIR_OK;
}

#endif
