//if clips
// Answers for each clip, when the button is let go.
//else
//if windows
// Answers for each window of samples.
//else
// Answers for each reading.
//end
//end

#include <flyhash_@name@.h>

@SENSING@

//if sensor
flyhash_sensor sensor;
uint32_t ram[@NAME@_RAM_WORDS];
//else
flyhash_model model;
//if classes
flyhash_classifier classifier;
//else
flyhash_novelty novelty;
//end
//end

void setup() {
  Serial.begin(115200);
//if clips
  pinMode(clipButton, INPUT_PULLUP);
//end
//if sensor
  check(@NAME@_OPEN_SENSOR(&sensor, @name@_state, sizeof @name@_state, ram, @NAME@_RAM_WORDS));
//if sound
  awaitMicrophone();
//end
//else
  check(@OPEN@(&model, @name@_bytes, sizeof @name@_bytes));
//if classes
  check(flyhash_classifier_view(&classifier, &model, @name@_state, sizeof @name@_state));
//else
  check(flyhash_novelty_view(&novelty, &model, @name@_state, sizeof @name@_state));
//end
//end
}

void loop() {
//if sensor
  if (!readSamples()) {
    check(flyhash_sensor_restart(&sensor));
    return;
  }
  const int16_t *rest = samples;
  size_t len = sizeof samples / sizeof samples[0];
  bool isComplete;
//if clips
  static unsigned long lastDown = 0;
  if (digitalRead(clipButton) == LOW) {
    lastDown = millis();
    check(flyhash_sensor_push_buffer(&sensor, &rest, &len, &isComplete));
    return;
  }
  if (millis() - lastDown <= longestBounce) return;
  const flyhash_status ended = flyhash_sensor_end_clip(&sensor);
  if (ended == FLYHASH_NO_WINDOW) return;
  check(ended);
//else
  check(flyhash_sensor_push_buffer(&sensor, &rest, &len, &isComplete));
  if (!isComplete) return;
//end
//if classes

  size_t number;
  uint32_t margin;
  check(flyhash_sensor_classify(&sensor, &number, &margin));
  Serial.print(@name@_labels[number]);
  Serial.print('\t');
//end
//if numbers

  static flyhash_estimate estimates[@NAME@_TARGETS];
  check(flyhash_sensor_estimate(&sensor, estimates, @NAME@_TARGETS));
  for (const flyhash_estimate &estimate : estimates) {
    Serial.print(estimate.value); // 1503e-2 is 15.03.
    Serial.print('e');
    Serial.print(estimate.exponent);
    Serial.print('\t');
  }
//end

  // The score says how unlike all that was learnt it is.
  uint16_t score, threshold;
  check(flyhash_sensor_score(&sensor, &score));
  check(flyhash_sensor_threshold(&sensor, &threshold));
  Serial.print(score);
  Serial.println(score > threshold ? "\talarm" : "");
//else
  static float reading[channelCount];
  static uint32_t tag[@NAME@_WINNERS];
  static int64_t room[@NAME@_WINNERS];
  readSensor(reading);
  check(flyhash_hash_in_room_f32(&model, reading, channelCount, tag, @NAME@_WINNERS, room));
//if classes
  size_t number;
  uint32_t margin;
  check(flyhash_classifier_classify(&classifier, tag, @NAME@_WINNERS, &number, &margin));
  Serial.println(@name@_labels[number]);
//else
  uint16_t score; // From 0, familiar, to 65535, wholly new.
  check(flyhash_novelty_score(&novelty, tag, @NAME@_WINNERS, &score));
  Serial.println(score);
//end
//end
}
