// As much of Arduino as the sketches use. The pins play the file `pins.raw`, and the serial port is QEMU's output.
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { LOW, HIGH, INPUT_PULLUP, A0 = 14 };

void setup();
void loop();
unsigned long micros();
unsigned long millis();
void delay(unsigned long milliseconds);
void yield();
void pinMode(int pin, int mode);
int digitalRead(int pin);
int analogRead(int pin);

struct Port {
  void begin(unsigned long) {}
  explicit operator bool() const { return true; }
  void print(char letter);
  void print(const char *text);
  void print(unsigned long number);
  void print(long number);
  void print(int number) { print(long(number)); }
  void print(double number, int decimals);
  void write(const uint8_t *bytes, size_t count);
  void println() { print("\r\n"); }
  template <typename T> void println(T value) {
    print(value);
    println();
  }
};

#ifndef USE_TINYUSB
extern Port Serial;
#endif

// The microseconds since the start, and what the button read last.
extern unsigned long now;
extern int button;
