// A microphone as the PDM libraries of the mbed, nRF52 and Pico platforms have it. It plays `pins.raw`.
#pragma once

#include <Arduino.h>

struct Microphone {
  int begin(int channels, int rate) { return channels == 1 && rate > 0; }
  void onReceive(void (*handler)());
  int available();
  int read(void *buffer, size_t bytes);
};

extern Microphone PDM;
