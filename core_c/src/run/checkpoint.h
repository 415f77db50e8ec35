/* For bindings, which resume a checkpoint without being told what run it is of. */
#ifndef TSL_CHECKPOINT_H
#define TSL_CHECKPOINT_H

#include "run.h"

#define TSL_MAX_LAYERS (TSL_PARTS - TSL_FIRST_LAYER)

/* Where a stored run's arrays go. trislot_inspect gives n. */
typedef struct {
    uint32_t n;
    real *lower, *upper;        /* n each */
    uint8_t *integrality;       /* n */
    trislot_option *options;    /* TRISLOT_MAX_OPTIONS */
    const trislot_noise *noise; /* what the run gets if it had noise on; only its size is read */
    /* These may be NULL if there are no tsl_stored_layers. */
    const trislot_layer_kind *const *kinds; /* tsl_every_layer */
    trislot_layer *layers;                  /* TSL_MAX_LAYERS */
    real *settings;                         /* n + TSL_MAX_LAYERS */
} tsl_run_storage;

/* By id, from TSL_FIRST_LAYER. */
extern const trislot_layer_kind *const tsl_every_layer[TSL_MAX_LAYERS];

/* A bit for each layer that a whole checkpoint has, in that order. */
uint32_t tsl_stored_layers(const void *data, size_t size);

/* Fills in all of `run` but its block and its method, which must be set. On success the run passes
 * trislot_check, and its trislot_size is safe to allocate for trislot_load. */
trislot_error tsl_describe(const void *data, size_t size, trislot_run *run,
                           const tsl_run_storage *storage);

#endif
