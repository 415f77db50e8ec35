/* The emulator's fast path: the ARMv6-M instructions that touch only registers and memory,
 * and the few others that stock firmware runs at every turn.
 *
 * Everything else (peripherals, exceptions, sleep) is left to rp2040py, whose
 * cycle counts this keeps. cffi reads this file, so it has no preprocessor lines. */

typedef enum {
    THUMB_BUDGET_SPENT,
    THUMB_HAND_OVER, /* the instruction at the PC is rp2040py's to run */
    THUMB_UNALIGNED, /* this and the rest are faults of the instruction at the PC */
    THUMB_READ_ONLY,
    THUMB_NOT_CODE,
    THUMB_ARM_STATE
} thumb_stop;

/* The memory at the start of one sixteenth of the address space. */
typedef struct {
    uint8_t *bytes;
    uint32_t size; /* a multiple of 4; 0 where there is none */
    int writable;
} thumb_memory;

typedef struct {
    uint32_t dividend, divisor, quotient, remainder, is_dirty, spinlocks;
} thumb_sio;

typedef struct {
    uint32_t *registers; /* r0 to r15, where r15 is the address of the next instruction */
    uint32_t apsr, primask;
    thumb_sio sio;
    /* Bytes that UART0 has received ahead of those in rp2040py's FIFO, which is not empty. */
    const uint8_t *uart_next;
    uint32_t uart_count;
    thumb_memory memory[16];
    thumb_stop stop;
    uint32_t fault_address;
} thumb_cpu;

/* Runs until `budget` cycles are spent or `cpu->stop` says why not. Returns the cycles spent.
 * An instruction that stops the run has changed nothing. */
int64_t thumb_run(thumb_cpu *cpu, int64_t budget);
