// Arduino's Serial, on the emulated RP2040's UART.
#include "Arduino.h"

extern "C" {
#include "board.h"
}

SerialPort Serial;

void SerialPort::begin(long /*baud*/)
{
}

void SerialPort::print(const char *text)
{
    for (; *text; text++) {
        board_write(text, 1);
    }
}

// As the float's bits, which the test decodes.
void SerialPort::print(float value, int /*decimals*/)
{
    uint32_t bits;
    __builtin_memcpy(&bits, &value, sizeof bits);
    for (int shift = 28; shift >= 0; shift -= 4) {
        board_write(&"0123456789abcdef"[bits >> shift & 15], 1);
    }
}

void SerialPort::println(const char *text)
{
    print(text);
    print("\r\n");
}

void SerialPort::println(float value, int decimals)
{
    print(value, decimals);
    println();
}
