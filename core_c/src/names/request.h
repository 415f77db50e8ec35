/* The arguments of the bindings' `identify` and `excitation`, in the shapes that their users write,
 * and the step from those to the core's options. cffi reads this file too. */
#ifndef TSL_NAMES_REQUEST_H
#define TSL_NAMES_REQUEST_H

#include "../../include/trislot_excitation.h"
#include "../../include/trislot_iir.h"

/* Each list has no value for the default, one for all inputs, or one for each. */
typedef struct {
    trislot_iir_options options;
    const int32_t *nb, *na, *delay;
    const trislot_real *offsets;
    uint32_t nb_count, na_count, delay_count, offset_count;
    trislot_real validation; /* the share of the record to hold back */
    trislot_real sample_time;
    /* What `options` points to, once it is complete. */
    trislot_iir_orders each_orders[TRISLOT_IIR_MAX_INPUTS];
    trislot_real each_offset[TRISLOT_IIR_MAX_INPUTS];
} tsl_request;

/* Completes the options, once, for a record of this length. */
trislot_iir_status tsl_request_complete(tsl_request *request, uint32_t length);

/* The index of the first sample that gives TRISLOT_IIR_ERROR_SAMPLE, or `count` if none does. */
uint32_t tsl_first_bad_sample(const void *samples, trislot_iir_format format, uint32_t count);

typedef struct {
    trislot_excitation signal; /* whose band is in hertz, until it starts */
    trislot_excitation_state state;
    trislot_real sample_time;
    bool has_band;
} tsl_test_signal;

trislot_excitation_status tsl_test_signal_start(tsl_test_signal *made);

#endif
