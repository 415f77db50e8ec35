/* For bindings, which resume a checkpoint without being told what run it is of. */
#ifndef TSL_CHECKPOINT_H
#define TSL_CHECKPOINT_H

#include "run.h"

#define TSL_MAX_LAYERS (TSL_PARTS - TSL_FIRST_LAYER)

/* Room for what a stored run points to. trislot_inspect gives the n for its size. */
typedef struct {
    trislot_layer layers[TSL_MAX_LAYERS];
    trislot_option options[TRISLOT_MAX_OPTIONS];
    real reals[]; /* the layers' settings and the bounds, and then the integrality */
} tsl_run_arrays;

#define TSL_RUN_ARRAYS_SIZE(n)                                                                     \
    (sizeof(tsl_run_arrays) + (3 * (size_t)(n) + TSL_MAX_LAYERS) * sizeof(real) + (n))

/* The kinds by id, from TSL_FIRST_LAYER. Whatever names them links every layer. */
#define TSL_EVERY_LAYER                                                                            \
    {                                                                                              \
        &trislot_constraints, &trislot_max_step, &trislot_tol, &trislot_keep_feasible              \
    }

/* A bit for each layer that a whole checkpoint has, in that order. */
uint32_t tsl_stored_layers(const void *data, size_t size);

/* Fills in all of `run` but its block and its method, which must be set. It reads only the `kinds`
 * of tsl_stored_layers, and only the size of `noise`. On success the run passes trislot_check, and
 * its trislot_size is safe to allocate for trislot_load. */
trislot_error tsl_describe(const void *data, size_t size, trislot_run *run, tsl_run_arrays *arrays,
                           const trislot_layer_kind *const *kinds, const trislot_noise *noise);

#endif
