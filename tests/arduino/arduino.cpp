// A stand-in for an Arduino core on the emulated RP2040. Pin 15 drives A0 through a lag of 0.1 s.
// Time passes a millisecond at each `yield` and after each `loop`, and ends after a minute.
#include "Arduino.h"

extern "C" {
#include "board.h"
}

static const float DECAY_PER_MS = 0.99004983F; // exp(-1 ms / 0.1 s)
static unsigned long now_ms;
static float drive, level; // as shares of the supply
static int full_scale = 1023;
static bool is_output;

void pinMode(int pin, int mode)
{
    is_output |= pin == 15 && mode == OUTPUT;
}

void analogReadResolution(int bits)
{
    full_scale = (1 << bits) - 1;
}

int analogRead(int pin)
{
    return pin == A0 ? (int)(level * (float)full_scale + 0.5F) + (int)random(5) - 2 : 0;
}

void analogWrite(int pin, int duty)
{
    drive = pin == 15 && is_output ? (float)duty / 255 : drive;
}

unsigned long millis()
{
    return now_ms;
}

unsigned long micros()
{
    return 1000 * now_ms;
}

void yield()
{
    now_ms++;
    level = drive + (level - drive) * DECAY_PER_MS;
}

long random(long limit)
{
    static uint32_t state = 1;
    state = state * 1664525U + 1013904223U;
    return (long)(state >> 16) % limit;
}

int main()
{
    for (setup(); now_ms < 60000; yield()) {
        loop();
    }
    return 0;
}
