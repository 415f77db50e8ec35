/* Reads files from standard input and imports the one named main.py. Each file is a `file_header`
 * and then its contents. The exit status is 1 after an exception. */
#include <string.h>

#include "py/builtin.h"
#include "py/gc.h"
#include "py/lexer.h"
#include "py/mperrno.h"
#include "py/mphal.h"
#include "py/runtime.h"
#include "py/stackctrl.h"
#include "shared/runtime/gchelper.h"

#include "harness.h"

typedef struct {
    char name[60];
    uint32_t size;
} file_header;

static struct {
    file_header header;
    byte contents[128 * 1024];
} files[128];

static byte heap[56 * 1024]; /* An ESP32's. It grows into system_heap.c's. */

static bool read_files(void)
{
    for (size_t i = 0; i < MP_ARRAY_SIZE(files); i++) {
        if (!harness_read(&files[i].header, sizeof(file_header))) {
            return true;
        }
        size_t size = files[i].header.size;
        if (size > sizeof files[i].contents || !harness_read(files[i].contents, size)) {
            return false;
        }
    }
    return false;
}

mp_import_stat_t mp_import_stat(const char *path)
{
    size_t length = strlen(path);
    for (size_t i = 0; i < MP_ARRAY_SIZE(files); i++) {
        const char *name = files[i].header.name;
        if (strncmp(name, path, length) == 0 && (name[length] == '\0' || name[length] == '/')) {
            return name[length] == '/' ? MP_IMPORT_STAT_DIR : MP_IMPORT_STAT_FILE;
        }
    }
    return MP_IMPORT_STAT_NO_EXIST;
}

void mp_reader_new_file(mp_reader_t *reader, qstr path)
{
    for (size_t i = 0; i < MP_ARRAY_SIZE(files); i++) {
        if (strcmp(files[i].header.name, qstr_str(path)) == 0) {
            mp_reader_new_mem(reader, files[i].contents, files[i].header.size, 0);
            return;
        }
    }
    mp_raise_OSError(MP_ENOENT);
}

mp_lexer_t *mp_lexer_new_from_file(qstr path)
{
    mp_reader_t reader;
    mp_reader_new_file(&reader, path);
    return mp_lexer_new(path, reader);
}

void mp_hal_stdout_tx_strn_cooked(const char *text, size_t size)
{
    harness_write(text, size);
}

void gc_collect(void)
{
    gc_collect_start();
    gc_helper_collect_regs_and_stack();
    gc_collect_end();
}

void nlr_jump_fail(void *exception)
{
    (void)exception;
    for (;;) {
        /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): QEMU reports it. */
        *(volatile int *)NULL = 0;
    }
}

static __attribute__((noinline)) int import_main(void)
{
    nlr_buf_t handler;
    if (nlr_push(&handler) != 0) {
        mp_obj_print_exception(&mp_plat_print, MP_OBJ_FROM_PTR(handler.ret_val));
        return 1;
    }
    mp_import_name(qstr_from_str("main"), mp_const_none, MP_OBJ_NEW_SMALL_INT(0));
    nlr_pop();
    return 0;
}

int main(void)
{
    if (!read_files()) {
        return 2;
    }
    mp_stack_ctrl_init();
    gc_init(heap, heap + sizeof heap);
    mp_init();
    return import_main();
}
