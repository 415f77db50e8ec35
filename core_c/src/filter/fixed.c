/* Negative numbers are taken to shift right arithmetically, as on every current compiler. */
#include "fixed.h"

enum {
    FIXED_MAX_HEADROOM = 20
};

/* Each x 2^shift, rounded towards zero, less the offset, modulo 2^32. The difference is right
 * whenever it fits, so a small swing about a large level keeps all its digits. */
static void fixed_from_reals(int32_t *to, const real *from, const real *end, int32_t shift,
                             uint32_t offset)
{
    shift -= REAL_BIAS + REAL_FRACTION_BITS;
    while (from != end) {
        const real_bits bits = tsl_bits(*from++);
        const real_bits digits = (bits & (REAL_UNIT_BIT - 1)) | REAL_UNIT_BIT;
        const int32_t left = (int32_t)(bits << 1 >> (REAL_FRACTION_BITS + 1)) + shift;
        uint32_t size = 0;
        if ((uint32_t)left < 32) {
            size = (uint32_t)digits << left;
        } else if ((uint32_t)-left <= REAL_FRACTION_BITS) {
            size = (uint32_t)(digits >> -left);
        }
        *to++ = (int32_t)((bits & REAL_SIGN_BIT ? 0 - size : size) - offset);
    }
}

static int32_t fixed_from_real(real x, int32_t shift, uint32_t offset)
{
    int32_t result = 0;
    fixed_from_reals(&result, &x, &x + 1, shift, offset);
    return result;
}

static void fixed_load(int32_t *to, const void *data, trislot_iir_format format, uint32_t first,
                       uint32_t count, int32_t shift, uint32_t offset)
{
    if (format == TRISLOT_IIR_REAL) {
        const real *from = (const real *)data + first;
        fixed_from_reals(to, from, from + count, shift, offset);
        return;
    }
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t k = first + i;
        to[i] = (uint32_t)shift < 32 && !tsl_is_by_reader(format)
                    ? (int32_t)(((uint32_t)tsl_integer_sample(data, format, k) << shift) - offset)
                    : fixed_from_real(tsl_sample(data, format, k), shift, offset);
    }
}

/* On its own, this loop just fits the eight low registers of a Cortex-M0+. */
#ifdef __GNUC__
__attribute__((noinline))
#endif
int32_t
tsl_fixed_dot(const int32_t *c, const int32_t *x, const int32_t *c_end, int32_t sum)
{
    do {
        const int32_t a = *c++;
        const int32_t b = *x++;
        sum += ((a >> 16) * (int32_t)(uint16_t)b) >> 16;
        sum += ((b >> 16) * (int32_t)(uint16_t)a) >> 16;
        sum += (a >> 16) * (b >> 16);
    } while (c != c_end);
    return sum;
}

bool tsl_fixed_start(tsl_fixed *kernel, const trislot_iir_filter *filter,
                     const trislot_iir_fixed_record *source, real u_offset, real y_offset)
{
    const uint32_t nb = filter->nb;
    const uint32_t na = filter->na;
    const int32_t b_shift = source->y_shift - source->u_shift;
    real total = 0;
    for (uint32_t i = 0; i < nb; i++) {
        total += tsl_abs(filter->b[i]);
    }
    total *= tsl_binary_power(b_shift);
    for (uint32_t j = 1; j <= na; j++) {
        total += tsl_abs(filter->a[j]);
    }
    /* The factor covers the rounding of the sum. NaN and inf have a huge magnitude. */
    const int32_t headroom = tsl_binary_magnitude(total * REAL(1.001) + REAL(0.5)) + 1;
    if (headroom > FIXED_MAX_HEADROOM) {
        return false;
    }

    *kernel = (tsl_fixed){.filter = filter,
                          .source = source,
                          .u_offset = (uint32_t)fixed_from_real(u_offset, source->u_shift, 0),
                          .y_offset = (uint32_t)fixed_from_real(y_offset, source->y_shift, 0),
                          .headroom = (uint32_t)headroom};
    int32_t *c = kernel->coefficients;
    for (uint32_t i = nb; i-- > 0;) {
        *c++ = fixed_from_real(filter->b[i], b_shift + 32 - headroom, 0);
    }
    for (uint32_t j = na; j > 0; j--) {
        *c++ = fixed_from_real(-filter->a[j], 32 - headroom, 0);
    }
    return true;
}

static void fixed_load_inputs(const tsl_fixed *kernel, int32_t *to, uint32_t count)
{
    const trislot_iir_fixed_record *source = kernel->source;
    uint32_t k = kernel->done;
    for (; count > 0 && k < kernel->filter->delay; k++, count--) {
        *to++ = 0;
    }
    if (count > 0) {
        fixed_load(to, source->record.u, source->record.u_format, k - kernel->filter->delay, count,
                   source->u_shift, kernel->u_offset);
    }
}

/* u and y point at the oldest samples that the first output needs. */
static bool fixed_filter(const tsl_fixed *kernel, const int32_t *u, int32_t *y, uint32_t count)
{
    const uint32_t na = kernel->filter->na;
    const int32_t *b = kernel->coefficients;
    const int32_t *a = b + kernel->filter->nb;
    const uint32_t limit = UINT32_C(1) << (FIXED_RESPONSE_BITS - kernel->headroom);
    /* Each product is rounded down by about one unit. */
    const int32_t rounding = (int32_t)(kernel->filter->nb + na);
    for (const int32_t *end = u + count; u != end; u++, y++) {
        int32_t sum = tsl_fixed_dot(b, u, a, rounding);
        if (na > 0) {
            sum = tsl_fixed_dot(a, y, a + na, sum);
        }
        if ((uint32_t)sum + limit >= 2 * limit) {
            return false;
        }
        y[na] = (int32_t)((uint32_t)sum << kernel->headroom);
    }
    return true;
}

