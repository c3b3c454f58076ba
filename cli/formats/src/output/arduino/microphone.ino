// An interrupt fills this ring, as the sound goes on while the sketch works. Its length is a power of two.
const uint32_t ringLen = 4096;
volatile int16_t ring[ringLen];
volatile uint32_t heard, taken, lost; // Samples since the start.

void hear(const int16_t *samples, size_t count) {
  if (heard - taken + count > ringLen) {
    lost = lost + count;
    return;
  }
  for (size_t n = 0; n < count; n++) ring[(heard + n) % ringLen] = samples[n];
  heard = heard + count;
}

#if defined ARDUINO_ARCH_ESP32 || defined ARDUINO_ARCH_RENESAS || defined ARDUINO_ARCH_SAMD || defined ARDUINO_ARCH_STM32 || defined TEENSYDUINO
// This platform has no PDM library. Start your microphone here, let its driver give each buffer to hear, and return true.
bool startMicrophone() { return false; }
#else
#include <PDM.h>

void onBuffer() {
  static int16_t samples[256];
  while (PDM.available() > 0) hear(samples, PDM.read(samples, sizeof samples) / sizeof samples[0]);
}

bool startMicrophone() {
  PDM.onReceive(onBuffer);
  return PDM.begin(1, @RATE@);
}
#endif

void awaitMicrophone() {
  while (!startMicrophone()) {
    Serial.println("no microphone starts at @RATE@ Hz");
    delay(1000);
  }
}

const size_t blockLen = 128; // Each call costs as much as several samples.
int16_t samples[blockLen];

// Waits for the next samples. It gives false, and says so, if the ring has overrun. All that it held is then dropped.
bool readSamples() {
  static uint32_t told = 0;
  while (heard - taken < blockLen) yield();
  if (lost != told) {
    told = lost;
    Serial.println("overrun: samples were lost, as the sketch or the serial port is too slow");
    taken = heard;
    return false;
  }
  for (size_t n = 0; n < blockLen; n++) samples[n] = ring[(taken + n) % ringLen];
  taken = taken + blockLen;
//if answers
//if whole
//else
  for (int16_t &sample : samples) sample = flyhash_to_sample(sample, @name@_offsets[0], @name@_gains[0]);
//end
//end
  return true;
}
