/* What ESP-IDF has left on an ESP32 with no PSRAM and no radio, once MicroPython has its first
 * 56,000 bytes. The Python heap grows into it, and loaded code is copied to it. The sizes are those
 * that stock firmware 1.26 reports on an emulated chip, rounded down. Scripts reach it as `system`.
 */
#include <string.h>

#include "py/gc.h"
#include "py/persistentcode.h"
#include "py/runtime.h"

#define GRAIN 256
#define CODE_ONLY (14336 / GRAIN)
#define DATA_ONLY (16400 / GRAIN)
#define SMALL (14656 / GRAIN)
#define LARGE (112968 / GRAIN)
#define GRAINS (CODE_ONLY + DATA_ONLY + SMALL + LARGE)

typedef enum {
    DATA = 1,
    CODE = 2
} use;

/* In the order that ESP-IDF tries them. */
static const struct {
    uint16_t grains;
    uint8_t uses;
} regions[] = {{CODE_ONLY, CODE}, {DATA_ONLY, DATA}, {SMALL, DATA | CODE}, {LARGE, DATA | CODE}};

static byte memory[GRAINS][GRAIN] __attribute__((aligned(4096)));
static uint16_t taken[GRAINS]; /* the length of the piece that starts here */

typedef struct {
    size_t first;   /* the start of the first gap that is long enough, or else GRAINS */
    size_t longest; /* of the gaps */
    size_t total;
} gaps;

static gaps find_gaps(use wanted_for, size_t wanted)
{
    gaps found = {.first = GRAINS};
    size_t end = 0;
    for (size_t i = 0; i < MP_ARRAY_SIZE(regions); i++) {
        size_t start = end;
        end += regions[i].grains;
        for (size_t at = start; at < end && (regions[i].uses & wanted_for);) {
            if (taken[at]) {
                start = at += taken[at];
                continue;
            }
            at++;
            found.total++;
            found.longest = MAX(found.longest, at - start);
            if (at - start >= wanted) {
                found.first = MIN(found.first, start);
            }
        }
    }
    return found;
}

static void *take(use wanted_for, size_t size)
{
    const size_t grains = (size + GRAIN - 1) / GRAIN;
    const size_t start = find_gaps(wanted_for, grains).first;
    if (start == GRAINS) {
        return NULL;
    }
    taken[start] = (uint16_t)grains;
    return memory[start];
}

size_t gc_get_max_new_split(void)
{
    return find_gaps(DATA, GRAINS).longest * GRAIN;
}

void *port_allocate(size_t size)
{
    return take(DATA, size);
}

void port_free(void *piece)
{
    taken[((byte *)piece - memory[0]) / GRAIN] = 0;
}

void *port_commit_code(void *code, size_t size, void *relocations)
{
    void *place = take(CODE, size);
    if (place == NULL) {
        m_malloc_fail(size);
    }
    if (relocations != NULL) {
        mp_native_relocate(relocations, code, (uintptr_t)place);
    }
    return memcpy(place, code, size);
}

/* system.take(size) takes so many bytes for good, as a driver would. */
static mp_obj_t system_take(mp_obj_t size)
{
    return mp_obj_new_bool(take(DATA, mp_obj_get_int(size)) != NULL);
}
static MP_DEFINE_CONST_FUN_OBJ_1(system_take_obj, system_take);

/* system.free() gives the bytes that are left for data. */
static mp_obj_t system_free(void)
{
    return MP_OBJ_NEW_SMALL_INT(find_gaps(DATA, GRAINS).total * GRAIN);
}
static MP_DEFINE_CONST_FUN_OBJ_0(system_free_obj, system_free);

static const mp_rom_map_elem_t system_table[] = {
    {MP_ROM_QSTR(MP_QSTR_take), MP_ROM_PTR(&system_take_obj)},
    {MP_ROM_QSTR(MP_QSTR_free), MP_ROM_PTR(&system_free_obj)},
};
static MP_DEFINE_CONST_DICT(system_globals, system_table);
const mp_obj_module_t system_module = {{&mp_type_module}, (mp_obj_dict_t *)&system_globals};
MP_REGISTER_MODULE(MP_QSTR_system, system_module);
