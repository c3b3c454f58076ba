/* A sensor on the host or on a Cortex-M: it recognises exercises, learns one more, and then learns what is normal from
 * nothing. Recordings stand in for the sensor, and each result is checked against the desktop's. */
#include <string.h>

#include "check.h"
#include "exercises.h" /* flycli export */
#include "flyhash.h"

#define SAMPLES 384 /* of each recording */
#define NUMBERS (SAMPLES * EXERCISES_CHANNELS)

static const float unseen[] = {
#include "unseen.inc"
};
static const float rowing[] = {
#include "rowing.inc"
};
/* For each unseen window, the desktop's features, class and score: before it has learnt rowing, and after. */
static const int32_t before[] = {
#include "before.inc"
};
static const int32_t after[] = {
#include "after.inc"
};
/* The probability of each answer before, in 10,000ths. */
static const int32_t probabilities[] = {
#include "probabilities.inc"
};
static const uint8_t desktop_state[] = {
#include "rowing-state.inc"
};

static flyhash_sensor sensor;
static uint32_t ram[EXERCISES_RAM_WORDS];

/* Calls `on_window` for each window of some recordings, whose readings are multiplied by `strength`. */
static void stream(const float *readings, size_t count, float strength, void (*on_window)(void)) {
    for (size_t at = 0; at < count; at += EXERCISES_CHANNELS) {
        int16_t sample[EXERCISES_CHANNELS];
        bool complete;
        if (at % NUMBERS == 0) TRY(flyhash_sensor_restart(&sensor));
        for (size_t n = 0; n < EXERCISES_CHANNELS; n++) {
            sample[n] = flyhash_to_sample(strength * readings[at + n], exercises_offsets[n], exercises_gains[n]);
        }
        TRY(flyhash_sensor_push(&sensor, sample, EXERCISES_CHANNELS, &complete));
        if (complete) on_window();
    }
}

static const int32_t *expected;
static unsigned windows, alarms;

static void compare(void) {
    const int16_t *features;
    size_t count, number;
    uint32_t margin;
    uint16_t score;
    TRY(flyhash_sensor_features(&sensor, &features, &count));
    TRY(flyhash_sensor_classify(&sensor, &number, &margin));
    TRY(flyhash_sensor_score(&sensor, &score));
    for (size_t n = 0; n < count; n++) REQUIRE(features[n] == *expected++);
    REQUIRE((int32_t)number == *expected++);
    REQUIRE(score == *expected++);
}

static void compare_probability(void) {
    uint16_t each[EXERCISES_CLASSES];
    size_t number;
    bool known;
    TRY(flyhash_sensor_recognise(&sensor, &number, &known));
    TRY(flyhash_sensor_probabilities(&sensor, each, COUNT(each)));
    if (known) REQUIRE((each[number] * 10000 + 32767) / 65535 == *expected);
    windows += known;
    expected++;
}

/* A gyroscope that is stuck is of no class, and is named as the cause. */
static void blame_the_gyroscope(void) {
    const int16_t *features;
    flyhash_cause cause;
    size_t number;
    bool known = false;
    TRY(flyhash_sensor_restart(&sensor));
    for (const float *reading = unseen; !known; reading += EXERCISES_CHANNELS) {
        int16_t sample[EXERCISES_CHANNELS] = {0};
        for (size_t n = 0; n < 5; n++) sample[n] = flyhash_to_sample(reading[n], exercises_offsets[n], exercises_gains[n]);
        TRY(flyhash_sensor_push(&sensor, sample, EXERCISES_CHANNELS, &known));
    }
    TRY(flyhash_sensor_recognise(&sensor, &number, &known));
    TRY(flyhash_sensor_causes(&sensor, &cause, 1));
    TRY(flyhash_sensor_features(&sensor, &features, &number));
    REQUIRE(!known && cause.channel == 5 && cause.feature < number && cause.gap < 0);
}

static void learn_rowing(void) { TRY(flyhash_sensor_learn(&sensor, EXERCISES_CLASSES)); }

