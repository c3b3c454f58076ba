/* Counts the instructions of a window under `qemu -icount`, for flyhash and for a forest on the same features. */
#include "check.h"
#include "flyhash.h"
#include "forest.h" /* emlearn */
#include "memory.h" /* flycli export */
#include "stopwatch.h"

static const int16_t samples[] = {
#include "samples.inc"
};
/* What scikit-learn's trees vote for, a window each. */
static const uint8_t votes[] = {
#include "votes.inc"
};

static flyhash_sensor sensor;
static uint32_t ram[MEMORY_RAM_WORDS];

int main(void) {
    const uint32_t scale = start();
    uint32_t ticks[4] = {0}, margin;
    const int16_t *buffer = samples, *features;
    size_t len = COUNT(samples), count, number;
    uint16_t score;
    bool complete;

    TRY(MEMORY_OPEN_SENSOR(&sensor, memory_state, sizeof memory_state, ram, MEMORY_RAM_WORDS));
    lap();
    for (size_t window = 0; window < COUNT(votes); window++) {
        TRY(flyhash_sensor_push_buffer(&sensor, &buffer, &len, &complete));
        ticks[0] += lap();
        TRY(flyhash_sensor_classify(&sensor, &number, &margin));
        ticks[1] += lap();
        TRY(flyhash_sensor_score(&sensor, &score));
        ticks[2] += lap();
        TRY(flyhash_sensor_features(&sensor, &features, &count));
        lap();
        REQUIRE(forest_predict(features, (int32_t)count) == votes[window]);
        ticks[3] += lap();
    }
    for (size_t n = 0; n < COUNT(ticks); n++) say(instructions(ticks[n], scale) / COUNT(votes));
    return 0;
}