static void fixed_slide(int32_t *history, uint32_t keep, uint32_t by)
{
    for (uint32_t i = 0; i < keep; i++) {
        history[i] = history[i + by];
    }
}

bool tsl_fixed_batch(tsl_fixed *kernel, uint32_t end)
{
    const trislot_iir_fixed_record *source = kernel->source;
    const uint32_t past_inputs = kernel->filter->nb - 1;
    const uint32_t past_outputs = kernel->filter->na;
    const uint32_t count = end - kernel->done < FIXED_BATCH ? end - kernel->done : FIXED_BATCH;
    int32_t *u = kernel->history;
    int32_t *y = u + past_inputs + FIXED_BATCH;
    fixed_slide(y, past_outputs, kernel->count);
    fixed_load_inputs(kernel, u + past_inputs, count);
    if (!fixed_filter(kernel, u, y, count)) {
        return false;
    }
    /* The measured outputs take the place of the inputs that have been used. */
    fixed_slide(u, past_inputs, count);
    fixed_load(u + past_inputs, source->record.y, source->record.y_format, kernel->done, count,
               source->y_shift, kernel->y_offset);
    kernel->measured = u + past_inputs;
    kernel->response = y + past_outputs;
    kernel->count = count;
    kernel->done += count;
    return true;
}

/* A batch's sums fit 32 bits once each residual has lost 4 bits, and is split to be squared. */
static void fixed_score(tsl_fixed *kernel, bool squared)
{
    uint32_t upper = 0;
    uint32_t lower = 0;
    for (uint32_t i = 0; i < kernel->count; i++) {
        const int32_t residual = (kernel->measured[i] - kernel->response[i] + 8) >> 4;
        const uint32_t size = (uint32_t)(residual < 0 ? -residual : residual);
        if (squared) {
            const uint32_t high = size >> 13;
            const uint32_t low = size & 0x1FFF;
            upper += high * high;
            lower += high * low + ((low * low + 0x2000) >> 14);
        } else {
            lower += size;
        }
    }
    kernel->loss += ((uint64_t)upper << 12) + lower;
}

bool tsl_fixed_run(tsl_fixed *kernel, uint32_t end, bool squared)
{
    while (kernel->done < end) {
        if (!tsl_fixed_batch(kernel, end)) {
            return false;
        }
        fixed_score(kernel, squared);
    }
    return true;
}

real tsl_fixed_mean_loss(const tsl_fixed *kernel, bool squared)
{
    const real unit = tsl_binary_power(4 - kernel->source->y_shift);
    /* In two halves, since small chips have no conversion from 64 bits. */
    const real total =
        (real)(uint32_t)(kernel->loss >> 32) * REAL(4294967296.0) + (real)(uint32_t)kernel->loss;
    const real mean = total / (real)kernel->done * unit;
    return squared ? mean * (16384 * unit) : mean;
}

static bool fixed_scan(const void *data, trislot_iir_format format, uint32_t length, int32_t bits,
                       int32_t *shift)
{
    real_bits peak = 0;
    for (uint32_t k = 0; k < length; k++) {
        const real_bits size = tsl_bits(tsl_abs(tsl_sample(data, format, k)));
        peak = size > peak ? size : peak;
    }
    *shift = tsl_fixed_shift(tsl_from_bits(peak), bits);
    return tsl_is_usable_sample(tsl_from_bits(peak));
}

trislot_iir_status trislot_iir_fixed_prepare(trislot_iir_fixed_record *fixed,
                                             const trislot_iir_record *record)
{
    *fixed = (trislot_iir_fixed_record){.u_shift = 0};
    const trislot_iir_status status = tsl_check_record(record);
    if (status != TRISLOT_IIR_OK) {
        return status;
    }
    const uint32_t length = record->length;
    if (!fixed_scan(record->u, record->u_format, length, FIXED_INPUT_BITS, &fixed->u_shift) ||
        !fixed_scan(record->y, record->y_format, length, FIXED_OUTPUT_BITS, &fixed->y_shift)) {
        return TRISLOT_IIR_ERROR_SAMPLE;
    }
    fixed->record = *record;
    return TRISLOT_IIR_OK;
}

trislot_iir_status trislot_iir_fixed_error(const trislot_iir_filter *filter,
                                           const trislot_iir_fixed_record *fixed,
                                           trislot_iir_loss loss, real *error)
{
    *error = REAL_INFINITY;
    if (fixed->record.length == 0) {
        return TRISLOT_IIR_ERROR_NOT_STARTED;
    }
    if (loss != TRISLOT_IIR_MSE && loss != TRISLOT_IIR_MAE) {
        return TRISLOT_IIR_ERROR_LOSS;
    }
    if (filter->nb == 0) {
        return TRISLOT_IIR_ERROR_NB;
    }
    if ((uint64_t)filter->nb + filter->na > TRISLOT_IIR_MAX_FIXED_TAPS) {
        return TRISLOT_IIR_ERROR_TAPS;
    }
    tsl_fixed kernel;
    const bool squared = loss == TRISLOT_IIR_MSE;
    if (!tsl_fixed_start(&kernel, filter, fixed, 0, 0) ||
        !tsl_fixed_run(&kernel, fixed->record.length, squared)) {
        return TRISLOT_IIR_ERROR_OVERFLOW;
    }
    *error = tsl_fixed_mean_loss(&kernel, squared);
    return TRISLOT_IIR_OK;
}
