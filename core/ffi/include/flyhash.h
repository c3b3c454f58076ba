/* flyhash: the fruit fly's similarity hash. Link with libflyhash.a.
 *
 * The caller owns all memory, and nothing is allocated. A handle points into the bytes or tables that it was made
 * from, which must stay in place, and unchanged by others, while it is used. Handles need no clean-up. Lengths count
 * items, not bytes, unless the items are bytes. Several threads may share a model, but not a learner that learns.
 */
#ifndef FLYHASH_H
#define FLYHASH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Every function but flyhash_to_sample returns one of these. Later releases may add more. */
typedef int32_t flyhash_status;
#define FLYHASH_OK 0
#define FLYHASH_BAD_POINTER 1   /* null, or not aligned for its type */
#define FLYHASH_BAD_HANDLE 2    /* zeroed, failed to open, of another kind, or read-only where it must learn */
#define FLYHASH_BAD_ARGUMENT 3  /* sizes, a normalisation, a rule or a bin width */
#define FLYHASH_BAD_LENGTH 4    /* a row, tag or buffer of the wrong length */
#define FLYHASH_BAD_WIRING 5    /* an index is out of range or repeated */
#define FLYHASH_NOT_FINITE 6    /* a sample or a sum */
#define FLYHASH_FLOAT_OFFSETS 7 /* this model needs float samples */
#define FLYHASH_BAD_TAG 8       /* cells do not ascend or do not exist */
#define FLYHASH_BAD_BYTES 9     /* cut, damaged or not this kind of data */
#define FLYHASH_NEWER_VERSION 10
#define FLYHASH_MISALIGNED 11   /* model bytes must start at a multiple of 4 */
#define FLYHASH_OTHER_MODEL 12  /* the state was learnt with another model */
#define FLYHASH_NO_CLASS 13     /* the class was never added, or nothing has been learnt */
#define FLYHASH_NO_WINDOW 14    /* no window is complete yet */
#define FLYHASH_NO_SCALES 15    /* a sensor that started from nothing must learn normal windows, and be sealed */
#define FLYHASH_OTHER_WIRING 16 /* a banded model needs flyhash_model_open_banded, and any other flyhash_model_open */
#define FLYHASH_UNCALIBRATED 17 /* the classes were learnt with no examples held out */
#define FLYHASH_OTHER_INDEX 18  /* the journal was written for another index */
#define FLYHASH_JOURNAL_FULL 19
#define FLYHASH_NOT_WRITTEN 20  /* a record did not read back as it was written; it does not count, so call again */
#define FLYHASH_NO_ROW 21       /* the index has no row of that number */
#define FLYHASH_BAD_NAME 22     /* too long, or with a zero byte */
#define FLYHASH_NO_STAGE 23     /* the sensor needs code that its stages or its spotter leave out */

typedef struct { uint64_t opaque[20]; } flyhash_model;
typedef struct { uint64_t opaque[20]; } flyhash_novelty;
typedef struct { uint64_t opaque[20]; } flyhash_classifier;
typedef struct { uint64_t opaque[4 * sizeof(size_t) + 8]; } flyhash_sensor;
typedef struct { uint64_t opaque[5 * sizeof(size_t)]; } flyhash_index;
typedef struct { uint64_t opaque[4]; } flyhash_watch;

/* ---- Models ---- */

#define FLYHASH_DIVISIVE 0
#define FLYHASH_CENTER 1
#define FLYHASH_NONE 2

/* Checks a model file, such as the array from `flycli export -o model.h`, and uses it in place. */
flyhash_status flyhash_model_open(flyhash_model *model, const void *bytes, size_t len);

/* Draws the wiring of a seed into a table of cells * fan_in indices. With a null table and a length of 0 it is
 * drawn again during each hash, which is slower and needs a fan-in of at most 128. */
flyhash_status flyhash_model_draw(flyhash_model *model, size_t inputs, size_t cells, size_t fan_in, size_t winners,
                                  uint64_t seed, uint16_t *table, size_t table_len);

/* As the two calls above, for banded wiring. They are apart so that a program which uses a table links no code for bands. */
#define FLYHASH_BANDED_LEN(inputs, cells, fan_in) ((inputs) + (((cells) - 1) / ((inputs) < 32 ? (inputs) : 32) + 1) * (fan_in))
flyhash_status flyhash_model_open_banded(flyhash_model *model, const void *bytes, size_t len);
flyhash_status flyhash_model_draw_banded(flyhash_model *model, size_t inputs, size_t cells, size_t fan_in, size_t winners,
                                         uint64_t seed, uint16_t *numbers, size_t len);