static void go_on_from_the_desktop(void) {
    const uint8_t *state;
    size_t len, classes;
    TRY(EXERCISES_OPEN_SENSOR(&sensor, exercises_state, sizeof exercises_state, ram, EXERCISES_RAM_WORDS));
    expected = before;
    stream(unseen, COUNT(unseen), 1, compare);
    REQUIRE(expected == before + COUNT(before));
    expected = probabilities;
    stream(unseen, COUNT(unseen), 1, compare_probability);
    REQUIRE(windows >= 40);
    blame_the_gyroscope();

    stream(rowing, COUNT(rowing), 1, learn_rowing);
    TRY(flyhash_sensor_seal(&sensor, &state, &len));
    TRY(flyhash_sensor_classes(&sensor, &classes));
    REQUIRE(classes == EXERCISES_CLASSES + 1 && len <= EXERCISES_MOST_STATE_BYTES);
    REQUIRE(len == sizeof desktop_state && memcmp(state, desktop_state, len) == 0);
    expected = after;
    stream(unseen, COUNT(unseen), 1, compare);
    REQUIRE(expected == after + COUNT(after));
}

static void learn_normal(void) { TRY(flyhash_sensor_learn_normal(&sensor)); }

static void count_alarms(void) {
    uint16_t score, threshold;
    TRY(flyhash_sensor_score(&sensor, &score));
    TRY(flyhash_sensor_threshold(&sensor, &threshold));
    windows++;
    alarms += score > threshold;
}

static void start_from_nothing(void) {
    const float *later = unseen + COUNT(unseen) - 2 * NUMBERS; /* two other people, rowing */
    const uint8_t *state;
    size_t len;
    TRY(flyhash_sensor_init(&sensor, EXERCISES_CHANNELS, EXERCISES_WINDOW, EXERCISES_HOP, ram, EXERCISES_RAM_WORDS));
    stream(rowing, COUNT(rowing), 1, learn_normal);
    REQUIRE(flyhash_sensor_learn(&sensor, 0) == FLYHASH_NO_SCALES);
    TRY(flyhash_sensor_seal(&sensor, &state, &len));

    windows = 0;
    stream(later, 2 * NUMBERS, 1, count_alarms);
    REQUIRE(windows == 10 && alarms == 0);
    stream(later, 2 * NUMBERS, 5, count_alarms);
    REQUIRE(alarms == 10);
    TRY(flyhash_sensor_set_sensitivity(&sensor, 1000));
    stream(later, 2 * NUMBERS, 1, count_alarms);
    REQUIRE(alarms == 20);
}

static void push_buffers(void) {
    static const int16_t samples[] = {1, 10, 2, 20, 3, 30, 4, 40, 5, 50, 6, 60, 7};
    const int16_t *buffer = samples, *features;
    size_t len = COUNT(samples), count;
    bool complete;
    REQUIRE(flyhash_sensor_init(&sensor, 2, 4, 2, ram, 10) == FLYHASH_BAD_LENGTH);
    REQUIRE(flyhash_sensor_restart(&sensor) == FLYHASH_BAD_HANDLE);
    TRY(flyhash_sensor_init(&sensor, 2, 4, 2, ram, EXERCISES_RAM_WORDS));
    REQUIRE(flyhash_sensor_learn_normal(&sensor) == FLYHASH_NO_WINDOW);
    for (int mean = 3; mean <= 5; mean += 2) {
        TRY(flyhash_sensor_push_buffer(&sensor, &buffer, &len, &complete));
        TRY(flyhash_sensor_features(&sensor, &features, &count));
        REQUIRE(complete && features[0] == mean);
    }
    REQUIRE(flyhash_sensor_push_buffer(&sensor, &buffer, &len, &complete) == FLYHASH_BAD_LENGTH && len == 1);
}

int main(void) {
    go_on_from_the_desktop();
    start_from_nothing();
    push_buffers();
    return 0;
}
