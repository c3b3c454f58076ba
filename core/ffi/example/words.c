/* Keyword spotting on the host or on a Cortex-M: it finds words in a stream, learns one more, and then finds that too.
 * The file MICROPHONE stands in for one, and each event is checked against the desktop's. */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "check.h"
#include "flyhash.h"
#include "words.h" /* flycli export */

#define SENSITIVITY 100

/* The samples of the stream, and of each clip of the new word. */
static const size_t stream[] = {
#include "words-stream.inc"
};
static const size_t new_word[] = {
#include "words-new.inc"
};
/* The start, end and class of each of the desktop's events: before it has learnt the new word, and after. */
static const uint32_t before[] = {
#include "words-before.inc"
};
static const uint32_t after[] = {
#include "words-after.inc"
};
static const uint8_t desktop_state[] = {
#include "words-state.inc"
};

static flyhash_sensor sensor;
static uint32_t ram[WORDS_SPOT_RAM_WORDS];
static int microphone;

/* Gives the next buffer, which has no more than *left samples. */
static size_t listen(size_t *left, const int16_t **buffer) {
    static int16_t room[128];
    const size_t len = *left < COUNT(room) ? *left : COUNT(room);
    REQUIRE((size_t)read(microphone, room, 2 * len) == 2 * len);
    *left -= len;
    *buffer = room;
    return len;
}

static void spot(const uint32_t *expected, const uint32_t *end) {
    const int16_t *buffer = NULL;
    flyhash_event event;
    for (size_t left = stream[0], len = 0;;) {
        bool found;
        if (len == 0) len = listen(&left, &buffer);
        if (len > 0) {
            TRY(WORDS_SPOT_EVENT(&sensor, &buffer, &len, SENSITIVITY, &event, &found));
        } else {
            TRY(WORDS_END_STREAM(&sensor, SENSITIVITY, &event, &found));
            if (!found) break;
        }
        if (found) {
            REQUIRE(expected < end && event.start == expected[0] && event.end == expected[1] && event.number == expected[2]);
            expected += 3;
        }
    }
    REQUIRE(expected == end);
}

static void teach(size_t samples, size_t number) {
    const int16_t *buffer;
    bool complete;
    while (samples > 0) {
        size_t len = listen(&samples, &buffer);
        TRY(flyhash_sensor_push_buffer(&sensor, &buffer, &len, &complete));
    }
    TRY(flyhash_sensor_end_clip(&sensor));
    TRY(flyhash_sensor_learn(&sensor, number));
}

int main(void) {
    const uint8_t *state;
    size_t len;
    microphone = open(MICROPHONE, O_RDONLY);
    TRY(WORDS_OPEN_SENSOR(&sensor, words_state, sizeof words_state, ram, WORDS_SPOT_RAM_WORDS));
    spot(before, before + COUNT(before));

    for (size_t n = 0; n < COUNT(new_word); n++) teach(new_word[n], WORDS_CLASSES);
    TRY(flyhash_sensor_seal(&sensor, &state, &len));
    REQUIRE(len == sizeof desktop_state && memcmp(state, desktop_state, len) == 0);
    spot(after, after + COUNT(after));
    return 0;
}
