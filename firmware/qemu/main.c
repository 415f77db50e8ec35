/* Reads files from standard input and imports the one named main.py. Each file is a `file_header`
 * and then its contents. The exit status is 1 after an exception. */
#include <string.h>

#include "py/builtin.h"
#include "py/gc.h"
#include "py/lexer.h"
#include "py/mperrno.h"
#include "py/mphal.h"
#include "py/objstr.h"
#include "py/runtime.h"
#include "py/stackctrl.h"
#include "py/stream.h"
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

static byte heap[56000]; /* An ESP32's. It grows into system_heap.c's. */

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

static size_t find_file(const char *path)
{
    for (size_t i = 0; i < MP_ARRAY_SIZE(files); i++) {
        if (strcmp(files[i].header.name, path) == 0) {
            return i;
        }
    }
    mp_raise_OSError(MP_ENOENT);
}

/* Every file opens for reading, as bytes that stay outside the heap. */
mp_obj_t mp_builtin_open(size_t n_args, const mp_obj_t *args, mp_map_t *keywords)
{
    const size_t i = find_file(mp_obj_str_get_str(args[0]));
    mp_obj_str_t *contents = mp_obj_malloc(mp_obj_str_t, &mp_type_bytes);
    *contents = (mp_obj_str_t){contents->base, 0, files[i].header.size, files[i].contents};
    return mp_call_function_1(MP_OBJ_FROM_PTR(&mp_type_bytesio), MP_OBJ_FROM_PTR(contents));
}
MP_DEFINE_CONST_FUN_OBJ_KW(mp_builtin_open_obj, 1, mp_builtin_open);

void mp_reader_new_file(mp_reader_t *reader, qstr path)
{
    const size_t i = find_file(qstr_str(path));
    mp_reader_new_mem(reader, files[i].contents, files[i].header.size, 0);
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

/* The three standard streams all write to the output. */
static mp_uint_t write_stream(mp_obj_t stream, const void *text, mp_uint_t size, int *error)
{
    *error = 0;
    harness_write(text, size);
    return size;
}

static const mp_stream_p_t stream_protocol = {.write = write_stream, .is_text = true};
static MP_DEFINE_CONST_OBJ_TYPE(stream_type, MP_QSTR_stdout, MP_TYPE_FLAG_NONE, protocol,
                                &stream_protocol);
const mp_obj_base_t mp_sys_stdin_obj = {&stream_type};
const mp_obj_base_t mp_sys_stdout_obj = {&stream_type};
const mp_obj_base_t mp_sys_stderr_obj = {&stream_type};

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
