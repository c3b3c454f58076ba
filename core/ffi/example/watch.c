/* Watches a pump on the host or on a Cortex-M: first with no memory, through a restart, and then with one. Each change of level is
 * checked against the desktop's. */
#include <string.h>

#include "check.h"
#include "flyhash.h"
#include "pump.h" /* flycli export */

#define ROWS (COUNT(readings) / PUMP_CHANNELS)
#define SECONDS_A_ROW 600
#define WORDS FLYHASH_WORDS_OF_WATCH(PUMP_CHANNELS)

static const int16_t readings[] = {
#include "pump-readings.inc"
};
/* The row, level and score of each of the desktop's changes. */
static const uint32_t alone[] = {
#include "pump-alone.inc"
};
static const uint32_t with_memory[] = {
#include "pump-with-memory.inc"
};

static flyhash_watch watch;
static uint32_t ram[WORDS];

static void compare(const flyhash_condition *condition, uint32_t row, const uint32_t **expected, const uint32_t *end) {
    if (!condition->has_changed) return;
    REQUIRE(*expected < end && row == (*expected)[0] && condition->level == (*expected)[1] && condition->score == (*expected)[2]);
    *expected += 3;
}

static void restart(void) {
    static uint8_t flash[sizeof ram];
    const uint8_t *state;
    size_t len;
    TRY(flyhash_watch_seal(&watch, &state, &len));
    memcpy(flash, state, len);
    memset(ram, 0xff, sizeof ram);
    TRY(flyhash_watch_open(&watch, flash, sizeof flash, ram, WORDS));
}

static void learn_as_it_goes(void) {
    const uint32_t *expected = alone;
    flyhash_condition condition;
    TRY(flyhash_watch_init(&watch, PUMP_CHANNELS, FLYHASH_WARM_UP, ram, WORDS));
    for (uint32_t row = 0; row < ROWS; row++) {
        int32_t reading[PUMP_CHANNELS];
        for (size_t n = 0; n < PUMP_CHANNELS; n++) reading[n] = readings[row * PUMP_CHANNELS + n];
        TRY(flyhash_watch_set_clock(&watch, row * SECONDS_A_ROW));
        TRY(flyhash_watch_push(&watch, reading, PUMP_CHANNELS, &condition));
        compare(&condition, row, &expected, alone + COUNT(alone));
        if (row % 500 == 499) restart();
    }
    REQUIRE(expected == alone + COUNT(alone));
    REQUIRE(condition.level == FLYHASH_ALARM && condition.channel == 2 && condition.symptom == FLYHASH_HIGH);
}

static void follow_a_memory(void) {
    static flyhash_sensor sensor;
    static uint32_t sensor_ram[PUMP_RAM_WORDS];
    const uint32_t *expected = with_memory;
    TRY(PUMP_OPEN_SENSOR(&sensor, pump_state, sizeof pump_state, sensor_ram, PUMP_RAM_WORDS));
    TRY(flyhash_watch_open(&watch, pump_watch_start, sizeof pump_watch_start, ram, PUMP_WATCH_WORDS));
    for (uint32_t row = 0; row < ROWS; row++) {
        flyhash_condition condition;
        bool complete;
        TRY(flyhash_sensor_push(&sensor, readings + row * PUMP_CHANNELS, PUMP_CHANNELS, &complete));
        TRY(flyhash_watch_follow(&watch, &sensor, &condition));
        compare(&condition, row, &expected, with_memory + COUNT(with_memory));
    }
    REQUIRE(expected == with_memory + COUNT(with_memory));
}

int main(void) {
    learn_as_it_goes();
    follow_a_memory();
    return 0;
}
