// Names each clip that it finds in the stream of samples, with no button.

#include <flyhash_@name@.h>

@SENSING@

const uint16_t sensitivity = 100; // More finds less clear events, and more false ones.

flyhash_sensor sensor;
uint32_t ram[@NAME@_SPOT_RAM_WORDS];

void setup() {
  Serial.begin(115200);
  check(@NAME@_OPEN_TO_SPOT(&sensor, @name@_state, sizeof @name@_state, ram, @NAME@_SPOT_RAM_WORDS));
//if sound
  awaitMicrophone();
//end
}

void loop() {
  if (!readSamples()) {
    check(flyhash_sensor_restart(&sensor));
    return;
  }
  const int16_t *rest = samples;
  size_t len = sizeof samples / sizeof samples[0];
  for (bool isFound = true; isFound;) {
    flyhash_event event;
    check(@NAME@_SPOT_EVENT(&sensor, &rest, &len, sensitivity, &event, &isFound));
    if (isFound) Serial.println(@name@_labels[event.number]);
  }
}
