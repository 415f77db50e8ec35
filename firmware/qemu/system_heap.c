/* What ESP-IDF has left on an ESP32 with no PSRAM and no radio, once MicroPython has its first
 * 56 KB. The Python heap grows into it, and loaded code is copied to it. The sizes are those of
 * the two executable regions in the manual of MicroPython's esp32.idf_heap_info, rounded down. The
 * chip's few spare kilobytes that take code alone are left out. */
#include <string.h>

#include "py/gc.h"
#include "py/persistentcode.h"
#include "py/runtime.h"

#define GRAIN 256
#define SMALL_REGION (14 * 1024 / GRAIN)
#define GRAINS (SMALL_REGION + 1 + 108 * 1024 / GRAIN) /* One lies between the regions. */

static byte memory[GRAINS][GRAIN] __attribute__((aligned(4096)));
static uint16_t taken[GRAINS] = {[SMALL_REGION] = 1}; /* the length of the piece that starts here */

/* The start of the first gap of `wanted` grains, or else GRAINS, with the longest gap seen. */
static size_t find_gap(size_t wanted, size_t *longest)
{
    size_t start = 0;
    *longest = 0;
    for (size_t at = 0; at < GRAINS;) {
        if (taken[at]) {
            start = at += taken[at];
        } else if (++at - start >= wanted) {
            return start;
        } else {
            *longest = MAX(*longest, at - start);
        }
    }
    return GRAINS;
}

size_t gc_get_max_new_split(void)
{
    size_t longest;
    find_gap(GRAINS, &longest);
    return longest * GRAIN;
}

void *port_allocate(size_t size)
{
    size_t longest;
    const size_t grains = (size + GRAIN - 1) / GRAIN;
    const size_t start = find_gap(grains, &longest);
    if (start == GRAINS) {
        return NULL;
    }
    taken[start] = (uint16_t)grains;
    return memory[start];
}

void port_free(void *piece)
{
    taken[((byte *)piece - memory[0]) / GRAIN] = 0;
}

void *port_commit_code(void *code, size_t size, void *relocations)
{
    void *place = port_allocate(size);
    if (place == NULL) {
        m_malloc_fail(size);
    }
    if (relocations != NULL) {
        mp_native_relocate(relocations, code, (uintptr_t)place);
    }
    return memcpy(place, code, size);
}
