/* Counts the instructions of a clip under `qemu -icount`: pushing it, ending it, and its class and score. */
#include "check.h"
#include "flyhash.h"
#include "memory.h" /* flycli export */
#include "stopwatch.h"

static const int16_t samples[] = {
#include "samples.inc"
};

static flyhash_sensor sensor;
static uint32_t ram[MEMORY_RAM_WORDS];

int main(void) {
    const uint32_t scale = start();
    const int16_t *buffer = samples;
    size_t len = COUNT(samples), number;
    uint32_t margin;
    uint16_t score;
    bool complete;

    TRY(MEMORY_OPEN_SENSOR(&sensor, memory_state, sizeof memory_state, ram, MEMORY_RAM_WORDS));
    lap();
    TRY(flyhash_sensor_push_buffer(&sensor, &buffer, &len, &complete));
    TRY(flyhash_sensor_end_clip(&sensor));
    TRY(flyhash_sensor_classify(&sensor, &number, &margin));
    TRY(flyhash_sensor_score(&sensor, &score));
    say(instructions(lap(), scale));
    return 0;
}
