/* Calls every function that release 3 added to the C interface, with its export of a fixture. */
#include <string.h>

#include "check.h"
#include "clips.h"
#include "flyhash.h"

static const int16_t zed[] = {
#include "zed.inc"
};
static flyhash_sensor sensor;
static uint32_t ram[CLIPS_SPOT_RAM_WORDS];

static void clip(void) {
    uint16_t probabilities[CLIPS_CLASSES], score;
    flyhash_cause causes[2];
    uint32_t margin;
    size_t number;
    bool complete, known;
    for (size_t at = 0; at < COUNT(zed); at += CLIPS_CHANNELS) {
        TRY(flyhash_sensor_push(&sensor, zed + at, CLIPS_CHANNELS, &complete));
    }
    TRY(flyhash_sensor_end_clip(&sensor));
    TRY(flyhash_sensor_classify(&sensor, &number, &margin));
    TRY(flyhash_sensor_score(&sensor, &score));
    REQUIRE(strcmp(clips_labels[number], "tick") == 0 && margin == 197 && score == 126);
    TRY(flyhash_sensor_recognise(&sensor, &number, &known));
    TRY(flyhash_sensor_causes(&sensor, causes, COUNT(causes)));
    REQUIRE(causes[0].feature < CLIPS_FEATURES && causes[0].gap != 0);
    REQUIRE(causes[0].channel < CLIPS_CHANNELS || causes[0].channel == FLYHASH_NO_CHANNEL);
    REQUIRE(flyhash_sensor_probabilities(&sensor, probabilities, CLIPS_CLASSES) == FLYHASH_UNCALIBRATED);
}

static void stream(void) {
    const int16_t *buffer = zed;
    size_t len = COUNT(zed);
    flyhash_event event;
    bool found;
    TRY(flyhash_sensor_restart(&sensor));
    TRY(flyhash_sensor_spot(&sensor, &buffer, &len, 100, &event, &found));
    if (!found) TRY(flyhash_sensor_end_stream(&sensor, 100, &event, &found));
    REQUIRE(found && event.start == 13 && event.end == 88 && strcmp(clips_labels[event.number], "tick") == 0);
}

static void plain_classes(void) {
    static const uint32_t tag[] = {1, 5};
    static uint8_t state[FLYHASH_CLASSIFIER_BYTES(8, 1)];
    flyhash_model model;
    flyhash_classifier classifier;
    uint16_t probability;
    size_t number;
    bool known;
    TRY(flyhash_model_draw(&model, 4, 8, 2, 2, 0, NULL, 0));
    TRY(flyhash_classifier_init(&classifier, &model, FLYHASH_COUNTS, 0, state, sizeof state));
    TRY(flyhash_classifier_add_class(&classifier, &number));
    TRY(flyhash_classifier_learn(&classifier, tag, 2, number));
    REQUIRE(flyhash_classifier_recognise(&classifier, tag, 2, &number, &known) == FLYHASH_UNCALIBRATED);
    REQUIRE(flyhash_classifier_probabilities(&classifier, tag, 2, &probability, 1) == FLYHASH_UNCALIBRATED);
}

int main(void) {
    TRY(flyhash_sensor_open(&sensor, CLIPS_MODEL, CLIPS_MODEL_BYTES, clips_state, sizeof clips_state, ram, COUNT(ram)));
    clip();
    stream();
    plain_classes();
    return 0;
}
