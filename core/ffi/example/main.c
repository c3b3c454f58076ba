/* Uses the C interface for tags and their learners, on the host or on a Cortex-M, and checks each result against the desktop's. */
#include <string.h>

#include "banded.h" /* flycli export, of a banded model */
#include "check.h"
#include "flyhash.h"
#include "halfway.h" /* flycli export: the model, and what the desktop learnt from the first 500 digits */

static const uint32_t vectors[] = {
#include "vectors.txt"
};
static const uint32_t banded_vectors[] = {
#include "banded.txt"
};
static const uint8_t digits[] = {
#include "digits-rows.inc"
};
static const uint8_t labels[] = {
#include "digits-labels.inc"
};
/* The desktop's tags for the first digits, and its answers for those after the first 1,000. */
static const uint32_t tags[] = {
#include "digits-tags.inc"
};
static const uint8_t classes[] = {
#include "digits-classes.inc"
};
static const uint16_t scores[] = {
#include "digits-scores.inc"
};

/* The parts of this program take turns with the RAM. */
static union {
    struct {
        uint16_t table[3840];
        int16_t offsets[784];
        union { float f32[784]; int16_t i16[784]; uint8_t u8[784]; } row;
    } hashing;
    struct {
        uint8_t classifier[FLYHASH_CLASSIFIER_BYTES(HALFWAY_CELLS, HALFWAY_CLASSES)];
        uint8_t novelty[FLYHASH_NOVELTY_BYTES(HALFWAY_CELLS)];
    } learning;
} ram;

