/* Instructions are grouped as in the ARMv6-M Architecture Reference Manual's encoding tables.
 * Each function that runs one returns its cycles, or STOPPED. The host is little-endian. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "thumb.h"

#include "sio.h"

/* Inlined, the flags and the PC stay in the host's registers, which doubles the speed. */
#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static inline
#endif

/* RP2040 Datasheet, 4.2.8. */
enum {
    UART_DATA = 0x40034000,
    UART_FLAGS = 0x40034018,
    UART_TX_EMPTY = 0x80,
    APB_READ_CYCLES = 4
};

enum {
    SP = 13,
    LR = 14,
    PC = 15
};
enum {
    STOPPED = 0
};
enum {
    CPSID = 0xB672,
    PRIMASK = 16
};
enum {
    LSL,
    LSR,
    ASR,
    ROR
};
/* In the order of their register-offset encodings. */
enum {
    STR,
    STRH,
    STRB,
    LDRSB,
    LDR,
    LDRH,
    LDRB,
    LDRSH
};

typedef struct {
    thumb_cpu *cpu;
    uint32_t *r;   /* r[PC] reads as the instruction's address plus 4 */
    uint32_t next; /* the address of the instruction to run after this one */
    bool n, z, c, v;
    bool was_masked; /* as the run began, so that an interrupt may be waiting */
} machine;

INLINE uint32_t field(uint32_t word, int lowest, int bits)
{
    return (word >> lowest) & ((1U << bits) - 1);
}

INLINE uint32_t sign_extend(uint32_t value, int bits)
{
    const uint32_t sign = 1U << (bits - 1);
    return (field(value, 0, bits) ^ sign) - sign;
}

INLINE int stop(machine *m, thumb_stop why, uint32_t address)
{
    m->cpu->stop = why;
    m->cpu->fault_address = address;
    return STOPPED;
}

/* Where the `size` bytes at `address` are on the host, or NULL once the run is stopped. */
INLINE uint8_t *locate(machine *m, uint32_t address, uint32_t size, bool writing)
{
    const thumb_memory *memory = &m->cpu->memory[address >> 28];
    const uint32_t offset = field(address, 0, 28);
    if (address & (size < 4 ? size - 1 : 3)) {
        stop(m, THUMB_UNALIGNED, address);
    } else if (offset + size > memory->size) {
        stop(m, THUMB_HAND_OVER, address);
    } else if (writing && !memory->writable) {
        stop(m, THUMB_READ_ONLY, address);
    } else {
        return memory->bytes + offset;
    }
    return NULL;
}

INLINE uint32_t set_nz(machine *m, uint32_t result)
{
    m->n = result >> 31;
    m->z = result == 0;
    return result;
}

INLINE uint32_t add(machine *m, uint32_t a, uint32_t b, bool carry)
{
    const uint64_t wide = (uint64_t)a + b + carry;
    const uint32_t sum = (uint32_t)wide;
    m->c = wide >> 32;
    m->v = (~(a ^ b) & (a ^ sum)) >> 31;
    return set_nz(m, sum);
}

INLINE uint32_t subtract(machine *m, uint32_t a, uint32_t b)
{
    return add(m, a, ~b, true);
}

INLINE uint32_t shift(machine *m, int kind, uint32_t value, uint32_t amount)
{
    if (amount == 0) {
        return set_nz(m, value);
    }
    if (kind == LSL) {
        const uint64_t wide = amount <= 32 ? (uint64_t)value << amount : 0;
        m->c = (wide >> 32) & 1;
        return set_nz(m, (uint32_t)wide);
    }
    /* The other three differ in what comes in from the left. */
    const uint32_t fill = kind == ROR ? value : kind == ASR ? 0U - (value >> 31) : 0;
    const uint32_t places = kind == ROR ? (amount - 1) % 32 + 1 : amount;
    const uint64_t all_but_one =
        places <= 32 ? ((uint64_t)fill << 32 | value) >> (places - 1) : (uint64_t)fill << 1 | fill;
    m->c = all_but_one & 1;
    return set_nz(m, (uint32_t)(all_but_one >> 1));
}

