#include "PDM.h"

#include <string.h>

Microphone PDM;
static void (*receive)();
static int16_t buffer[128];
static size_t filled;

void Microphone::onReceive(void (*handler)()) { receive = handler; }
int Microphone::available() { return filled; }

int Microphone::read(void *into, size_t bytes) {
  if (bytes < filled) delay(0);
  memcpy(into, buffer, filled);
  bytes = filled;
  filled = 0;
  return bytes;
}

// The interrupt comes while a sketch waits. Where the button reads 2, the sketch gets no time before the next.
void yield() {
  do {
    for (int16_t &sample : buffer) sample = analogRead(A0);
    filled = sizeof buffer;
    now += 8000;
    receive();
  } while (button == 2);
}