/* Checks the test vector that starts at `v`, and returns the next one. */
static const uint32_t *check_vector(const uint32_t *v, bool is_banded) {
    const uint32_t type = v[0], d = v[3], m = v[4], c = v[5], k = v[6];
    const uint32_t *last_cell = v + 10, *winners = last_cell + c, *value_bits = winners + k;
    const bool has_table = !is_banded && m * c <= COUNT(ram.hashing.table);
    const uint64_t seed = (uint64_t)v[2] << 32 | v[1];
    flyhash_model model;
    uint32_t tag[100];
    float values[100];

    if (is_banded) {
        if (d > 128 && sizeof(size_t) == 4) return value_bits + k; /* beside `ram`, 16 KB leave no stack for it */
        REQUIRE(FLYHASH_BANDED_LEN(d, m, c) <= COUNT(ram.hashing.table));
        TRY(flyhash_model_draw_banded(&model, d, m, c, k, seed, ram.hashing.table, FLYHASH_BANDED_LEN(d, m, c)));
    } else {
        TRY(flyhash_model_draw(&model, d, m, c, k, seed, has_table ? ram.hashing.table : NULL, has_table ? m * c : 0));
    }
    for (uint32_t n = 0; has_table && n < c; n++) REQUIRE(ram.hashing.table[(m - 1) * c + n] == last_cell[n]);
    for (uint32_t i = 0; i < d; i++) {
        const int x = (int)((31 * i * i + 17 * i + d) % 251);
        ram.hashing.offsets[i] = (int16_t)((int)(i % 7) - 3);
        if (type == 0) ram.hashing.row.f32[i] = (float)(x - 125) / 7.0f;
        if (type == 1) ram.hashing.row.i16[i] = (int16_t)(200 * (x - 125));
        if (type == 2) ram.hashing.row.u8[i] = (uint8_t)x;
    }
    TRY(flyhash_model_set_normalization(&model, v[7]));
    if (v[8]) TRY(flyhash_model_set_offsets(&model, ram.hashing.offsets, d));
#define HASH(sample) \
    (TRY(flyhash_hash_##sample(&model, ram.hashing.row.sample, d, tag, k)), \
     TRY(flyhash_values_##sample(&model, ram.hashing.row.sample, d, tag, k, (float)v[9], values)))
    type == 0 ? HASH(f32) : type == 1 ? HASH(i16) : HASH(u8);
    REQUIRE(memcmp(tag, winners, k * sizeof *tag) == 0 && memcmp(values, value_bits, k * sizeof *values) == 0);
    return value_bits + k;
}

static const uint32_t *tag_of(const flyhash_model *model, size_t digit) {
    static uint32_t tag[HALFWAY_WINNERS];
    TRY(flyhash_hash_u8(model, digits + digit * HALFWAY_INPUTS, HALFWAY_INPUTS, tag, HALFWAY_WINNERS));
    return tag;
}

static void check_learners(const flyhash_model *model) {
    flyhash_classifier classifier;
    flyhash_novelty novelty;
    size_t number, len;
    uint32_t margin;
    uint16_t score;

    memcpy(ram.learning.classifier, halfway_state, sizeof halfway_state);
    TRY(flyhash_classifier_open(&classifier, model, ram.learning.classifier, sizeof ram.learning.classifier));
    TRY(flyhash_novelty_init(&novelty, model, 64, 500, ram.learning.novelty, sizeof ram.learning.novelty));
    for (size_t digit = 0; digit < 1000; digit++) {
        const uint32_t *tag = tag_of(model, digit);
        TRY(flyhash_novelty_learn(&novelty, tag, HALFWAY_WINNERS));
        if (digit >= 500) TRY(flyhash_classifier_learn(&classifier, tag, HALFWAY_WINNERS, labels[digit]));
    }
    TRY(flyhash_classifier_seal(&classifier, &len));
    TRY(flyhash_classifier_view(&classifier, model, ram.learning.classifier, len));
    TRY(flyhash_novelty_seal(&novelty, &len));
    TRY(flyhash_novelty_view(&novelty, model, ram.learning.novelty, len));
    REQUIRE(flyhash_novelty_learn(&novelty, tags, HALFWAY_WINNERS) == FLYHASH_BAD_HANDLE);
    TRY(flyhash_novelty_open(&novelty, model, ram.learning.novelty, len));
    for (size_t n = 0; n < COUNT(classes); n++) {
        const uint32_t *tag = tag_of(model, 1000 + n);
        TRY(flyhash_classifier_classify(&classifier, tag, HALFWAY_WINNERS, &number, &margin));
        TRY(flyhash_novelty_score(&novelty, tag, HALFWAY_WINNERS, &score));
        REQUIRE(halfway_labels[number][0] == '0' + classes[n] && score == scores[n]);
    }

    {
        /* These classes were learnt in order, which calibrates nothing. */
        uint16_t probabilities[HALFWAY_CLASSES];
        bool known;
        const uint32_t *tag = tag_of(model, 0);
        REQUIRE(flyhash_classifier_recognise(&classifier, tag, HALFWAY_WINNERS, &number, &known) == FLYHASH_UNCALIBRATED);
        REQUIRE(flyhash_classifier_probabilities(&classifier, tag, HALFWAY_WINNERS, probabilities, HALFWAY_CLASSES) ==
                FLYHASH_UNCALIBRATED);
    }

    TRY(flyhash_classifier_init(&classifier, model, FLYHASH_COUNTS, 0, ram.learning.classifier + 1,
                                FLYHASH_CLASSIFIER_BYTES(HALFWAY_CELLS, 1)));
    TRY(flyhash_classifier_add_class(&classifier, &number));
    REQUIRE(flyhash_classifier_add_class(&classifier, &number) == FLYHASH_BAD_LENGTH);
    REQUIRE(flyhash_classifier_learn(&classifier, tags, HALFWAY_WINNERS, 1) == FLYHASH_NO_CLASS);
}

static void check_errors(const flyhash_model *model) {
    flyhash_model failed;
    uint32_t tag[HALFWAY_WINNERS];
    REQUIRE(flyhash_model_open(&failed, halfway_bytes, sizeof halfway_bytes - 4) == FLYHASH_BAD_BYTES);
    REQUIRE(flyhash_hash_u8(&failed, digits, HALFWAY_INPUTS, tag, HALFWAY_WINNERS) == FLYHASH_BAD_HANDLE);
    REQUIRE(flyhash_hash_u8(model, digits, HALFWAY_INPUTS - 1, tag, HALFWAY_WINNERS) == FLYHASH_BAD_LENGTH);
    REQUIRE(flyhash_hash_u8(model, NULL, HALFWAY_INPUTS, tag, HALFWAY_WINNERS) == FLYHASH_BAD_POINTER);
    int64_t room[HALFWAY_WINNERS];
    REQUIRE(flyhash_hash_in_room_u8(model, digits, HALFWAY_INPUTS, tag, HALFWAY_WINNERS, NULL) == FLYHASH_BAD_POINTER);
    TRY(flyhash_hash_in_room_u8(model, digits, HALFWAY_INPUTS, tag, HALFWAY_WINNERS, room));
    REQUIRE(memcmp(tag, tag_of(model, 0), sizeof tag) == 0);
    REQUIRE(flyhash_model_draw(&failed, 5, 10, 6, 2, 0, NULL, 0) == FLYHASH_BAD_ARGUMENT);
    memcpy((char *)&ram + 1, halfway_bytes, sizeof halfway_bytes);
    REQUIRE(flyhash_model_open(&failed, (char *)&ram + 1, sizeof halfway_bytes) == FLYHASH_MISALIGNED);
}

static void write_ram(void *journal, size_t offset, const void *bytes, size_t len) { memcpy((char *)journal + offset, bytes, len); }

/* An index that starts empty, with a label and a target for each row. */
static void check_empty_index(void) {
    static const int16_t mean[] = {50, 50, 50}, rows[][3] = {{90, 0, 40}, {0, 90, 60}};
    static const float query[] = {5.5f, 80.0f, 60.0f}, far[] = {-300.0f, -300.0f, 0.0f}, targets[] = {1.5f, 2.5f};
    const flyhash_empty_index empty = {3, 4, 500, mean, false, 1, 7};
    uint32_t words[FLYHASH_EMPTY_INDEX_WORDS(3)], room[FLYHASH_RAM_OF_EMPTY_INDEX(3, 4, 1)], journal[32] = {0}, number;
    const flyhash_flash flash = {journal, sizeof journal, write_ram, journal};
    flyhash_index index;
    flyhash_neighbour nearest[2];
    size_t found;
    TRY(flyhash_index_write_empty(&empty, words, COUNT(words)));
    TRY(flyhash_index_open(&index, words, sizeof words, &flash, room, COUNT(room)));
    for (int32_t row = 0; row < 3; row++) {
        const flyhash_details details = {NULL, 0, row + 4, targets + row % 2, 1};
        REQUIRE(flyhash_index_add_i16(&index, rows[row % 2], 3, &details, &number) == (row < 2 ? FLYHASH_OK : FLYHASH_JOURNAL_FULL));
    }
    TRY(flyhash_index_search_f32(&index, query, 3, 60.0f, nearest, 2, &found));
    REQUIRE(found == 1 && nearest[0].row == 1 && nearest[0].details.label == 5);
    REQUIRE(memcmp(nearest[0].details.targets, &targets[1], sizeof(float)) == 0);
    TRY(flyhash_index_search_f32(&index, far, 3, 60.0f, nearest, 2, &found));
    REQUIRE(found == 0);
}

int main(void) {
    flyhash_model model;
    size_t sizes[4], shared;

    for (const uint32_t *v = vectors; v < vectors + COUNT(vectors);) v = check_vector(v, false);
    for (const uint32_t *v = banded_vectors; v < banded_vectors + COUNT(banded_vectors);) v = check_vector(v, true);
    REQUIRE(flyhash_model_open(&model, banded_bytes, sizeof banded_bytes) == FLYHASH_OTHER_WIRING);
    TRY(flyhash_model_open_banded(&model, banded_bytes, sizeof banded_bytes));
    TRY(flyhash_model_open(&model, halfway_bytes, sizeof halfway_bytes));
    TRY(flyhash_model_sizes(&model, sizes));
    REQUIRE(sizes[0] == HALFWAY_INPUTS && sizes[3] == HALFWAY_WINNERS);
    for (size_t digit = 0; digit < COUNT(tags) / HALFWAY_WINNERS; digit++) {
        TRY(flyhash_overlap(tag_of(&model, digit), tags + digit * HALFWAY_WINNERS, HALFWAY_WINNERS, &shared));
        REQUIRE(shared == HALFWAY_WINNERS);
    }
    check_learners(&model);
    check_errors(&model);
    check_empty_index();
    return 0;
}