INLINE int data_processing(machine *m, uint32_t op)
{
    uint32_t *const d = &m->r[field(op, 0, 3)];
    const uint32_t a = *d;
    const uint32_t b = m->r[field(op, 3, 3)];
    /* clang-format off */
    switch (field(op, 6, 4)) {
    case 0x0: *d = set_nz(m, a & b); break;
    case 0x1: *d = set_nz(m, a ^ b); break;
    case 0x2: *d = shift(m, LSL, a, b & 0xFF); break;
    case 0x3: *d = shift(m, LSR, a, b & 0xFF); break;
    case 0x4: *d = shift(m, ASR, a, b & 0xFF); break;
    case 0x5: *d = add(m, a, b, m->c); break;
    case 0x6: *d = add(m, a, ~b, m->c); break;
    case 0x7: *d = shift(m, ROR, a, b & 0xFF); break;
    case 0x8: set_nz(m, a & b); break;
    case 0x9: *d = subtract(m, 0, b); break;
    case 0xA: subtract(m, a, b); break;
    case 0xB: add(m, a, b, false); break;
    case 0xC: *d = set_nz(m, a | b); break;
    case 0xD: *d = set_nz(m, a * b); break;
    case 0xE: *d = set_nz(m, a & ~b); break;
    default:  *d = set_nz(m, ~b); break;
    }
    /* clang-format on */
    return 1;
}

/* Whether BX, BLX or POP may go to `target` here: exception returns are rp2040py's. */
INLINE bool can_interwork(machine *m, uint32_t target)
{
    if (target >> 28 == 0xF || !(target & 1)) {
        return stop(m, target >> 28 == 0xF ? THUMB_HAND_OVER : THUMB_ARM_STATE, target);
    }
    return true;
}

/* ADD, CMP and MOV on any register, BX and BLX. */
INLINE int high_registers(machine *m, uint32_t op)
{
    const uint32_t d = field(op, 7, 1) << 3 | field(op, 0, 3);
    uint32_t value = m->r[field(op, 3, 4)];
    switch (field(op, 8, 2)) {
    case 0:
        value += m->r[d];
        break;
    case 1:
        subtract(m, m->r[d], value);
        return 1;
    case 2:
        break;
    default:
        if (!can_interwork(m, value)) {
            return STOPPED;
        }
        if (field(op, 7, 1)) {
            m->r[LR] = m->next | 1;
        }
        m->next = value & ~1U;
        return 2;
    }
    if (d == PC) {
        m->next = value & ~1U;
        return 2;
    }
    m->r[d] = d == SP ? value & ~3U : value;
    return 1;
}

/* Takes back the stop that `locate` made, if the word is one of sio.h's. */
INLINE int transfer_sio(machine *m, uint32_t kind, uint32_t reg, uint32_t address)
{
    thumb_sio *const sio = &m->cpu->sio;
    const uint32_t offset = address - SIO_BASE;
    uint32_t value = m->r[reg];
    if (!(kind == STR ? sio_write(sio, offset, value) : sio_read(sio, offset, &value))) {
        return STOPPED;
    }
    m->r[reg] = value;
    m->cpu->stop = THUMB_BUDGET_SPENT;
    return 1;
}

/* The same for a read of UART0 while bytes are waiting, which is most of an install. */
INLINE int read_uart(machine *m, uint32_t reg, uint32_t address)
{
    if (address == UART_DATA) {
        m->r[reg] = *m->cpu->uart_next++;
        m->cpu->uart_count--;
    } else {
        m->r[reg] = UART_TX_EMPTY;
    }
    m->cpu->stop = THUMB_BUDGET_SPENT;
    return APB_READ_CYCLES;
}

