// A stand-in for the Pico's Arduino core, on the emulated RP2040's own PWM, ADC and SysTick.
// It runs for ever.
#include "Arduino.h"
#include "pico/time.h"

extern "C" {
#include "board.h"
}

static volatile uint32_t &at(uint32_t address)
{
    return *reinterpret_cast<volatile uint32_t *>(address);
}

// Registers are named as in the RP2040 datasheet.
static const uint32_t GPIO0_CTRL = 0x40014004, ADC_CS = 0x4004C000, ADC_RESULT = 0x4004C004;
static const uint32_t PWM_CSR = 0, PWM_DIV = 4, PWM_CC = 12, PWM_TOP = 16;
static const uint32_t SYST_CSR = 0xE000E010, SYST_RVR = 0xE000E014, VTOR = 0xE000ED08;
static const uint32_t COUNTS_TO_DUTY = 245; // With a divider of 2, that is 1 kHz.

static volatile uint32_t &pwm(int pin, uint32_t offset)
{
    return at(0x40050000 + 0x14 * (pin / 2 % 8) + offset);
}

void pinMode(int pin, int /*mode*/)
{
    at(GPIO0_CTRL + 8 * pin) = 4;
    pwm(pin, PWM_DIV) = 2 << 4;
    pwm(pin, PWM_TOP) = 255 * COUNTS_TO_DUTY - 1;
    pwm(pin, PWM_CSR) = 1;
}

void analogWrite(int pin, int duty)
{
    pwm(pin, PWM_CC) = duty * COUNTS_TO_DUTY << 16 * (pin % 2);
}

void analogReadResolution(int /*bits*/)
{
}

int analogRead(int pin)
{
    at(ADC_CS) = (pin - A0) << 12 | 5;
    while (!(at(ADC_CS) & 1 << 8)) {
    }
    return (int)at(ADC_RESULT);
}

static repeating_timer_t *ticking;

bool add_repeating_timer_ms(int32_t delay, bool (*callback)(repeating_timer_t *), void * /*data*/,
                            repeating_timer_t *timer)
{
    alignas(256) static void (*volatile vectors[16])();
    ticking = timer;
    timer->callback = callback;
    vectors[15] = [] { ticking->callback(ticking); };
    at(VTOR) = reinterpret_cast<uintptr_t>(vectors);
    __asm__ volatile("" : : : "memory");
    at(SYST_RVR) = 125000 * abs(delay) - 1;
    at(SYST_CSR) = 7;
    return true;
}

int main()
{
    for (setup();;) {
        loop();
    }
}
