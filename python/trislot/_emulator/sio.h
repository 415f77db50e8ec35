/* The registers of the single-cycle I/O block that stock firmware uses at every turn: the core's
 * number, the divider and the spinlocks (RP2040 Datasheet, 2.3.1). thumb.c includes this. */
#ifndef SIO_H
#define SIO_H

#define SIO_BASE 0xD0000000U

enum {
    SIO_CPUID = 0x000,
    SIO_UDIVIDEND = 0x060,
    SIO_UDIVISOR = 0x064,
    SIO_SDIVIDEND = 0x068,
    SIO_SDIVISOR = 0x06C,
    SIO_QUOTIENT = 0x070,
    SIO_REMAINDER = 0x074,
    SIO_DIVIDER_STATUS = 0x078,
    SIO_SPINLOCK_STATUS = 0x05C,
    SIO_SPINLOCKS = 0x100
};

static void sio_divide(thumb_sio *sio, bool is_signed)
{
    const int64_t a = is_signed ? (int32_t)sio->dividend : (int64_t)sio->dividend;
    const int64_t b = is_signed ? (int32_t)sio->divisor : (int64_t)sio->divisor;
    sio->quotient = (uint32_t)(b ? a / b : (a < 0 ? 1 : -1));
    sio->remainder = (uint32_t)(b ? a % b : a);
}

/* The bit of the spinlock at `offset`, or 0 if there is none. */
static uint32_t sio_spinlock(uint32_t offset)
{
    const uint32_t number = (offset - SIO_SPINLOCKS) / 4;
    return number < 32 ? 1U << number : 0;
}

/* Both return false for a register that is rp2040py's. */
static bool sio_read(thumb_sio *sio, uint32_t offset, uint32_t *value)
{
    /* clang-format off */
    switch (offset) {
    case SIO_CPUID: *value = 0; return true;
    case SIO_UDIVIDEND: case SIO_SDIVIDEND: *value = sio->dividend; return true;
    case SIO_UDIVISOR: case SIO_SDIVISOR: *value = sio->divisor; return true;
    case SIO_QUOTIENT: *value = sio->quotient; sio->is_dirty = 0; return true;
    case SIO_REMAINDER: *value = sio->remainder; return true;
    case SIO_DIVIDER_STATUS: *value = sio->is_dirty << 1 | 1 /* ready */; return true;
    case SIO_SPINLOCK_STATUS: *value = sio->spinlocks; return true;
    default: break;
    }
    /* clang-format on */
    const uint32_t lock = sio_spinlock(offset);
    if (lock) {
        *value = lock & ~sio->spinlocks;
        sio->spinlocks |= lock;
    }
    return lock;
}

static bool sio_write(thumb_sio *sio, uint32_t offset, uint32_t value)
{
    /* clang-format off */
    switch (offset) {
    case SIO_UDIVIDEND: case SIO_SDIVIDEND: sio->dividend = value; break;
    case SIO_UDIVISOR: case SIO_SDIVISOR: sio->divisor = value; break;
    case SIO_QUOTIENT: sio->quotient = value; break;
    case SIO_REMAINDER: sio->remainder = value; break;
    default: sio->spinlocks &= ~sio_spinlock(offset); return sio_spinlock(offset);
    }
    /* clang-format on */
    if (offset < SIO_QUOTIENT) {
        sio_divide(sio, offset >= SIO_SDIVIDEND);
    }
    sio->is_dirty = 1;
    return true;
}

#endif
