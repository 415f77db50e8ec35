#ifndef MPHALPORT_H
#define MPHALPORT_H

#include "shared/runtime/interrupt_char.h"

#define MICROPY_BEGIN_ATOMIC_SECTION() hal_mask_interrupts()
#define MICROPY_END_ATOMIC_SECTION(state) hal_restore_interrupts(state)

static inline uint32_t hal_mask_interrupts(void)
{
    uint32_t state;
    __asm__ volatile("mrs %0, primask\n cpsid i" : "=r"(state) : : "memory");
    return state;
}

static inline void hal_restore_interrupts(uint32_t state)
{
    __asm__ volatile("msr primask, %0" : : "r"(state) : "memory");
}

void hal_init(void);
void hal_feed_watchdog(uint32_t timeout_ms);
void hal_on_alarm(void);
void hal_on_uart(void);
void hal_reset(void);

#endif