INLINE int transfer(machine *m, uint32_t kind, uint32_t reg, uint32_t address)
{
    static const uint8_t sizes[] = {4, 2, 1, 1, 4, 2, 1, 2};
    const uint32_t size = sizes[kind];
    uint8_t *const bytes = locate(m, address, size, kind <= STRB);
    if (!bytes) {
        if (kind == LDR && m->cpu->uart_count && (address == UART_DATA || address == UART_FLAGS)) {
            return read_uart(m, reg, address);
        }
        return size == 4 && address % 4 == 0 ? transfer_sio(m, kind, reg, address) : STOPPED;
    }
    if (kind <= STRB) {
        memcpy(bytes, &m->r[reg], size);
    } else {
        uint32_t value = 0;
        memcpy(&value, bytes, size);
        m->r[reg] = kind == LDRSB || kind == LDRSH ? sign_extend(value, 8 * (int)size) : value;
    }
    return 2;
}

INLINE uint32_t count_registers(uint32_t list)
{
    uint32_t count = 0;
    for (; list; list &= list - 1) {
        count++;
    }
    return count;
}

/* Moves those of r0 to r7 that `op` lists to or from `bytes`. */
INLINE int transfer_list(machine *m, uint32_t op, uint8_t *bytes, bool storing)
{
    int cycles = 1;
    uint32_t *reg = m->r;
    for (uint32_t list = op & 0xFF; list; list >>= 1, reg++) {
        if (list & 1) {
            memcpy(storing ? (void *)bytes : reg, storing ? (void *)reg : bytes, 4);
            bytes += 4;
            cycles++;
        }
    }
    return cycles;
}

INLINE int load_or_store_multiple(machine *m, uint32_t op, bool storing)
{
    const uint32_t base = field(op, 8, 3);
    const uint32_t size = 4 * count_registers(op & 0xFF);
    uint8_t *const bytes = locate(m, m->r[base], size, storing);
    if (!bytes) {
        return STOPPED;
    }
    const int cycles = transfer_list(m, op, bytes, storing);
    if (storing || !(op >> base & 1)) {
        m->r[base] += size;
    }
    return cycles;
}

INLINE int push(machine *m, uint32_t op)
{
    const uint32_t size = 4 * count_registers(op & 0x1FF);
    uint8_t *const bytes = locate(m, m->r[SP] - size, size, true);
    if (!bytes) {
        return STOPPED;
    }
    if (op & 0x100) {
        memcpy(bytes + size - 4, &m->r[LR], 4);
    }
    m->r[SP] -= size;
    return transfer_list(m, op, bytes, true);
}

INLINE int pop(machine *m, uint32_t op)
{
    const uint32_t size = 4 * count_registers(op & 0x1FF);
    uint8_t *const bytes = locate(m, m->r[SP], size, false);
    if (!bytes) {
        return STOPPED;
    }
    if (op & 0x100) {
        uint32_t target;
        memcpy(&target, bytes + size - 4, 4);
        if (!can_interwork(m, target)) {
            return STOPPED;
        }
        m->next = target & ~1U;
    }
    m->r[SP] += size;
    return transfer_list(m, op, bytes, false) + (op & 0x100 ? 2 : 0);
}

/* Sets PRIMASK to bit 0 of `value`. */
INLINE int mask(machine *m, uint32_t value, int cycles)
{
    if (m->was_masked && !(value & 1)) {
        return stop(m, THUMB_HAND_OVER, 0);
    }
    m->cpu->primask = value & 1;
    return cycles;
}

