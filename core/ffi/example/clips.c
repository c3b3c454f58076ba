/* Gestures on the host or on a Cortex-M: it classifies strokes that it has not seen, finds some in a stream, and learns
 * one more shape. Recordings stand in for the sensor, and each result is checked against the desktop's. */
#include <string.h>

#include "check.h"
#include "flyhash.h"
#include "strokes.h" /* flycli export */

/* Each clip is its length, and then its samples. */
static const int16_t unseen[] = {
#include "strokes-unseen.inc"
};
static const int16_t new_shape[] = {
#include "strokes-new.inc"
};
/* For each unseen clip, the desktop's features, class, margin and score: before it has learnt the new shape, and after. */
static const int32_t before[] = {
#include "strokes-before.inc"
};
static const int32_t after[] = {
#include "strokes-after.inc"
};
/* Strokes between rests, and the start, end and class of each of the desktop's events. */
static const int16_t stream[] = {
#include "strokes-stream.inc"
};
static const uint32_t events[] = {
#include "strokes-events.inc"
};
static const uint8_t desktop_state[] = {
#include "strokes-state.inc"
};

static flyhash_sensor sensor;
static uint32_t ram[STROKES_SPOT_RAM_WORDS];

/* Gives a clip to the sensor, and returns where the next one starts. */
static const int16_t *hear(const int16_t *clip) {
    bool complete;
    for (int left = *clip++; left > 0; left--, clip += STROKES_CHANNELS) {
        TRY(flyhash_sensor_push(&sensor, clip, STROKES_CHANNELS, &complete));
    }
    TRY(flyhash_sensor_end_clip(&sensor));
    return clip;
}

static void compare(const int32_t *expected, const int32_t *end) {
    for (const int16_t *clip = unseen; clip < unseen + COUNT(unseen);) {
        const int16_t *features;
        size_t count, number;
        uint32_t margin;
        uint16_t score;
        clip = hear(clip);
        TRY(flyhash_sensor_features(&sensor, &features, &count));
        TRY(flyhash_sensor_classify(&sensor, &number, &margin));
        TRY(flyhash_sensor_score(&sensor, &score));
        for (size_t n = 0; n < count; n++) REQUIRE(features[n] == *expected++);
        REQUIRE((int32_t)number == *expected++);
        REQUIRE((int32_t)margin == *expected++);
        REQUIRE(score == *expected++);
    }
    REQUIRE(expected == end);
}

static void spot(void) {
    const int16_t *buffer = stream;
    const uint32_t *expected = events;
    for (size_t len = COUNT(stream);;) {
        flyhash_event event;
        bool found;
        if (len > 0) {
            TRY(STROKES_SPOT_EVENT(&sensor, &buffer, &len, 100, &event, &found));
        } else {
            TRY(STROKES_END_STREAM(&sensor, 100, &event, &found));
            if (!found) break;
        }
        if (!found) continue;
        REQUIRE(expected < events + COUNT(events));
        REQUIRE(event.start == expected[0] && event.end == expected[1] && event.number == expected[2]);
        expected += 3;
    }
    REQUIRE(expected == events + COUNT(events));
}

int main(void) {
    const uint8_t *state;
    size_t len;
    TRY(STROKES_OPEN_SENSOR(&sensor, strokes_state, sizeof strokes_state, ram, STROKES_SPOT_RAM_WORDS));
    REQUIRE(flyhash_sensor_end_clip(&sensor) == FLYHASH_NO_WINDOW);
    compare(before, before + COUNT(before));
    spot();

    for (const int16_t *clip = new_shape; clip < new_shape + COUNT(new_shape);) {
        clip = hear(clip);
        TRY(flyhash_sensor_learn(&sensor, STROKES_CLASSES));
    }
    TRY(flyhash_sensor_seal(&sensor, &state, &len));
    REQUIRE(len == sizeof desktop_state && memcmp(state, desktop_state, len) == 0);
    compare(after, after + COUNT(after));
    return 0;
}
