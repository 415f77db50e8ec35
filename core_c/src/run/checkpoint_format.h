/* A checkpoint's layout: a header, the run's description, each part's settings and state, and a
 * checksum. Every part has a version of its own. docs/checkpoints.md gives the format. */
#ifndef TSL_CHECKPOINT_FORMAT_H
#define TSL_CHECKPOINT_FORMAT_H

#include "../checksum.h"
#include "run.h"

#define CHECKPOINT_MAGIC 0x544C5354U /* "TSLT" */
#define CHECKPOINT_FORMAT 2U
#define CHECKPOINT_GATE_VERSION 1U

enum {
    STORES_TARGET = 1,
    STORES_INTEGRALITY = 2,
    STORES_NOISE = 4
};

typedef struct {
    uint32_t magic, format, size, state_version, seed, evaluations;
    uint16_t option_count, record_count;
    /* From here on, a checkpoint and the run that loads it must agree. */
    char method[12];
    uint32_t real_size, n, max_evals, memory, flags;
} checkpoint_header;

typedef struct {
    uint32_t id;
    uint32_t version; /* 0 for a part that the run lacks */
    uint32_t settings_size, state_size;
} part_record;

/* A part of a run in memory. */
typedef struct {
    part_record record;
    const real *settings;
    tsl_migrate *migrate;
} run_part;

/* A checkpoint that has been read. Everything that it describes lies inside the data. */
typedef struct {
    checkpoint_header header;
    part_record records[TSL_PARTS];
    const uint8_t *settings[TSL_PARTS]; /* each part's, with its state after them */
} stored_run;

/* These two return where they stopped, as tsl_put_bytes does. */

static const uint8_t *get_bytes(const uint8_t *from, void *to, size_t size)
{
    tsl_put_bytes(to, from, size);
    return from + size;
}

/* NULL if they differ, or if `stored` is NULL already. */
static const uint8_t *match_bytes(const uint8_t *stored, const void *expected, size_t size)
{
    for (size_t i = 0; stored && i < size; i++) {
        if (stored[i] != ((const uint8_t *)expected)[i]) {
            return NULL;
        }
    }
    return stored ? stored + size : NULL;
}

/* The header, the target, the options, the bounds and the integrality. */
static size_t description_size(const checkpoint_header *header)
{
    const size_t reals = 1 + header->option_count + 2 * (size_t)header->n;
    return sizeof *header + reals * header->real_size +
           (header->flags & STORES_INTEGRALITY ? header->n : 0);
}

static run_part part_of(const trislot_run *run, uint32_t id)
{
    const trislot_layer *layer = tsl_layer(run, id);
    run_part part = {{id, 0, 0, 0}, NULL, NULL};
    if (id == TSL_PART_GATE) {
        part.record.version = CHECKPOINT_GATE_VERSION;
        part.record.state_size = (uint32_t)tsl_gate_size(run->n);
    } else if (id == TSL_PART_METHOD) {
        part.record.version = run->method->state_version;
        part.record.state_size = (uint32_t)tsl_method_size(run);
        part.migrate = run->method->migrate;
    } else if (id == TSL_PART_NOISE && run->noise) {
        part.record.version = run->noise->state_version;
        part.record.state_size = run->noise->size;
        part.migrate = run->noise->migrate;
    } else if (layer) {
        part.record.version = layer->kind->state_version;
        part.record.state_size = (uint32_t)layer->kind->size(run);
        part.record.settings_size = (layer->kind->is_per_variable ? run->n : 1) * sizeof(real);
        part.settings = layer->settings;
        part.migrate = layer->kind->migrate;
    }
    return part;
}

/* The header implies the method's record, and those of the first gate and noise. So a run that
 * needs no others is saved in format 1, and fits the flash that a program has set aside for it. */
static bool is_listed(const part_record *record)
{
    return record->id != TSL_PART_METHOD && record->version > (record->id < TSL_FIRST_LAYER);
}

