// Tells of each incident: a warning, an alarm if it goes on, and when all is clear again.

#include <flyhash_@name@.h>

@SENSING@

const char *const LEVELS[] = {"clear", "warning", "alarm"};

flyhash_sensor sensor;
uint32_t ram[@NAME@_RAM_WORDS];
flyhash_watch watch;
uint32_t watchRam[@NAME@_WATCH_WORDS];

void setup() {
  Serial.begin(115200);
  check(flyhash_sensor_open(&sensor, @NAME@_MODEL, @NAME@_MODEL_BYTES, @name@_state, sizeof @name@_state, ram, @NAME@_RAM_WORDS));
  check(flyhash_watch_open(&watch, @name@_watch_start, sizeof @name@_watch_start, watchRam, @NAME@_WATCH_WORDS));
}

void loop() {
  int16_t sample[SENSOR_CHANNELS];
  bool isComplete;
  readSample(sample);
  check(flyhash_sensor_push(&sensor, sample, SENSOR_CHANNELS, &isComplete));
  if (!isComplete) return;

  flyhash_condition condition; // It also says which channel is wrong, and how.
  check(flyhash_watch_follow(&watch, &sensor, &condition));
  if (!condition.has_changed) return;
  Serial.print(LEVELS[condition.level]);
  Serial.print('\t');
  Serial.println(condition.score);
}
