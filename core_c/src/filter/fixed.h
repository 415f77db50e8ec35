/* The direct-form filter in 32-bit integers, for chips with no FPU and no long multiply.
 *
 * Inputs are scaled to below 2^30 and measured outputs to below 2^26. Coefficients share one
 * scale, chosen from the sum of their sizes, so that no sum of products can overflow. That leaves
 * the response itself, which is checked against 2^29 at every sample. */
#ifndef TSL_FILTER_FIXED_H
#define TSL_FILTER_FIXED_H

#include "record.h"

enum {
    FIXED_INPUT_BITS = 30,
    FIXED_OUTPUT_BITS = 26,
    FIXED_RESPONSE_BITS = 29,
    FIXED_BATCH = 16
};

typedef struct {
    const trislot_iir_filter *filter;
    const trislot_iir_fixed_record *source;
    uint32_t u_offset, y_offset; /* scaled like the samples, modulo 2^32 */
    uint32_t headroom;           /* bits by which a sum of products falls short of a sample */
    uint32_t done;               /* samples so far */
    uint32_t count;              /* in the last batch */
    const int32_t *measured;
    const int32_t *response; /* the filter's na outputs before the batch precede it */
    uint64_t loss;           /* the sum of the residuals' sizes / 2^4, or of their squares / 2^22 */
    int32_t coefficients[TRISLOT_IIR_MAX_FIXED_TAPS]; /* b, then -a; oldest tap first */
    int32_t history[TRISLOT_IIR_MAX_FIXED_TAPS + 2 * FIXED_BATCH]; /* inputs, then outputs */
} tsl_fixed;

/* The shift that brings values of size `peak` just under 2^bits. */
static inline int32_t tsl_fixed_shift(real peak, int32_t bits)
{
    return bits - tsl_binary_magnitude(tsl_max(peak, IIR_SMALLEST_SWING));
}

/* Sets out from rest. The source's shifts must suit the samples less their offsets. False if the
 * coefficients are too large to scale. */
bool tsl_fixed_start(tsl_fixed *kernel, const trislot_iir_filter *filter,
                     const trislot_iir_fixed_record *source, real u_offset, real y_offset);

/* Filters one batch, which stops short of sample `end`. False if the response overflows. */
bool tsl_fixed_batch(tsl_fixed *kernel, uint32_t end);

/* Filters and scores batches up to `end`. */
bool tsl_fixed_run(tsl_fixed *kernel, uint32_t end, bool squared);

/* Adds to `sum` the top 32 bits of each product, less about one unit, by three 16-bit multiplies.
 */
int32_t tsl_fixed_dot(const int32_t *c, const int32_t *x, const int32_t *c_end, int32_t sum);

/* Over the samples so far, in the record's units. */
real tsl_fixed_mean_loss(const tsl_fixed *kernel, bool squared);

#endif
