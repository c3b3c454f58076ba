#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "Arduino.h"

Port Serial;
unsigned long now;
int button;
static int pins;
static char line[1024];
static size_t letters;

// The file is 16-bit numbers: for each sample whether the button is down, and then its channels. The program ends with it.
static int next() {
  int16_t number;
  if (read(pins, &number, sizeof number) != sizeof number) exit(0);
  return number;
}

int analogRead(int pin) {
  if (pin == A0) button = next();
  return next();
}

int digitalRead(int) { return button ? LOW : HIGH; }
void pinMode(int, int) {}
unsigned long micros() { return now += 10; }
unsigned long millis() { return now / 1000; }

// The sketches wait only after a failure.
void delay(unsigned long) { exit(1); }

void Port::print(char letter) {
  if (letters + 1 == sizeof line) exit(1);
  line[letters++] = letter == '\n' ? 0 : letter;
  if (letter != '\n') return;
  puts(line);
  letters = 0;
}

void Port::print(const char *text) {
  while (*text) print(*text++);
}

void Port::write(const uint8_t *bytes, size_t count) {
  while (count-- > 0) print(char(*bytes++));
}

void Port::print(unsigned long number) {
  if (number > 9) print(number / 10);
  print(char('0' + number % 10));
}

void Port::print(long number) {
  if (number < 0) print('-');
  print((unsigned long)labs(number));
}

void Port::print(double number, int decimals) {
  if (number < 0) print('-');
  number = number < 0 ? -number : number;
  print((unsigned long)number);
  for (int n = 0; n < decimals; n++) {
    if (n == 0) print('.');
    number = 10 * (number - (unsigned long)number);
    print(char('0' + int(number)));
  }
}

int main() {
  pins = open("pins.raw", O_RDONLY);
  setup();
  for (;;) loop();
}
