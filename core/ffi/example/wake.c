/* A wake word on the host or on a Cortex-M: it finds the word in running speech, is taught that the second of those events was
 * false, and then passes over that one. The file STREAM stands in for a microphone, and each event is checked against the
 * desktop's. With another header it finds gestures. */
#include <fcntl.h>
#include <unistd.h>

#include "check.h"
#include "flyhash.h"
#include "wake.h" /* flycli export */

#define SENSITIVITY 100

/* The start, end and class of each of the desktop's events. */
static const uint32_t desktop[] = {
#include "wake-events.inc"
};

static flyhash_sensor sensor;
static uint32_t ram[WAKE_SPOT_RAM_WORDS];

static void spot(bool was_taught) {
    static int16_t room[120];
    const int microphone = open(STREAM, O_RDONLY);
    const uint32_t *expected = desktop;
    const uint32_t *const second = desktop + 3, *const end = desktop + COUNT(desktop);
    const int16_t *buffer = NULL;
    flyhash_event event;
    for (size_t len = 0;;) {
        bool found;
        if (len == 0) len = (size_t)read(microphone, room, sizeof room) / 2, buffer = room;
        if (len > 0) {
            TRY(WAKE_SPOT_EVENT(&sensor, &buffer, &len, SENSITIVITY, &event, &found));
        } else {
            TRY(WAKE_END_STREAM(&sensor, SENSITIVITY, &event, &found));
            if (!found) break;
        }
        if (found) {
            REQUIRE(expected < end && event.start == expected[0] && event.end == expected[1] && event.number == expected[2]);
            if (expected == second) TRY(flyhash_sensor_reject_event(&sensor));
            expected += 3;
            if (expected == second && was_taught) expected += 3;
        }
    }
    REQUIRE(expected == end);
}

int main(void) {
    const uint8_t *state;
    size_t len;
    TRY(WAKE_OPEN_TO_SPOT(&sensor, wake_state, sizeof wake_state, ram, WAKE_SPOT_RAM_WORDS));
    spot(false);
    TRY(flyhash_sensor_seal(&sensor, &state, &len)); /* store these bytes, and open them next time */
    spot(true);
    return 0;
}
