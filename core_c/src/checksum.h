/* What stored states share: they are little-endian images, and end in a checksum. */
#ifndef TSL_CHECKSUM_H
#define TSL_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "saved states are little-endian: leave out checkpoint.c and storage.c on a big-endian chip"
#endif

/* CRC-32 as in zlib, with no table. */
static inline uint32_t tsl_checksum(const uint8_t *data, size_t size)
{
    uint32_t crc = ~0U;
    for (size_t i = 0; i < size; i++) {
        crc ^= data[i];
        for (int bit = 0; bit < 8; bit++) {
            crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320U : 0);
        }
    }
    return ~crc;
}

/* Stored data is unaligned, so it moves a byte at a time. Returns where `to` has got to. */
static inline uint8_t *tsl_put_bytes(uint8_t *to, const void *from, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        to[i] = ((const uint8_t *)from)[i];
    }
    return to + size;
}

#endif
