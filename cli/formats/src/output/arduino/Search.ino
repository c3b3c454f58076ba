// Prints the stored rows that are nearest to each reading: the number of each, its distance, and what goes with it.
//
// To add rows on the board, give flyhash_index_open a flyhash_flash in place of NULL, and call flyhash_index_add_f32.

#include <flyhash_@name@.h>

@SERIAL@

const size_t neighbourCount = 3;

// Put your sensor here. Give its numbers in the order and the units of the table that was indexed.
void readSensor(float *reading) {
  for (int n = 0; n < @NAME@_INPUTS; n++) reading[n] = analogRead(A0 + n);
}

@CHECK@

flyhash_index references;
flyhash_index_facts facts;
uint32_t ram[@NAME@_RAM_WORDS];

void setup() {
  Serial.begin(115200);
  check(flyhash_index_open(&references, @name@_words, sizeof @name@_words, NULL, ram, @NAME@_RAM_WORDS));
  check(flyhash_index_describe(&references, &facts));
}

void loop() {
  static float reading[@NAME@_INPUTS];
  static flyhash_neighbour nearest[neighbourCount];
  size_t found;
  readSensor(reading);
  check(flyhash_index_search_f32(&references, reading, @NAME@_INPUTS, facts.near, nearest, neighbourCount, &found));
  if (found == 0) Serial.println("nothing is near");
  for (size_t n = 0; n < found; n++) {
    const flyhash_details &details = nearest[n].details;
    Serial.print((unsigned long)nearest[n].row);
    Serial.print('\t');
    Serial.print(nearest[n].distance, 3);
    if (details.name_len > 0) Serial.print('\t');
    for (size_t at = 0; at < details.name_len; at++) Serial.print(details.name[at]);
//if classes
    Serial.print('\t');
    if (details.label >= 0 && details.label < @NAME@_CLASSES) Serial.print(@name@_labels[details.label]);
//end
//if targets
    for (size_t at = 0; at < details.targets_len; at++) {
      Serial.print('\t');
      Serial.print(details.targets[at], 3);
    }
//end
    Serial.println();
  }
}
