/* A saved tracker: a header, the block, and a checksum. docs/checkpoints.md gives the format. */
#include "../checksum.h"
#include "state.h"

#define TRACKER_MAGIC 0x4B4C5354U /* "TSLK" */
#define TRACKER_VERSION 1U

typedef struct {
    uint32_t magic, version, size, real_size;
} tracker_header;

static trislot_tracker_options options_in(const tsl_tracker_head *head)
{
    return (trislot_tracker_options){head->nb, (uint32_t)head->n + head->integrators, head->delay,
                                     (uint32_t)head->window, head->sample_time};
}

trislot_tracker_status trislot_tracker_save(const void *block, void *data, size_t capacity)
{
    TSL_USES_BLOCK;
    const trislot_tracker_options options = options_in(block);
    const size_t size = trislot_tracker_size(&options);
    const tracker_header header = {TRACKER_MAGIC, TRACKER_VERSION,
                                   (uint32_t)(sizeof header + size + sizeof(uint32_t)),
                                   sizeof(real)};
    if (size == 0) {
        return TRISLOT_TRACKER_ERROR_NOT_STARTED;
    }
    if (!data || capacity < header.size) {
        return TRISLOT_TRACKER_ERROR_MEMORY;
    }
    uint8_t *end = tsl_put_bytes(tsl_put_bytes(data, &header, sizeof header), block, size);
    const uint32_t crc = tsl_checksum(data, sizeof header + size);
    tsl_put_bytes(end, &crc, sizeof crc);
    return TRISLOT_TRACKER_OK;
}

static trislot_tracker_status read_seal(const uint8_t *data, size_t length, tracker_header *header)
{
    uint32_t crc;
    header->magic = 0;
    header->size = 0;
    tsl_put_bytes((uint8_t *)header, data, length < sizeof *header ? length : sizeof *header);
    if (header->magic != TRACKER_MAGIC) {
        return TRISLOT_TRACKER_ERROR_NOT_A_TRACKER;
    }
    if (header->size < sizeof *header + sizeof crc || header->size > length) {
        return TRISLOT_TRACKER_ERROR_DAMAGED;
    }
    tsl_put_bytes((uint8_t *)&crc, data + header->size - sizeof crc, sizeof crc);
    if (crc != tsl_checksum(data, header->size - sizeof crc) || header->version == 0) {
        return TRISLOT_TRACKER_ERROR_DAMAGED;
    }
    if (header->version > TRACKER_VERSION) {
        return TRISLOT_TRACKER_ERROR_VERSION;
    }
    return header->real_size == sizeof(real) ? TRISLOT_TRACKER_OK
                                             : TRISLOT_TRACKER_ERROR_FLOAT_TYPE;
}

/* Only what indexes the block, or becomes an integer, can do harm. */
trislot_tracker_status trislot_tracker_inspect(const void *data, size_t length,
                                               trislot_tracker_options *options)
{
    tracker_header header;
    tsl_tracker_head head;
    const trislot_tracker_status status = read_seal(data, data ? length : 0, &header);
    if (status) {
        return status;
    }
    if (header.size < sizeof header + sizeof head) {
        return TRISLOT_TRACKER_ERROR_DAMAGED;
    }
    tsl_put_bytes((uint8_t *)&head, (const uint8_t *)data + sizeof header, sizeof head);
    if (!tsl_is_within(head.window, TRISLOT_TRACKER_MIN_WINDOW, TRISLOT_TRACKER_MAX_WINDOW) ||
        (uint32_t)head.settling > INT32_MAX / 4 ||
        tsl_bits(head.sample_time) >= REAL_INFINITY_BITS || head.integrators > 1 ||
        head.readings > TSL_TRACKER_FIRST_READINGS || head.newest >= tsl_tracker_inputs(&head)) {
        return TRISLOT_TRACKER_ERROR_DAMAGED;
    }
    *options = options_in(&head);
    return header.size == sizeof header + trislot_tracker_size(options) + sizeof(uint32_t)
               ? TRISLOT_TRACKER_OK
               : TRISLOT_TRACKER_ERROR_DAMAGED;
}

trislot_tracker_status trislot_tracker_load(void *block, size_t size, const void *data,
                                            size_t length)
{
    TSL_USES_BLOCK;
    trislot_tracker_options options;
    trislot_tracker_status status = trislot_tracker_inspect(data, length, &options);
    status = status ? status : trislot_tracker_start(block, size, &options);
    if (!status) {
        tsl_put_bytes(block, (const uint8_t *)data + sizeof(tracker_header),
                      trislot_tracker_size(&options));
    }
    return status;
}