flyhash_status flyhash_model_set_offsets(flyhash_model *model, const int16_t *offsets, size_t len);
flyhash_status flyhash_model_set_normalization(flyhash_model *model, uint32_t normalization);

/* Writes inputs, cells, fan-in and winners. */
flyhash_status flyhash_model_sizes(const flyhash_model *model, size_t sizes[4]);

/* ---- Tags ---- */

/* Fills tag with the winning cells in ascending order. The heap takes 256 bytes of stack for up to 32 winners,
 * 1 KB for up to 128, and 8 KB for more. On a microcontroller, banded wiring takes inputs + 1.75 * winners + 63 words,
 * rounded up to 288 times a power of two, and is very slow above 4608. On a desktop any hash takes about 80 KB. */
flyhash_status flyhash_hash_u8(const flyhash_model *model, const uint8_t *row, size_t inputs, uint32_t *tag, size_t winners);
flyhash_status flyhash_hash_i16(const flyhash_model *model, const int16_t *row, size_t inputs, uint32_t *tag, size_t winners);
flyhash_status flyhash_hash_f32(const flyhash_model *model, const float *row, size_t inputs, uint32_t *tag, size_t winners);

/* The same in under 1 KB of stack for any model, as the heap lies in `room`, which has an item for each winner. Banded wiring
 * is no faster than a table this way. */
flyhash_status flyhash_hash_in_room_u8(const flyhash_model *model, const uint8_t *row, size_t inputs, uint32_t *tag,
                                       size_t winners, int64_t *room);
flyhash_status flyhash_hash_in_room_i16(const flyhash_model *model, const int16_t *row, size_t inputs, uint32_t *tag,
                                        size_t winners, int64_t *room);
flyhash_status flyhash_hash_in_room_f32(const flyhash_model *model, const float *row, size_t inputs, uint32_t *tag,
                                        size_t winners, int64_t *room);

/* Fills values with the normalised sum of each cell of the tag, or with its bin if bin_width is not 0. */
flyhash_status flyhash_values_u8(const flyhash_model *model, const uint8_t *row, size_t inputs, const uint32_t *tag,
                                 size_t winners, float bin_width, float *values);
flyhash_status flyhash_values_i16(const flyhash_model *model, const int16_t *row, size_t inputs, const uint32_t *tag,
                                  size_t winners, float bin_width, float *values);
flyhash_status flyhash_values_f32(const flyhash_model *model, const float *row, size_t inputs, const uint32_t *tag,
                                  size_t winners, float bin_width, float *values);

/* The cells that two tags share. Their Hamming distance is 2 * (winners - shared). */
flyhash_status flyhash_overlap(const uint32_t *a, const uint32_t *b, size_t winners, size_t *shared);

/* ---- Search ----
 *
 * A tag index finds the rows nearest to a query, in place in flash. `flycli index --tag-bytes` builds one, and `flycli export`
 * writes it as a header. Rows and queries are in the units of the table that was indexed. No call uses an FPU or a float
 * routine. An index works in `ram` and in up to 2 KB of stack, and its calls are not re-entrant.
 */

/* The memory for the journal: the rows that are added and removed on the device. It starts at a multiple of 4, and must be
 * erased, to all ones or all zeros, before its first use. `write` programs `len` bytes from `offset` on; both are multiples
 * of 32, and no byte is written twice. The index reads them back, so a failure needs no report. A write that is cut off
 * loses only its own record. */
typedef struct {
    const void *start;
    size_t len;
    void (*write)(void *context, size_t offset, const void *bytes, size_t len);
    void *context;
} flyhash_flash;

/* What goes with a row. A name does not end in a zero byte. A label is the number of a class, below 65535. */
typedef struct {
    const char *name;
    size_t name_len;
    int32_t label;
    const float *targets;
    size_t targets_len;
} flyhash_details;
#define FLYHASH_NO_LABEL (-1)

/* A row's number, and its distance as `flycli search` prints it. Its details point into the index or the journal. */
typedef struct {
    uint32_t row;
    float distance;
    flyhash_details details;
} flyhash_neighbour;

/* Checks an index of `len` bytes, and reads through its journal. Without a journal, `flash` is null. */
flyhash_status flyhash_index_open(flyhash_index *index, const uint32_t *words, size_t len, const flyhash_flash *flash,
                                  uint32_t *ram, size_t ram_len);

