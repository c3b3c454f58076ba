/* Firmware that is only linked, for its size. It classifies and scores by the export "memory.h". With LEARNS it makes every
 * other call too, and with SPOTS it spots. With ONLY_SPOTS it does nothing else. */
#include "flyhash.h"
#include "memory.h"

#ifndef MEMORY_SPOT_RAM_WORDS
#define MEMORY_SPOT_RAM_WORDS MEMORY_RAM_WORDS
#endif

static flyhash_sensor sensor;
static uint32_t ram[MEMORY_SPOT_RAM_WORDS];
int16_t sample[MEMORY_CHANNELS];
const int16_t *buffer;
const uint8_t *state;
size_t number, len;
uint32_t margin;
uint16_t score, threshold;
int32_t truth;
float reading;
bool flag;
flyhash_cause cause;
flyhash_estimate estimate;
flyhash_event event;

int main(void) {
#ifdef ONLY_SPOTS
    MEMORY_OPEN_TO_SPOT(&sensor, memory_state, sizeof memory_state, ram, MEMORY_SPOT_RAM_WORDS);
#else
    MEMORY_OPEN_SENSOR(&sensor, memory_state, sizeof memory_state, ram, MEMORY_SPOT_RAM_WORDS);
    flyhash_sensor_push(&sensor, sample, MEMORY_CHANNELS, &flag);
#if defined CLIPS || defined LEARNS
    flyhash_sensor_end_clip(&sensor);
#endif
    flyhash_sensor_classify(&sensor, &number, &margin);
    flyhash_sensor_score(&sensor, &score);
    flyhash_sensor_threshold(&sensor, &threshold);
#endif
#ifdef LEARNS
    sample[0] = flyhash_to_sample(reading, memory_offsets[0], memory_gains[0]);
    flyhash_sensor_push_buffer(&sensor, &buffer, &len, &flag);
    flyhash_sensor_restart(&sensor);
    flyhash_sensor_recognise(&sensor, &number, &flag);
    flyhash_sensor_probabilities(&sensor, &score, 1);
    flyhash_sensor_causes(&sensor, &cause, 1);
    flyhash_sensor_features(&sensor, &buffer, &len);
    flyhash_sensor_learn(&sensor, number);
    flyhash_sensor_learn_normal(&sensor);
    flyhash_sensor_seal(&sensor, &state, &len);
    flyhash_sensor_classes(&sensor, &number);
    flyhash_sensor_set_sensitivity(&sensor, score);
#endif
#ifdef MEMORY_TARGETS
    flyhash_sensor_estimate(&sensor, &estimate, 1);
#endif
#if defined MEMORY_TARGETS && defined LEARNS
    flyhash_sensor_correct(&sensor, &truth, 1);
    flyhash_sensor_forget_references(&sensor);
#endif
#if defined SPOTS || defined ONLY_SPOTS
    MEMORY_SPOT_EVENT(&sensor, &buffer, &len, 100, &event, &flag);
    MEMORY_END_STREAM(&sensor, 100, &event, &flag);
#endif
#if defined SPOTS && defined DETECTS
    flyhash_sensor_reject_event(&sensor);
#endif
    return 0;
}
