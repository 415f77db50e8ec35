/* Saving a run, and resuming one. */
#include "checkpoint.h"

#include "checkpoint_format.h"

/* The most that a migration may add to a block. */
#define CHECKPOINT_MAX_GROWTH 0x40000U

static real stored_target(const trislot_run *run)
{
    return run->has_target ? run->target : 0;
}

size_t trislot_checkpoint_size(const trislot_run *run)
{
    checkpoint_header header;
    fill_header(&header, run);
    return header.size;
}

trislot_error trislot_save(const trislot_run *run, void *data, size_t capacity)
{
    TSL_USES_BLOCK;
    if (tsl_gate_of(run)->status == TRISLOT_IDLE) {
        return TRISLOT_ERROR_NOT_STARTED;
    }
    checkpoint_header header;
    fill_header(&header, run);
    header.evaluations = tsl_gate_of(run)->evaluations;
    if (!data || capacity < header.size) {
        return TRISLOT_ERROR_MEMORY;
    }

    const real target = stored_target(run);
    uint8_t *at = tsl_put_bytes(data, &header, sizeof header);
    at = tsl_put_bytes(at, &target, sizeof target);
    for (uint32_t key = 0; key < header.option_count; key++) {
        const real value = tsl_option(run, key);
        at = tsl_put_bytes(at, &value, sizeof value);
    }
    at = tsl_put_bytes(at, run->lower, run->n * sizeof(real));
    at = tsl_put_bytes(at, run->upper, run->n * sizeof(real));
    at = tsl_put_bytes(at, run->integrality, run->integrality ? run->n : 0);
    uint8_t *contents = at + header.record_count * sizeof(part_record);
    const uint8_t *state = run->block;
    for (uint32_t id = 0; id < TSL_PARTS; id++) {
        const run_part part = part_of(run, id);
        at = tsl_put_bytes(at, &part.record, is_listed(&part.record) ? sizeof part.record : 0);
        contents = tsl_put_bytes(contents, part.settings, part.record.settings_size);
        contents = tsl_put_bytes(contents, state, part.record.state_size);
        state += part.record.state_size;
    }
    const uint32_t crc = tsl_checksum(data, header.size - sizeof crc);
    tsl_put_bytes(contents, &crc, sizeof crc);
    return TRISLOT_OK;
}

trislot_error trislot_inspect(const void *data, size_t size, trislot_checkpoint_info *info)
{
    checkpoint_header header;
    const trislot_error error = read_header(data, size, &header);
    if (!error) {
        tsl_put_bytes((uint8_t *)info->method, header.method, sizeof info->method);
        info->size = header.size;
        info->real_size = header.real_size;
        info->n = header.n;
        info->evaluations = header.evaluations;
    }
    return error;
}

uint32_t tsl_stored_layers(const void *data, size_t size)
{
    stored_run stored;
    uint32_t layers = 0;
    if (read_checkpoint(data, size, &stored) == TRISLOT_OK) {
        for (uint32_t id = TSL_FIRST_LAYER; id < TSL_PARTS; id++) {
            layers |= (uint32_t)(stored.records[id].version > 0) << (id - TSL_FIRST_LAYER);
        }
    }
    return layers;
}

trislot_error tsl_describe(const void *data, size_t size, trislot_run *run, tsl_run_arrays *arrays,
                           const trislot_layer_kind *const *kinds, const trislot_noise *noise)
{
    stored_run stored;
    const checkpoint_header *header = &stored.header;
    const trislot_error error = read_checkpoint(data, size, &stored);
    if (error || header->real_size != sizeof(real)) {
        return error ? error : TRISLOT_ERROR_CHECKPOINT_MISMATCH;
    }
    if (header->option_count > run->method->option_count ||
        header->state_version > run->method->state_version) {
        return TRISLOT_ERROR_CHECKPOINT_VERSION;
    }
    const uint32_t n = run->n = header->n;
    real *settings = arrays->reals;
    real *bounds = settings + n + TSL_MAX_LAYERS;
    run->lower = bounds;
    run->upper = bounds + n;
    run->x0 = bounds; /* It is not read again, but keep_feasible checks that there was one. */
    run->max_evals = header->max_evals;
    run->seed = header->seed;
    run->has_target = header->flags & STORES_TARGET;
    run->memory = header->memory;
    run->options = arrays->options;
    run->option_count = header->option_count;
    run->integrality = header->flags & STORES_INTEGRALITY ? (uint8_t *)(bounds + 2 * n) : NULL;
    run->noise = header->flags & STORES_NOISE ? noise : NULL;
    run->layers = arrays->layers;
    run->layer_count = 0;

    const uint8_t *at =
        get_bytes((const uint8_t *)data + sizeof *header, &run->target, sizeof(real));
    for (uint32_t key = 0; key < header->option_count; key++) {
        arrays->options[key].key = key;
        at = get_bytes(at, &arrays->options[key].value, sizeof(real));
    }
    get_bytes(at, bounds, 2 * n * sizeof(real) + (run->integrality ? n : 0));
    for (uint32_t id = TSL_FIRST_LAYER; id < TSL_PARTS; id++) {
        if (stored.records[id].version) {
            const trislot_layer_kind *kind = kinds[id - TSL_FIRST_LAYER];
            const uint32_t count = kind->is_per_variable ? n : 1;
            if (stored.records[id].settings_size != count * sizeof(real)) {
                return TRISLOT_ERROR_CHECKPOINT_DAMAGED;
            }
            get_bytes(stored.settings[id], settings, count * sizeof(real));
            arrays->layers[run->layer_count++] = (trislot_layer){kind, settings};
            settings += count;
        }
    }
    /* A few forged bytes must not make the caller allocate a gigabyte. */
    const bool is_sound =
        trislot_check(run, NULL) == TRISLOT_OK && trislot_size(run) <= size + CHECKPOINT_MAX_GROWTH;
    return is_sound ? TRISLOT_OK : TRISLOT_ERROR_CHECKPOINT_DAMAGED;
}