/* Fills `neighbours` with the `count` nearest rows that are `within` a distance, nearest first, and says how many there
 * are. With the index's `near` as that distance, none are found for a query that is unlike the rows. */
#define FLYHASH_ANY_DISTANCE 3.4028234e38f
flyhash_status flyhash_index_search_u8(flyhash_index *index, const uint8_t *query, size_t inputs, float within,
                                       flyhash_neighbour *neighbours, size_t count, size_t *found);
flyhash_status flyhash_index_search_i16(flyhash_index *index, const int16_t *query, size_t inputs, float within,
                                        flyhash_neighbour *neighbours, size_t count, size_t *found);
flyhash_status flyhash_index_search_f32(flyhash_index *index, const float *query, size_t inputs, float within,
                                        flyhash_neighbour *neighbours, size_t count, size_t *found);

/* Adds a row to the journal, and gives its number. `details` may be null where the rows have no targets. */
flyhash_status flyhash_index_add_u8(flyhash_index *index, const uint8_t *row, size_t inputs, const flyhash_details *details,
                                    uint32_t *number);
flyhash_status flyhash_index_add_i16(flyhash_index *index, const int16_t *row, size_t inputs, const flyhash_details *details,
                                     uint32_t *number);
flyhash_status flyhash_index_add_f32(flyhash_index *index, const float *row, size_t inputs, const flyhash_details *details,
                                     uint32_t *number);
/* Removes a stored or an added row. That takes a record too. */
flyhash_status flyhash_index_remove(flyhash_index *index, uint32_t number);

typedef struct {
    size_t rows;
    size_t room;          /* the records that the journal still has room for */
    size_t journal_bytes; /* those in use, from its start, for `flycli import` */
    float near;           /* 99 of 100 held-out rows had a neighbour within this distance */
} flyhash_index_facts;
flyhash_status flyhash_index_describe(const flyhash_index *index, flyhash_index_facts *facts);

/* An index that starts with no rows, and draws its wiring from a seed. The same numbers give the same index. */
typedef struct {
    size_t inputs;       /* up to 8192 */
    size_t tag_bytes;    /* up to 128 */
    uint32_t radius;     /* the greatest distance of a row from the mean; under the cosine, the usual length of a row */
    const int16_t *mean; /* the usual row, or null for zeros */
    bool cosine;         /* whether the distance is 1 less the cosine, and not the Euclidean one */
    size_t targets;      /* of each row, up to 255 */
    uint64_t seed;
} flyhash_empty_index;
#define FLYHASH_EMPTY_INDEX_WORDS(inputs) (26 + (inputs))
/* The RAM that is enough for it, for up to ten neighbours. Each further one takes 3 words. */
#define FLYHASH_RAM_OF_EMPTY_INDEX(inputs, tag_bytes, targets) (36 + (inputs) + 8 * (tag_bytes) + (targets))
/* Writes those words, for flyhash_index_open. */
flyhash_status flyhash_index_write_empty(const flyhash_empty_index *empty, uint32_t *words, size_t len);

/* ---- Learners ----
 *
 * A learner works in its state, a buffer at any alignment. `init` starts afresh, `open` goes on from sealed bytes in
 * RAM, and `view` uses sealed bytes, in flash too, without learning. `seal` renews the checksum and gives the number
 * of bytes at the start of the buffer to store or send.
 */

#define FLYHASH_NOVELTY_BYTES(cells) (56 + (cells))

/* A win takes rate / 256 of a cell's weight; 64 is a good start. A weight recovers over `recovery` rows, or never at 0. */
flyhash_status flyhash_novelty_init(flyhash_novelty *novelty, const flyhash_model *model, uint8_t rate, uint32_t recovery,
                                    uint8_t *state, size_t len);
flyhash_status flyhash_novelty_open(flyhash_novelty *novelty, const flyhash_model *model, uint8_t *state, size_t len);
flyhash_status flyhash_novelty_view(flyhash_novelty *novelty, const flyhash_model *model, const uint8_t *state, size_t len);
/* From 0, familiar, to 65535, wholly new. */
flyhash_status flyhash_novelty_score(const flyhash_novelty *novelty, const uint32_t *tag, size_t winners, uint16_t *score);
flyhash_status flyhash_novelty_learn(flyhash_novelty *novelty, const uint32_t *tag, size_t winners);
flyhash_status flyhash_novelty_seal(flyhash_novelty *novelty, size_t *len);

