/* The console on UART0, the microsecond timer and the watchdog. The emulator's clocks run and its
 * peripherals are out of reset from the start, so neither is set up. */
#include "py/mphal.h"
#include "py/ringbuf.h"
#include "py/runtime.h"
#include "py/stream.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define UART_DR REGISTER(0x40034000)
#define UART_FR REGISTER(0x40034018)
#define UART_CR REGISTER(0x40034030)
#define UART_IMSC REGISTER(0x40034038)
#define TIMER_ALARM0 REGISTER(0x40054010)
#define TIMER_ARMED REGISTER(0x40054020)
#define TIMER_RAWH REGISTER(0x40054024)
#define TIMER_RAWL REGISTER(0x40054028)
#define TIMER_INTR REGISTER(0x40054034)
#define TIMER_INTE REGISTER(0x40054038)
#define PSM_WDSEL REGISTER(0x40010008)
#define WATCHDOG_CTRL REGISTER(0x40058000)
#define WATCHDOG_LOAD REGISTER(0x40058004)
#define NVIC_ISER REGISTER(0xE000E100)

#define UART_RX (1U << 4) /* "FIFO empty" in FR, "received" in IMSC */
#define UART_ON 0x301U
#define ALL_BUT_OSCILLATORS 0x1FFFCU
#define WATCHDOG_ENABLE (1U << 30)
#define WATCHDOG_TRIGGER (1U << 31)
#define TIMER_IRQ 0
#define UART_IRQ 20

static uint8_t input_bytes[512];
static ringbuf_t input = {input_bytes, sizeof input_bytes, 0, 0};
static volatile bool input_paused;

void hal_init(void)
{
    UART_CR = UART_ON;
    UART_IMSC = UART_RX;
    TIMER_INTE = 1;
    NVIC_ISER = 1U << TIMER_IRQ | 1U << UART_IRQ;
}

void hal_reset(void)
{
    PSM_WDSEL = ALL_BUT_OSCILLATORS;
    WATCHDOG_CTRL = WATCHDOG_TRIGGER;
}

void hal_feed_watchdog(uint32_t timeout_ms)
{
    PSM_WDSEL = ALL_BUT_OSCILLATORS;
    WATCHDOG_LOAD = 2000 * timeout_ms; /* It counts twice a microsecond: erratum RP2040-E1. */
    WATCHDOG_CTRL = WATCHDOG_ENABLE;
}

/* Any interrupt since the last call ends the sleep at once, so no wake-up is missed. */
static void sleep_until_interrupt(void)
{
    __asm__ volatile("wfe" : : : "memory");
    mp_handle_pending(true);
}

void hal_on_uart(void)
{
    while (!(UART_FR & UART_RX)) {
        if (ringbuf_free(&input) == 0) {
            /* The rest waits in the FIFO and behind it, as it would on USB. */
            input_paused = true;
            UART_IMSC = 0;
            return;
        }
        const uint8_t byte = (uint8_t)UART_DR;
        if (byte == mp_interrupt_char) {
            mp_sched_keyboard_interrupt();
        } else {
            ringbuf_put(&input, byte);
        }
    }
}

int mp_hal_stdin_rx_chr(void)
{
    while (ringbuf_avail(&input) == 0) {
        if (input_paused) {
            input_paused = false;
            UART_IMSC = UART_RX;
        }
        sleep_until_interrupt();
    }
    return ringbuf_get(&input);
}

mp_uint_t mp_hal_stdout_tx_strn(const char *str, size_t len)
{
    for (size_t i = 0; i < len; i++) {
        UART_DR = (uint8_t)str[i]; /* The emulated FIFO is never full. */
    }
    return len;
}

uintptr_t mp_hal_stdio_poll(uintptr_t poll_flags)
{
    return poll_flags & (MP_STREAM_POLL_WR | (ringbuf_avail(&input) ? MP_STREAM_POLL_RD : 0));
}

static uint64_t microseconds(void)
{
    uint32_t high;
    uint32_t low;
    do {
        high = TIMER_RAWH;
        low = TIMER_RAWL;
    } while (high != TIMER_RAWH);
    return (uint64_t)high << 32 | low;
}

mp_uint_t mp_hal_ticks_us(void)
{
    return TIMER_RAWL;
}

mp_uint_t mp_hal_ticks_ms(void)
{
    return (mp_uint_t)(microseconds() / 1000);
}

void hal_on_alarm(void)
{
    TIMER_INTR = 1;
}

static void delay(uint64_t duration)
{
    const uint64_t end = microseconds() + duration;
    for (;;) {
        /* Armed before the time is read, so that a sleep never starts after its alarm. */
        TIMER_ALARM0 = (uint32_t)end;
        if (microseconds() >= end) {
            break;
        }
        sleep_until_interrupt();
    }
    TIMER_ARMED = 1;
}

void mp_hal_delay_us(mp_uint_t us)
{
    delay(us);
}

void mp_hal_delay_ms(mp_uint_t ms)
{
    delay((uint64_t)ms * 1000);
}
