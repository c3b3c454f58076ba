// Tells of each incident: a warning, an alarm if it goes on, and when all is clear again.

#include <flyhash_@name@.h>

@SENSING@

const char *const levelNames[] = {"clear", "warning", "alarm"};

flyhash_sensor sensor;
uint32_t ram[@NAME@_RAM_WORDS];
flyhash_watch watch;
uint32_t watchRam[@NAME@_WATCH_WORDS];

void setup() {
  Serial.begin(115200);
  check(@NAME@_OPEN_SENSOR(&sensor, @name@_state, sizeof @name@_state, ram, @NAME@_RAM_WORDS));
  check(flyhash_watch_open(&watch, @name@_watch_start, sizeof @name@_watch_start, watchRam, @NAME@_WATCH_WORDS));
}

void loop() {
  if (!readSamples()) {
    check(flyhash_sensor_restart(&sensor));
    return;
  }
  bool isComplete;
  check(flyhash_sensor_push(&sensor, samples, channelCount, &isComplete));
  if (!isComplete) return;

  flyhash_condition condition; // It also says which channel is wrong, and how.
  check(flyhash_watch_follow(&watch, &sensor, &condition));
  if (!condition.has_changed) return;
  Serial.print(levelNames[condition.level]);
  Serial.print('\t');
  Serial.println(condition.score);
}