#define FLYHASH_CLASSIFIER_BYTES(cells, classes) (56 + (4 + (cells)) * (classes))
#define FLYHASH_PERCEPTRON 0 /* for classes that come mixed; a margin of 3 * winners is a good start */
#define FLYHASH_COUNTS 1     /* for classes that come one after another; it has no margin */

flyhash_status flyhash_classifier_init(flyhash_classifier *classifier, const flyhash_model *model, uint32_t rule,
                                       uint32_t margin, uint8_t *state, size_t len);
flyhash_status flyhash_classifier_open(flyhash_classifier *classifier, const flyhash_model *model, uint8_t *state, size_t len);
flyhash_status flyhash_classifier_view(flyhash_classifier *classifier, const flyhash_model *model, const uint8_t *state,
                                       size_t len);
/* Adds a class if the buffer has room, and gives its number. */
flyhash_status flyhash_classifier_add_class(flyhash_classifier *classifier, size_t *number);
flyhash_status flyhash_classifier_learn(flyhash_classifier *classifier, const uint32_t *tag, size_t winners, size_t number);
/* Gives the best class and its lead over the next. */
flyhash_status flyhash_classifier_classify(const flyhash_classifier *classifier, const uint32_t *tag, size_t winners,
                                           size_t *number, uint32_t *margin);
/* As flyhash_classifier_classify, unless the tag is of none of the classes: *known is then false. It takes a state that `flycli learn` made. */
flyhash_status flyhash_classifier_recognise(const flyhash_classifier *classifier, const uint32_t *tag, size_t winners,
                                            size_t *number, bool *known);
/* Gives each class its probability, in 65,535ths. It takes such a state too. */
flyhash_status flyhash_classifier_probabilities(const flyhash_classifier *classifier, const uint32_t *tag, size_t winners,
                                                uint16_t *probabilities, size_t classes);
flyhash_status flyhash_classifier_seal(flyhash_classifier *classifier, size_t *len);

/* ---- Sensors ----
 *
 * Push samples until a window is complete; then classify, score or learn that window. A sensor works in `ram`, and in
 * at most 2.3 KB of stack, or 3 KB where time is hashed, as for clips.
 * Its calls are not re-entrant, so an interrupt should fill a buffer and not push.
 *
 * A sensor that `flycli learn --clips` taught has no windows: push a clip's samples, and call flyhash_sensor_end_clip.
 * For sound, push buffers of a hundred samples or more at the export's RATE, as each call costs as much as several samples.
 */

/* Goes on from a state that `flycli export` or `seal` gave, which is copied to `ram` and must not lie in it. A sensor that
 * started from nothing has no model: give a length of 0. This call links the code of every kind of sensor. An export's macro
 * NAME_OPEN_SENSOR(sensor, state, len, ram, words) does the same with only the code that it needs. */
flyhash_status flyhash_sensor_open(flyhash_sensor *sensor, const void *model, size_t model_len, const uint8_t *state,
                                   size_t len, uint32_t *ram, size_t words);
/* Starts from nothing, with a window of so many samples every `hop` samples. More `ram` remembers more of what is normal. */
flyhash_status flyhash_sensor_init(flyhash_sensor *sensor, size_t channels, size_t window, size_t hop, uint32_t *ram,
                                   size_t words);

/* What an export's macros call. Each of up to six stages, and a spotter, brings its code into the firmware. */
typedef struct flyhash_stage flyhash_stage;
typedef struct flyhash_spotter flyhash_spotter;
extern const flyhash_stage flyhash_stage_clips, flyhash_stage_sound, flyhash_stage_orientation, flyhash_stage_statistics,
    flyhash_stage_spectrum, flyhash_stage_pairs, flyhash_stage_trends, flyhash_stage_pools, flyhash_stage_receptors;
extern const flyhash_spotter flyhash_spotter_motion, flyhash_spotter_sound, flyhash_spotter_detector, flyhash_spotter_any;
flyhash_status flyhash_sensor_open_with(flyhash_sensor *sensor, const void *model, size_t model_len, const uint8_t *state,
                                        size_t len, uint32_t *ram, size_t words, const flyhash_stage *a, const flyhash_stage *b,
                                        const flyhash_stage *c, const flyhash_stage *d, const flyhash_stage *e,
                                        const flyhash_stage *f);

/* A float reading as a sample, by the export's offset and gain for its channel. Out of range, it saturates. */
int16_t flyhash_to_sample(float reading, float offset, float gain);

