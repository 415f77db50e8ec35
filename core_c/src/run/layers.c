/* Passes a value through the layers that a run names, in the order of their ids. */
#include "run.h"

static trislot_error layers_check(const trislot_run *run, uint32_t *index)
{
    for (uint32_t i = 0; i < run->layer_count; i++) {
        const trislot_layer *layer = &run->layers[i];
        *index = i;
        if (!layer->kind || !layer->settings || tsl_layer(run, layer->kind->id) != layer) {
            return TRISLOT_ERROR_LAYER;
        }
    }
    trislot_error error = TRISLOT_OK;
    for (uint32_t id = TSL_FIRST_LAYER; id < TSL_PARTS && !error; id++) {
        const trislot_layer *layer = tsl_layer(run, id);
        error = layer ? layer->kind->check(run, layer->settings, index) : TRISLOT_OK;
    }
    return error;
}

static size_t layers_size_from(const trislot_run *run, uint32_t id)
{
    size_t size = 0;
    for (uint32_t i = 0; i < run->layer_count; i++) {
        const trislot_layer_kind *kind = run->layers[i].kind;
        size += kind->id >= id ? kind->size(run) : 0;
    }
    return size;
}

static size_t layers_size(const trislot_run *run)
{
    return layers_size_from(run, TSL_FIRST_LAYER);
}

void *tsl_layer_state(const trislot_run *run, uint32_t id)
{
    return (uint8_t *)run->block + trislot_size(run) - layers_size_from(run, id);
}

void tsl_step_inward(const trislot_run *run, uint32_t id, real value)
{
    while (++id < TSL_PARTS) {
        const trislot_layer *layer = tsl_layer(run, id);
        if (layer && layer->kind->step) {
            layer->kind->step(run, value);
            return;
        }
    }
    tsl_step_method(run, value);
}

void tsl_tell_inward(const trislot_run *run, uint32_t id, real value)
{
    while (++id < TSL_PARTS) {
        const trislot_layer *layer = tsl_layer(run, id);
        if (layer && layer->kind->tell) {
            layer->kind->tell(run, value);
            return;
        }
    }
    if (run->noise) {
        run->noise->tell(run, value);
    } else if (tsl_judge(run, value)) {
        tsl_step_inward(run, TSL_BEFORE_LAYERS, value);
    }
}

const tsl_layer_stack tsl_layers = {
    .check = layers_check, .size = layers_size, .tell = tsl_tell_inward, .step = tsl_step_inward};