INLINE int miscellaneous(machine *m, uint32_t op)
{
    uint32_t *const d = &m->r[field(op, 0, 3)];
    const uint32_t value = m->r[field(op, 3, 3)];
    const uint32_t swapped = (value & 0x00FF00FF) << 8 | (value >> 8 & 0x00FF00FF);
    if (field(op, 9, 2) == 2) {
        return field(op, 11, 1) ? pop(m, op) : push(m, op);
    }
    /* clang-format off */
    switch (field(op, 6, 6)) {
    case 0x00: case 0x01: m->r[SP] += 4 * field(op, 0, 7); break;
    case 0x02: case 0x03: m->r[SP] -= 4 * field(op, 0, 7); break;
    case 0x08: *d = sign_extend(value, 16); break;
    case 0x09: *d = sign_extend(value, 8); break;
    case 0x0A: *d = value & 0xFFFF; break;
    case 0x0B: *d = value & 0xFF; break;
    case 0x28: *d = swapped << 16 | swapped >> 16; break;
    case 0x29: *d = swapped; break;
    case 0x2B: *d = sign_extend(swapped, 16); break;
    case 0x19: return (op | 0x10) == CPSID ? mask(m, op >> 4, 1) : stop(m, THUMB_HAND_OVER, 0);
    default: return op == 0xBF00 /* NOP */ ? 1 : stop(m, THUMB_HAND_OVER, 0);
    }
    /* clang-format on */
    return 1;
}

INLINE int conditional_branch(machine *m, uint32_t op)
{
    bool holds;
    /* clang-format off */
    switch (field(op, 9, 3)) {
    case 0: holds = m->z; break;
    case 1: holds = m->c; break;
    case 2: holds = m->n; break;
    case 3: holds = m->v; break;
    case 4: holds = m->c && !m->z; break;
    case 5: holds = m->n == m->v; break;
    case 6: holds = m->n == m->v && !m->z; break;
    default: return stop(m, THUMB_HAND_OVER, 0); /* UDF and SVC */
    }
    /* clang-format on */
    if (holds == field(op, 8, 1)) {
        return 1;
    }
    m->next = m->r[PC] + 2 * sign_extend(op, 8);
    return 2;
}

/* The barriers, and the moves of PRIMASK. */
INLINE int system_instruction(machine *m, uint32_t op, uint32_t second)
{
    m->next += 2;
    if (op == 0xF3BF && (second == 0x8F4F || second == 0x8F5F || second == 0x8F6F)) {
        return 3;
    }
    if (op == 0xF3EF && (second & 0xF0FF) == (0x8000 | PRIMASK) && field(second, 8, 4) < SP) {
        m->r[field(second, 8, 4)] = m->cpu->primask;
        return 3;
    }
    if ((op & 0xFFF0) == 0xF380 && second == (0x8800 | PRIMASK)) {
        return mask(m, m->r[field(op, 0, 4)], 3);
    }
    return stop(m, THUMB_HAND_OVER, 0);
}

/* BL is the only other 32-bit instruction. */
INLINE int branch_with_link(machine *m, uint32_t op)
{
    const uint8_t *const bytes = locate(m, m->next, 2, false);
    uint16_t second = 0;
    if (bytes) {
        memcpy(&second, bytes, 2);
    }
    if ((second & 0xD000) != 0xD000) {
        return system_instruction(m, op, second);
    }
    const uint32_t flips = (field(second, 13, 1) ^ 1) << 23 | (field(second, 11, 1) ^ 1) << 22;
    m->r[LR] = m->r[PC] | 1;
    m->next = m->r[PC] + (((sign_extend(op, 11) << 12) ^ flips) | field(second, 0, 11) << 1);
    return 3;
}