/* Takes one sample, a number for each channel, and says whether it completes a window. */
flyhash_status flyhash_sensor_push(flyhash_sensor *sensor, const int16_t *sample, size_t channels, bool *complete);
/* Takes whole samples off the front of a buffer of *len numbers until a window is complete, and says whether one is.
 * *buffer and *len are moved past them, so call it again for as long as *complete is true. */
flyhash_status flyhash_sensor_push_buffer(flyhash_sensor *sensor, const int16_t **buffer, size_t *len, bool *complete);
/* Ends a clip: all samples since the last end or restart, however many. Then classify, score or learn it, as a window.
 * A sensor of windows takes what it has of its next one. With no sample it gives FLYHASH_NO_WINDOW. */
flyhash_status flyhash_sensor_end_clip(flyhash_sensor *sensor);
/* Drops the samples so far, so that no window spans a gap. */
flyhash_status flyhash_sensor_restart(flyhash_sensor *sensor);

/* A clip that was found in a stream: its first sample and the one after its last, its class, and its novelty. */
typedef struct {
    uint64_t start, end;
    size_t number;
    uint16_t score;
} flyhash_event;

/* Takes samples of a stream off the front of a buffer, as push_buffer does, until an event has ended. Call it again for as
 * long as *found is true. A sensitivity above 100 finds less clear events, and more false ones. The sensor must be one of
 * clips and classes, opened with the export's SPOT_RAM_WORDS. A restart, or a push, ends the stream. */
flyhash_status flyhash_sensor_spot(flyhash_sensor *sensor, const int16_t **buffer, size_t *len, uint16_t sensitivity,
                                   flyhash_event *event, bool *found);
/* Gives an event that the end of a stream leaves pending. Call it until none is found; a new stream then begins. */
flyhash_status flyhash_sensor_end_stream(flyhash_sensor *sensor, uint16_t sensitivity, flyhash_event *event, bool *found);
/* The same two calls with only the code of one spotter. An export's macros NAME_SPOT_EVENT and NAME_END_STREAM name theirs. */
flyhash_status flyhash_sensor_spot_by(const flyhash_spotter *spotter, flyhash_sensor *sensor, const int16_t **buffer,
                                      size_t *len, uint16_t sensitivity, flyhash_event *event, bool *found);
flyhash_status flyhash_sensor_end_stream_by(const flyhash_spotter *spotter, flyhash_sensor *sensor, uint16_t sensitivity,
                                            flyhash_event *event, bool *found);
/* Teaches a sensor that has learnt the stream that the last event was false. What is much like it is then no event. The
 * state keeps the latest 16, so seal it to store them. */
flyhash_status flyhash_sensor_reject_event(flyhash_sensor *sensor);

/* Gives the class of the last window, and its lead over the next. */
flyhash_status flyhash_sensor_classify(flyhash_sensor *sensor, size_t *number, uint32_t *margin);
/* As flyhash_sensor_classify, unless the window is too new to be of any class: *known is then false. */
flyhash_status flyhash_sensor_recognise(flyhash_sensor *sensor, size_t *number, bool *known);
/* Gives each of the sensor's classes its probability for the last window, in 65,535ths. */
flyhash_status flyhash_sensor_probabilities(flyhash_sensor *sensor, uint16_t *probabilities, size_t classes);
/* How new the last window is. A score above the threshold is an alarm. */
flyhash_status flyhash_sensor_score(flyhash_sensor *sensor, uint16_t *score);

/* A feature, its channel or FLYHASH_NO_CHANNEL, and how far it lies above normal or below: 128 for a spread. */
typedef struct {
    uint16_t feature, channel;
    int16_t gap;
} flyhash_cause;
#define FLYHASH_NO_CHANNEL 65535

/* Says why the last window has its score: the features that lie furthest from normal, the furthest first. */
flyhash_status flyhash_sensor_causes(flyhash_sensor *sensor, flyhash_cause *causes, size_t count);
/* Points to the features of the last window, within `ram`, as `flycli classify --features` prints them. */
flyhash_status flyhash_sensor_features(flyhash_sensor *sensor, const int16_t **features, size_t *len);

/* A number in steps of 10 to the power of `exponent`: with -3, a value of 2600 is 2.6. Nine in ten held-out examples lay within
 * their interval, from low to high. It is extrapolated if it lies far outside the targets that were learnt. */
typedef struct {
    int32_t value, low, high;
    int16_t exponent;
    bool is_extrapolated;
} flyhash_estimate;

