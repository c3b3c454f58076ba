/* Search: it finds the neighbours of some queries, enrols new rows, and still has those after a restart. Each result is
 * checked against the desktop's. RAM stands in for the journal's flash, and a file of the host's keeps it over the restart. */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "check.h"
#include "flyhash.h"
#include "references.h" /* flycli export */

#define NEIGHBOURS 10
static const uint8_t queries[] = {
#include "search-queries.inc"
};
static const uint8_t new_rows[] = {
#include "search-new.inc"
};
/* The number of each of the desktop's neighbours, and the bits of its distance: before the changes, and after. */
static const uint32_t before[] = {
#include "search-before.inc"
};
static const uint32_t after[] = {
#include "search-after.inc"
};

static flyhash_index references;
static uint32_t ram[REFERENCES_RAM_WORDS];
static uint32_t pages[16 * REFERENCES_RECORD_BYTES / 4];

/* Writing can only clear bits, and here the power fails halfway through the first write. */
static void program(void *has_failed, size_t offset, const void *bytes, size_t len) {
    for (size_t at = 0; at < (*(bool *)has_failed ? len : len / 2); at++) {
        ((uint8_t *)pages)[offset + at] &= ((const uint8_t *)bytes)[at];
    }
    *(bool *)has_failed = true;
}

static void compare(const uint32_t *expected) {
    flyhash_neighbour nearest[NEIGHBOURS];
    size_t found;
    for (size_t at = 0; at < COUNT(queries); at += REFERENCES_INPUTS) {
        TRY(flyhash_index_search_u8(&references, queries + at, REFERENCES_INPUTS, FLYHASH_ANY_DISTANCE, nearest, NEIGHBOURS, &found));
        REQUIRE(found == NEIGHBOURS);
        for (size_t n = 0; n < found; n++, expected += 2) {
            const flyhash_details *details = &nearest[n].details;
            REQUIRE(nearest[n].row == expected[0] && memcmp(&nearest[n].distance, &expected[1], 4) == 0);
            REQUIRE((details->name_len == 8 && memcmp(details->name, "enrolled", 8) == 0) == (nearest[n].row >= REFERENCES_ROWS));
        }
    }
}

static void change(void) {
    static const flyhash_details details = {"enrolled", 8, FLYHASH_NO_LABEL, NULL, 0};
    flyhash_index_facts facts;
    uint32_t number;
    REQUIRE(flyhash_index_add_u8(&references, queries, REFERENCES_INPUTS, &details, &number) == FLYHASH_NOT_WRITTEN);
    for (size_t at = 0; at < COUNT(new_rows); at += REFERENCES_INPUTS) {
        TRY(flyhash_index_add_u8(&references, new_rows + at, REFERENCES_INPUTS, &details, &number));
    }
    TRY(flyhash_index_remove(&references, before[0]));
    REQUIRE(flyhash_index_remove(&references, before[0]) == FLYHASH_NO_ROW);
    TRY(flyhash_index_describe(&references, &facts));
    REQUIRE(facts.rows == number && facts.journal_bytes + facts.room * REFERENCES_RECORD_BYTES == sizeof pages);
    for (size_t at = 0; at < facts.journal_bytes; at++) {
        const uint8_t byte = ((const uint8_t *)pages)[at];
        char line[] = "journal ..";
        line[8] = "0123456789ABCDEF"[byte / 16];
        line[9] = "0123456789ABCDEF"[byte % 16];
        puts(line);
    }
}

int main(void) {
    bool has_failed = false;
    const flyhash_flash flash = {pages, sizeof pages, program, &has_failed};
    const int file = open(JOURNAL, O_RDONLY);
    memset(pages, 0xff, sizeof pages);
    REQUIRE(file < 0 || read(file, pages, sizeof pages) > 0);
    TRY(flyhash_index_open(&references, references_words, sizeof references_words, &flash, ram, COUNT(ram)));
    if (file < 0) {
        compare(before);
        change();
    }
    compare(after);
    return 0;
}
