/* MicroPython for QEMU's user mode on Arm, RISC-V and Xtensa: as much as it takes to load and run
 * native modules in tests. */
#include <stddef.h>
#include <stdint.h>

#define MICROPY_PY_SYS_PLATFORM "qemu"
#define MICROPY_CONFIG_ROM_LEVEL MICROPY_CONFIG_ROM_LEVEL_CORE_FEATURES
#define MICROPY_FLOAT_IMPL MICROPY_FLOAT_IMPL_FLOAT
#define MICROPY_FLOAT_USE_NATIVE_FLT16 0
#define MICROPY_LONGINT_IMPL MICROPY_LONGINT_IMPL_MPZ
#define MICROPY_ENABLE_GC 1
#define MICROPY_ENABLE_SOURCE_LINE 1
#define MICROPY_GCREGS_SETJMP 1
#define MICROPY_NLR_SETJMP 1
#define MICROPY_HAS_FILE_READER 1
#define MICROPY_MODULE_GETATTR 1
#define MICROPY_PY_BUILTINS_MEMORYVIEW 1
#define MICROPY_PY_BUILTINS_BYTES_HEX 1
#define MICROPY_PY_ARRAY_SLICE_ASSIGN 1
#define MICROPY_PY_BUILTINS_COMPLEX 0
#define MICROPY_PY_MATH 0
#define MICROPY_PY_SYS_STDFILES 1

/* The loader takes the modules of whichever emitter is built in. MicroPython 1.23 has none for
 * RISC-V, so there and on Arm it takes those that are marked as xtensawin. */
#define MICROPY_PERSISTENT_CODE_LOAD 1
#define MICROPY_EMIT_XTENSAWIN 1

/* As on the ESP32, loaded code is copied out of the heap into executable memory. */
void *port_commit_code(void *code, size_t size, void *relocations);
#define MP_PLAT_COMMIT_EXEC(code, size, relocations) port_commit_code(code, size, relocations)

/* And as there, the heap grows when an allocation fails. */
#define MICROPY_GC_SPLIT_HEAP 1
#define MICROPY_GC_SPLIT_HEAP_AUTO 1
void *port_allocate(size_t size);
void port_free(void *piece);
#define MP_PLAT_ALLOC_HEAP(size) port_allocate(size)
#define MP_PLAT_FREE_HEAP(piece) port_free(piece)

#ifdef __thumb__
#define MICROPY_MAKE_POINTER_CALLABLE(p) ((void *)((uintptr_t)(p) | 1))
#endif

#define MP_STATE_PORT MP_STATE_VM
#define MP_SSIZE_MAX INT32_MAX
#define alloca __builtin_alloca

typedef intptr_t mp_int_t;
typedef uintptr_t mp_uint_t;
typedef intptr_t mp_off_t;