static void fill_header(checkpoint_header *header, const trislot_run *run)
{
    header->magic = CHECKPOINT_MAGIC;
    header->state_version = run->method->state_version;
    header->seed = run->seed;
    header->evaluations = 0;
    header->option_count = (uint16_t)run->method->option_count;
    const char *name = run->method->name;
    for (size_t i = 0; i < sizeof header->method; i++) {
        header->method[i] = *name;
        name += *name != '\0';
    }
    header->real_size = sizeof(real);
    header->n = run->n;
    header->max_evals = tsl_budget(run);
    header->memory = run->memory;
    header->flags = (run->has_target ? STORES_TARGET : 0U) |
                    (run->integrality ? STORES_INTEGRALITY : 0U) | (run->noise ? STORES_NOISE : 0U);
    header->size = (uint32_t)(description_size(header) + sizeof(uint32_t));
    header->record_count = 0;
    header->format = 1;
    for (uint32_t id = 0; id < TSL_PARTS; id++) {
        const part_record record = part_of(run, id).record;
        header->size += record.settings_size + record.state_size;
        if (is_listed(&record)) {
            header->size += sizeof record;
            header->record_count++;
            header->format = CHECKPOINT_FORMAT;
        }
    }
}

static trislot_error read_header(const uint8_t *data, size_t size, checkpoint_header *header)
{
    const uint32_t magic = CHECKPOINT_MAGIC;
    if (size < sizeof magic || !match_bytes(data, &magic, sizeof magic)) {
        return TRISLOT_ERROR_NOT_A_CHECKPOINT;
    }
    if (size < sizeof *header) {
        return TRISLOT_ERROR_CHECKPOINT_DAMAGED;
    }
    get_bytes(data, header, sizeof *header);
    if (header->size < sizeof *header || header->size > size) {
        return TRISLOT_ERROR_CHECKPOINT_DAMAGED;
    }
    const uint32_t crc = tsl_checksum(data, header->size - sizeof crc);
    if (!match_bytes(data + header->size - sizeof crc, &crc, sizeof crc)) {
        return TRISLOT_ERROR_CHECKPOINT_DAMAGED;
    }
    if (header->format > CHECKPOINT_FORMAT) {
        return TRISLOT_ERROR_CHECKPOINT_VERSION;
    }
    const bool is_sound =
        header->format > 0 && header->state_version > 0 && header->max_evals > 0 &&
        header->method[sizeof header->method - 1] == '\0' &&
        (header->real_size == 4 || header->real_size == 8) && header->n > 0 &&
        header->n <= TRISLOT_MAX_DIMENSION && header->option_count <= TRISLOT_MAX_OPTIONS &&
        description_size(header) + header->record_count * sizeof(part_record) + sizeof crc <=
            header->size;
    return is_sound ? TRISLOT_OK : TRISLOT_ERROR_CHECKPOINT_DAMAGED;
}

static trislot_error read_parts(const uint8_t *data, stored_run *stored)
{
    const checkpoint_header *header = &stored->header;
    part_record *records = stored->records;
    for (uint32_t id = 0; id < TSL_PARTS; id++) {
        records[id] = (part_record){id, 0, 0, 0};
    }
    /* These sizes are format 1's, whatever the structs become. */
    records[TSL_PART_GATE].version = 1;
    records[TSL_PART_GATE].state_size = 16 + (2 * header->n + 1) * header->real_size;
    if (header->flags & STORES_NOISE) {
        records[TSL_PART_NOISE].version = 1;
        records[TSL_PART_NOISE].state_size = 16 + 3 * header->real_size;
    }
    const uint8_t *at = data + description_size(header);
    for (uint32_t k = 0; k < header->record_count; k++) {
        part_record record;
        at = get_bytes(at, &record, sizeof record);
        if (record.id >= TSL_PARTS) {
            return TRISLOT_ERROR_CHECKPOINT_VERSION;
        }
        if (!is_listed(&record)) {
            return TRISLOT_ERROR_CHECKPOINT_DAMAGED;
        }
        records[record.id] = record;
    }

    /* The method's state is what the others leave. */
    uint32_t left = header->size - (uint32_t)(at - data) - (uint32_t)sizeof(uint32_t);
    for (uint32_t id = 0; id < TSL_PARTS; id++) {
        const part_record *record = &records[id];
        if (record->settings_size > left || record->state_size > left - record->settings_size) {
            return TRISLOT_ERROR_CHECKPOINT_DAMAGED;
        }
        left -= record->settings_size + record->state_size;
    }
    records[TSL_PART_METHOD].version = header->state_version;
    records[TSL_PART_METHOD].state_size = left;
    for (uint32_t id = 0; id < TSL_PARTS; id++) {
        stored->settings[id] = at;
        at += records[id].settings_size + records[id].state_size;
    }
    return TRISLOT_OK;
}

static trislot_error read_checkpoint(const uint8_t *data, size_t size, stored_run *stored)
{
    const trislot_error error = read_header(data, size, &stored->header);
    return error ? error : read_parts(data, stored);
}

#endif
