// The Arduino calls that the example sketches make. arduino.cpp wires them to an RC circuit.
#ifndef ARDUINO_H
#define ARDUINO_H

#include <stdint.h>

// The cores define these, so a header that uses such a name would break a sketch.
#define LOW 0
#define HIGH 1
#define INPUT 0
#define OUTPUT 1
#define DEFAULT 1
#define PI 3.1415926535897932384626433832795
#define B0 0
#define B1 1
#define abs(x) ((x) > 0 ? (x) : -(x))
#define sq(x) ((x) * (x))
#define bit(b) (1UL << (b))
#define word(...) makeWord(__VA_ARGS__)

const uint8_t A0 = 26;

void setup();
void loop();

void pinMode(int pin, int mode);
void analogReadResolution(int bits);
int analogRead(int pin);
void analogWrite(int pin, int duty);
unsigned long millis();
unsigned long micros();
void yield();
long random(long limit);

struct SerialPort {
    static void begin(long baud);
    static void print(const char *text);
    static void print(float value, int decimals);
    static void println(const char *text = "");
    static void println(float value, int decimals);
};
extern SerialPort Serial;

#endif
