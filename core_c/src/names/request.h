/* The arguments of the bindings' `identify` and `excitation`. cffi reads this file too. */
#ifndef TSL_NAMES_REQUEST_H
#define TSL_NAMES_REQUEST_H

#include "../../include/trislot_excitation.h"
#include "../../include/trislot_iir.h"

typedef struct {
    trislot_iir_options options;
    uint32_t order_count;    /* three for each input */
    trislot_real validation; /* the share of the record to hold back */
    trislot_real sample_time;
} tsl_request;

typedef struct {
    trislot_excitation signal;
    trislot_excitation_state state;
    trislot_real sample_time;
} tsl_test_signal;

/* Sets options.held_back for a record of this length. */
trislot_iir_status tsl_request_hold_back(tsl_request *request, uint32_t length);

/* The index of the first sample that gives TRISLOT_IIR_ERROR_SAMPLE, or `count` if none does. */
uint32_t tsl_first_bad_sample(const void *samples, trislot_iir_format format, uint32_t count);

#endif
