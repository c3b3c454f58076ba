/* Estimates a gas on the host or on a Cortex-M: with aged sensors, once four reference readings have corrected it and a
 * restart has passed, and then as it was learnt. Each estimate is checked against the desktop's. */
#include <string.h>

#include "check.h"
#include "flyhash.h"
#include "gas.h" /* flycli export */

/* Each row has its readings, and then the desktop's estimate and interval, or the reference's truth. */
static const int32_t later[][GAS_CHANNELS + 3] = {
#include "gas-later.inc"
};
static const int32_t aged[][GAS_CHANNELS + 3] = {
#include "gas-aged.inc"
};
static const int32_t references[][GAS_CHANNELS + 1] = {
#include "gas-references.inc"
};

static flyhash_sensor sensor;
static uint32_t ram[GAS_RAM_WORDS];

static void push(const int32_t *row) {
    int16_t sample[GAS_CHANNELS];
    bool complete;
    for (size_t n = 0; n < GAS_CHANNELS; n++) sample[n] = (int16_t)row[n];
    TRY(flyhash_sensor_push(&sensor, sample, GAS_CHANNELS, &complete));
}

static void compare(const int32_t *row) {
    const int32_t *expected = row + GAS_CHANNELS;
    flyhash_estimate ppm;
    push(row);
    TRY(flyhash_sensor_estimate(&sensor, &ppm, GAS_TARGETS));
    REQUIRE(ppm.value == expected[0] && ppm.low == expected[1] && ppm.high == expected[2]);
    REQUIRE(ppm.exponent == -2 && !ppm.is_extrapolated);
}

int main(void) {
    static uint8_t flash[GAS_MOST_STATE_BYTES];
    const uint8_t *state;
    size_t len;
    const char *const targets[] = GAS_TARGET_NAMES, *const channels[] = GAS_CHANNEL_NAMES;
    REQUIRE(strcmp(targets[0], "ppm") == 0 && COUNT(channels) == GAS_CHANNELS);
    TRY(GAS_OPEN_SENSOR(&sensor, gas_state, sizeof gas_state, ram, GAS_RAM_WORDS));
    for (size_t row = 0; row < COUNT(references); row++) {
        push(references[row]);
        TRY(flyhash_sensor_correct(&sensor, references[row] + GAS_CHANNELS, GAS_TARGETS));
    }
    TRY(flyhash_sensor_seal(&sensor, &state, &len));
    memcpy(flash, state, len);

    TRY(GAS_OPEN_SENSOR(&sensor, flash, sizeof flash, ram, GAS_RAM_WORDS));
    for (size_t row = 0; row < COUNT(aged); row++) compare(aged[row]);
    TRY(flyhash_sensor_forget_references(&sensor));
    for (size_t row = 0; row < COUNT(later); row++) compare(later[row]);
    return 0;
}