INLINE int execute(machine *m, uint32_t op)
{
    uint32_t *const r = m->r;
    /* Most instructions have one of two layouts: rd, rn and imm5, or rdn and imm8. */
    const uint32_t rd = field(op, 0, 3);
    const uint32_t rn = field(op, 3, 3);
    const uint32_t imm5 = field(op, 6, 5);
    const uint32_t rdn = field(op, 8, 3);
    const uint32_t imm8 = field(op, 0, 8);
    /* clang-format off */
    switch (op >> 11) {
    case 0x00: r[rd] = shift(m, LSL, r[rn], imm5); return 1;
    case 0x01: r[rd] = shift(m, LSR, r[rn], imm5 ? imm5 : 32); return 1;
    case 0x02: r[rd] = shift(m, ASR, r[rn], imm5 ? imm5 : 32); return 1;
    case 0x03: {
        const uint32_t operand = field(op, 10, 1) ? imm5 & 7 : r[imm5 & 7];
        r[rd] = field(op, 9, 1) ? subtract(m, r[rn], operand) : add(m, r[rn], operand, false);
        return 1;
    }
    case 0x04: r[rdn] = set_nz(m, imm8); return 1;
    case 0x05: subtract(m, r[rdn], imm8); return 1;
    case 0x06: r[rdn] = add(m, r[rdn], imm8, false); return 1;
    case 0x07: r[rdn] = subtract(m, r[rdn], imm8); return 1;
    case 0x08: return field(op, 10, 1) ? high_registers(m, op) : data_processing(m, op);
    case 0x09: return transfer(m, LDR, rdn, (r[PC] & ~3U) + 4 * imm8);
    case 0x0A:
    case 0x0B: return transfer(m, field(op, 9, 3), rd, r[rn] + r[imm5 & 7]);
    case 0x0C: return transfer(m, STR, rd, r[rn] + 4 * imm5);
    case 0x0D: return transfer(m, LDR, rd, r[rn] + 4 * imm5);
    case 0x0E: return transfer(m, STRB, rd, r[rn] + imm5);
    case 0x0F: return transfer(m, LDRB, rd, r[rn] + imm5);
    case 0x10: return transfer(m, STRH, rd, r[rn] + 2 * imm5);
    case 0x11: return transfer(m, LDRH, rd, r[rn] + 2 * imm5);
    case 0x12: return transfer(m, STR, rdn, r[SP] + 4 * imm8);
    case 0x13: return transfer(m, LDR, rdn, r[SP] + 4 * imm8);
    case 0x14: r[rdn] = (r[PC] & ~3U) + 4 * imm8; return 1;
    case 0x15: r[rdn] = r[SP] + 4 * imm8; return 1;
    case 0x16:
    case 0x17: return miscellaneous(m, op);
    case 0x18: return load_or_store_multiple(m, op, true);
    case 0x19: return load_or_store_multiple(m, op, false);
    case 0x1A:
    case 0x1B: return conditional_branch(m, op);
    case 0x1C: m->next = r[PC] + 2 * sign_extend(op, 11); return 2;
    case 0x1E: return branch_with_link(m, op);
    default: return stop(m, THUMB_HAND_OVER, 0);
    }
    /* clang-format on */
}

int64_t thumb_run(thumb_cpu *cpu, int64_t budget)
{
    uint32_t r[16];
    memcpy(r, cpu->registers, sizeof r);
    const uint32_t apsr = cpu->apsr;
    machine m = {cpu,
                 r,
                 0,
                 field(apsr, 31, 1),
                 field(apsr, 30, 1),
                 field(apsr, 29, 1),
                 field(apsr, 28, 1),
                 cpu->primask};
    uint32_t pc = r[PC] & ~1U;
    int64_t spent = 0;
    cpu->stop = THUMB_BUDGET_SPENT;
    while (spent < budget) {
        const thumb_memory *const code = &cpu->memory[pc >> 28];
        if (field(pc, 0, 28) >= code->size) {
            stop(&m, THUMB_NOT_CODE, pc);
            break;
        }
        uint16_t op;
        memcpy(&op, code->bytes + field(pc, 0, 28), sizeof op);
        r[PC] = pc + 4;
        m.next = pc + 2;
        const int cycles = execute(&m, op);
        if (cycles == STOPPED) {
            break;
        }
        spent += cycles;
        pc = m.next;
    }
    r[PC] = pc;
    memcpy(cpu->registers, r, sizeof r);
    cpu->apsr =
        (uint32_t)m.n << 31 | (uint32_t)m.z << 30 | (uint32_t)m.c << 29 | (uint32_t)m.v << 28;
    return spent;
}