/* Gives each of the export's TARGETS its estimate for the last row, window or clip. */
flyhash_status flyhash_sensor_estimate(flyhash_sensor *sensor, flyhash_estimate *estimates, size_t targets);
/* Learns a reference reading: the truth of each target for the last row, window or clip, in the steps of its estimate. One
 * shifts all later estimates, and several that lie apart correct their gain too. The latest 16 count, and are sealed. */
flyhash_status flyhash_sensor_correct(flyhash_sensor *sensor, const int32_t *truth, size_t targets);
/* Forgets all references, as is right before those of a new sensor. */
flyhash_status flyhash_sensor_forget_references(flyhash_sensor *sensor);

/* Learns that the last window is of a class. The number of classes so far adds a new one, if there is room. */
flyhash_status flyhash_sensor_learn(flyhash_sensor *sensor, size_t number);
/* Learns that the last window is normal. */
flyhash_status flyhash_sensor_learn_normal(flyhash_sensor *sensor);
/* Points to the bytes to store or send, within `ram`; they hold until the sensor next learns. The first seal after 8 or
 * more normal windows sets the scales and the threshold of a sensor that started from nothing. */
flyhash_status flyhash_sensor_seal(flyhash_sensor *sensor, const uint8_t **state, size_t *len);

flyhash_status flyhash_sensor_classes(const flyhash_sensor *sensor, size_t *classes);
flyhash_status flyhash_sensor_threshold(const flyhash_sensor *sensor, uint16_t *threshold);
/* In percent: 200 halves the threshold, and 50 doubles it. It starts at 100, and is sealed with the state. */
flyhash_status flyhash_sensor_set_sensitivity(flyhash_sensor *sensor, uint16_t percent);

/* ---- Watches ----
 *
 * A watch turns a machine's readings into a few incidents. It works in `ram`, all of which is its state.
 */

#define FLYHASH_CLEAR 0
#define FLYHASH_WARNING 1 /* it may be one stray row */
#define FLYHASH_ALARM 2   /* it has gone on; the level stays here until all is clear */

#define FLYHASH_NO_SYMPTOM 0
#define FLYHASH_HIGH 1
#define FLYHASH_LOW 2
#define FLYHASH_JUMP 3
#define FLYHASH_NOISY 4
#define FLYHASH_QUIET 5
#define FLYHASH_HIGH_FOR_HOUR 6
#define FLYHASH_LOW_FOR_HOUR 7
#define FLYHASH_STUCK 8
#define FLYHASH_NOVEL 9 /* it has no channel; flyhash_sensor_causes says how */

/* How a machine stands after a row or a window. A score of 100 raises a warning. The symptom is the strongest, and is of that
 * channel. With is_new_normal, an incident has just ended because its fault had settled. */
typedef struct {
    uint32_t score;
    uint16_t channel;
    uint8_t level, symptom;
    bool has_changed, is_new_normal;
} flyhash_condition;

#define FLYHASH_WARM_UP 200
#define FLYHASH_WORDS_OF_WATCH(channels) (29 + 177 * (channels))

/* Starts from nothing, takes the first warm_up rows as normal, and goes on learning. With no channels it can only follow a
 * sensor's novelty. */
flyhash_status flyhash_watch_init(flyhash_watch *watch, size_t channels, uint32_t warm_up, uint32_t *ram, size_t words);
/* Goes on from a state that `seal` gave, or from an export's watch_start. It is copied to `ram`, and must not lie in it. */
flyhash_status flyhash_watch_open(flyhash_watch *watch, const uint8_t *state, size_t len, uint32_t *ram, size_t words);
/* Sets the time of the next rows, in seconds from any midnight. A watch that learns then knows each hour's usual reading. */
flyhash_status flyhash_watch_set_clock(flyhash_watch *watch, uint32_t seconds);
/* In percent: 200 halves every margin, and 50 doubles it. It starts at 100, and is sealed with the state. */
flyhash_status flyhash_watch_set_sensitivity(flyhash_watch *watch, uint16_t percent);
/* Takes a row, with a reading for each channel, in any unit whose step is small beside what matters. */
flyhash_status flyhash_watch_push(flyhash_watch *watch, const int32_t *readings, size_t channels, flyhash_condition *condition);
/* Takes the row or window that a sensor has just completed. */
flyhash_status flyhash_watch_follow(flyhash_watch *watch, flyhash_sensor *sensor, flyhash_condition *condition);
/* Points to the bytes to store, within `ram`; they hold until the next call that takes the watch. */
flyhash_status flyhash_watch_seal(flyhash_watch *watch, const uint8_t **state, size_t *len);

#ifdef __cplusplus
}
#endif

#endif