static bool is_same_run(const trislot_run *run, const uint8_t *data, uint32_t option_count)
{
    checkpoint_header own;
    fill_header(&own, run);
    const size_t agreed = offsetof(checkpoint_header, method);
    const real target = stored_target(run);
    const uint8_t *at = match_bytes(data + agreed, (uint8_t *)&own + agreed, sizeof own - agreed);
    at = match_bytes(at, &target, sizeof target);
    for (uint32_t key = 0; key < own.option_count; key++) {
        const real value = tsl_option(run, key);
        if (key < option_count) {
            at = match_bytes(at, &value, sizeof value);
        } else if (value != run->method->options[key].fallback) {
            return false; /* an option newer than the checkpoint */
        }
    }
    at = match_bytes(at, run->lower, run->n * sizeof(real));
    at = match_bytes(at, run->upper, run->n * sizeof(real));
    return match_bytes(at, run->integrality, run->integrality ? run->n : 0) != NULL;
}

static bool block_is_valid(const trislot_run *run)
{
    const tsl_gate *gate = tsl_gate_of(run);
    const bool is_running = gate->status == TRISLOT_RUNNING;
    const bool has_ended =
        gate->status > TRISLOT_RUNNING && gate->status <= TRISLOT_INFEASIBLE_START;
    for (uint32_t i = 0; i < run->layer_count; i++) {
        if (run->layers[i].kind->is_valid && !run->layers[i].kind->is_valid(run)) {
            return false;
        }
    }
    return (is_running ? gate->evaluations < tsl_budget(run)
                       : has_ended && !gate->asked && gate->evaluations <= tsl_budget(run)) &&
           !tsl_is_nan(tsl_elite(run)->value) && tsl_is_inside(run, tsl_elite(run)->x) &&
           tsl_is_inside(run, tsl_trial(run)) &&
           (!(gate->flags & TSL_METHOD_STARTED) || run->method->is_valid(run));
}

/* Whether each stored part is the run's own, as it is or as it once was. */
static trislot_error check_parts(const trislot_run *run, const stored_run *stored)
{
    for (uint32_t id = 0; id < TSL_PARTS; id++) {
        const run_part own = part_of(run, id);
        const part_record *old = &stored->records[id];
        if (!old->version != !own.record.version ||
            old->settings_size != own.record.settings_size ||
            !match_bytes(stored->settings[id], own.settings, old->settings_size)) {
            return TRISLOT_ERROR_CHECKPOINT_MISMATCH;
        }
        if (old->version > own.record.version) {
            return TRISLOT_ERROR_CHECKPOINT_VERSION;
        }
        const bool is_current = old->version == own.record.version;
        if (is_current ? old->state_size != own.record.state_size : !own.migrate) {
            return TRISLOT_ERROR_CHECKPOINT_DAMAGED;
        }
    }
    return TRISLOT_OK;
}

static bool load_parts(const trislot_run *run, const stored_run *stored)
{
    uint8_t *state = run->block;
    for (uint32_t id = 0; id < TSL_PARTS; id++) {
        const run_part own = part_of(run, id);
        const part_record *old = &stored->records[id];
        const uint8_t *bytes = stored->settings[id] + old->settings_size;
        /* A method that has not started must find its state zeroed. */
        if (id != TSL_PART_METHOD || tsl_gate_of(run)->flags & TSL_METHOD_STARTED) {
            if (old->version == own.record.version) {
                get_bytes(bytes, state, old->state_size);
            } else if (!own.migrate(run, old->version, bytes, old->state_size)) {
                return false;
            }
        }
        state += own.record.state_size;
    }
    return true;
}

trislot_error trislot_load(const trislot_run *run, const void *data, size_t size)
{
    TSL_USES_BLOCK;
    stored_run stored;
    trislot_error error = read_checkpoint(data, size, &stored);
    error = error ? error : tsl_check_with_block(run);
    if (error) {
        return error;
    }
    if (stored.header.option_count > run->method->option_count) {
        return TRISLOT_ERROR_CHECKPOINT_VERSION;
    }
    if (!is_same_run(run, data, stored.header.option_count)) {
        return TRISLOT_ERROR_CHECKPOINT_MISMATCH;
    }
    error = check_parts(run, &stored);
    if (error) {
        return error;
    }
    tsl_clear(run);
    if (!load_parts(run, &stored) || !block_is_valid(run)) {
        tsl_clear(run);
        return TRISLOT_ERROR_CHECKPOINT_DAMAGED;
    }
    return TRISLOT_OK;
}
