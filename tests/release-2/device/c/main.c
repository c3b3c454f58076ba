/* Calls every function that release 2 added to the C interface, with its exports of its fixtures. */
#include <string.h>

#include "banded.h"
#include "check.h"
#include "classes.h"
#include "flyhash.h"
#include "normal.h"

static const float recording[] = {
#include "recording.inc"
};
static int16_t samples[COUNT(recording)];
static flyhash_sensor sensor;
static uint32_t ram[CLASSES_RAM_WORDS + NORMAL_RAM_WORDS];

static void bands(void) {
    static const uint8_t row[] = {0, 5, 0, 8, 16, 2, 0, 0, 0, 8, 16, 3};
    static const uint32_t expected[] = {6, 15, 21, 44};
    static uint16_t numbers[FLYHASH_BANDED_LEN(BANDED_INPUTS, BANDED_CELLS, BANDED_FAN_IN)];
    flyhash_model model;
    uint32_t tag[BANDED_WINNERS];
    REQUIRE(flyhash_model_open(&model, banded_bytes, sizeof banded_bytes) == FLYHASH_OTHER_WIRING);
    TRY(flyhash_model_open_banded(&model, banded_bytes, sizeof banded_bytes));
    TRY(flyhash_hash_u8(&model, row, COUNT(row), tag, COUNT(tag)));
    REQUIRE(memcmp(tag, expected, sizeof tag) == 0);
    TRY(flyhash_model_draw_banded(&model, BANDED_INPUTS, BANDED_CELLS, BANDED_FAN_IN, BANDED_WINNERS, 0, numbers,
                                  COUNT(numbers)));
}

static void classes(void) {
    static const uint32_t margins[] = {8291, 7406, 412};
    static const uint16_t scores[] = {36, 42, 29};
    static const char *const labels[] = {"slow", "fast", "loud"};
    const int16_t *buffer = samples, *features;
    const uint8_t *state;
    size_t len = COUNT(samples), number, count;
    uint32_t margin;
    uint16_t score;
    bool complete;
    for (size_t n = 0; n < len; n++) {
        samples[n] = flyhash_to_sample(recording[n], classes_offsets[n % 2], classes_gains[n % 2]);
    }
    TRY(flyhash_sensor_open(&sensor, CLASSES_MODEL, CLASSES_MODEL_BYTES, classes_state, sizeof classes_state, ram,
                            CLASSES_RAM_WORDS));
    for (size_t window = 0; window < 3; window++) {
        TRY(flyhash_sensor_push_buffer(&sensor, &buffer, &len, &complete));
        TRY(flyhash_sensor_classify(&sensor, &number, &margin));
        TRY(flyhash_sensor_score(&sensor, &score));
        TRY(flyhash_sensor_features(&sensor, &features, &count));
        REQUIRE(complete && strcmp(classes_labels[number], labels[window]) == 0 && count == CLASSES_FEATURES);
        REQUIRE(margin == margins[window] && score == scores[window]);
    }
    TRY(flyhash_sensor_learn(&sensor, CLASSES_CLASSES));
    TRY(flyhash_sensor_classes(&sensor, &count));
    TRY(flyhash_sensor_seal(&sensor, &state, &len));
    REQUIRE(count == CLASSES_CLASSES + 1 && len > sizeof classes_state && len <= CLASSES_MOST_STATE_BYTES);
    TRY(flyhash_sensor_set_sensitivity(&sensor, 200));
    TRY(flyhash_sensor_threshold(&sensor, &score));
    REQUIRE(score == 101);
}

static void normal(void) {
    const uint8_t *state;
    size_t len;
    uint16_t score;
    bool complete;
    TRY(flyhash_sensor_open(&sensor, NORMAL_MODEL, NORMAL_MODEL_BYTES, normal_state, sizeof normal_state, ram,
                            NORMAL_RAM_WORDS));
    TRY(flyhash_sensor_init(&sensor, NORMAL_CHANNELS, 8, 4, ram, COUNT(ram)));
    TRY(flyhash_sensor_restart(&sensor));
    REQUIRE(flyhash_sensor_learn_normal(&sensor) == FLYHASH_NO_WINDOW);
    for (size_t at = 0; at < COUNT(samples); at += NORMAL_CHANNELS) {
        TRY(flyhash_sensor_push(&sensor, samples + at, NORMAL_CHANNELS, &complete));
        if (complete) TRY(flyhash_sensor_learn_normal(&sensor));
    }
    REQUIRE(flyhash_sensor_score(&sensor, &score) == FLYHASH_NO_SCALES);
    TRY(flyhash_sensor_seal(&sensor, &state, &len));
    TRY(flyhash_sensor_score(&sensor, &score));
}

int main(void) {
    bands();
    classes();
    normal();
    return 0;
}
