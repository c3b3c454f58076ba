/* Counts the instructions of a search for ten neighbours on an M4 under `qemu -icount`, by the METHOD that is named. What a
 * method searches is read from the file DATA into the board's large RAM, as it may not fit its flash. */
#include <arm_acle.h>
#include <fcntl.h>
#include <unistd.h>

#include "check.h"
#include "eml_neighbors.h"
#include "flyhash.h"
#include "stopwatch.h"

#define NEIGHBOURS 10
static void *const data = (void *)0x21000000;
static const QUERY queries[] = {
#include "queries.inc"
};
static size_t data_len;

/* The nearest so far, in order. */
static int32_t best[NEIGHBOURS];
static uint32_t best_rows[NEIGHBOURS];

static void offer(int32_t distance, uint32_t row) {
    int at = NEIGHBOURS - 1;
    for (; at > 0 && best[at - 1] > distance; at--) best[at] = best[at - 1], best_rows[at] = best_rows[at - 1];
    best[at] = distance, best_rows[at] = row;
}

static void tags(const QUERY *query) {
    static flyhash_index index;
    static uint32_t ram[2048];
    flyhash_neighbour nearest[NEIGHBOURS];
    size_t found;
    if (!query) {
        TRY(flyhash_index_open(&index, data, data_len, NULL, ram, COUNT(ram)));
        return;
    }
    TRY(SEARCH(&index, query, INPUTS, FLYHASH_ANY_DISTANCE, nearest, NEIGHBOURS, &found));
    best_rows[0] = nearest[0].row;
}

/* The query as pairs of 16 bits, the even bytes of a word first. */
static uint32_t pairs[INPUTS / 2];
static void widen(const QUERY *query) {
    for (int n = 0; n < INPUTS; n += 4) {
        pairs[n / 2] = (uint32_t)query[n] | (uint32_t)query[n + 2] << 16;
        pairs[n / 2 + 1] = (uint32_t)query[n + 1] | (uint32_t)query[n + 3] << 16;
    }
}
static inline uint32_t odd_bytes(uint32_t word) {
    __asm__("uxtb16 %0, %1, ror #8" : "=r"(word) : "r"(word));
    return word;
}

#define EIGHT_PRODUCTS(total)                                                                                              \
    "uxtb16 r12, r8\n smlad " total ", r12, r2, " total "\n uxtb16 r12, r8, ror #8\n smlad " total ", r12, r3, " total "\n" \
    "uxtb16 r12, r9\n smlad " total ", r12, r4, " total "\n uxtb16 r12, r9, ror #8\n smlad " total ", r12, r5, " total "\n"

/* The rows as bytes and then their squared lengths. Two rows share each load of the query. */
static void scan(const QUERY *query) {
    if (!query) return;
    const int32_t *squares = (const int32_t *)((const uint8_t *)data + ROWS * INPUTS);
    widen(query);
    for (uint32_t row = 0; row < ROWS; row += 2) {
        const uint32_t *first = (const uint32_t *)data + row * INPUTS / 4;
        int32_t a = 0, b = 0;
        const uint32_t *pair = pairs;
#pragma GCC unroll 16
        for (int step = 0; step < INPUTS / 8; step++) {
            __asm__("ldm %[pair]!, {r2-r5}\n"
                    "ldrd r8, r9, [%[first], %[stride]]\n" EIGHT_PRODUCTS("%[b]")
                    "ldrd r8, r9, [%[first]], #8\n" EIGHT_PRODUCTS("%[a]")
                    : [a] "+r"(a), [b] "+r"(b), [pair] "+r"(pair), [first] "+r"(first)
                    : [stride] "i"(INPUTS)
                    : "r2", "r3", "r4", "r5", "r8", "r9", "r12", "memory");
        }
        if (squares[row] - 2 * a < best[NEIGHBOURS - 1]) offer(squares[row] - 2 * a, row);
        if (squares[row + 1] - 2 * b < best[NEIGHBOURS - 1]) offer(squares[row + 1] - 2 * b, row + 1);
    }
}

/* The same rows, each given up once its first inputs put it beyond the tenth. */
static void abandoning(const QUERY *query) {
    if (!query) return;
    widen(query);
    for (uint32_t row = 0; row < ROWS; row++) {
        const uint32_t *words = (const uint32_t *)data + row * INPUTS / 4, *pair = pairs;
        int32_t total = 0;
        do {
#pragma GCC unroll 4
            for (int n = 0; n < 4; n++, words++, pair += 2) {
                const int32_t even = __ssub16(__uxtb16(*words), pair[0]), odd = __ssub16(odd_bytes(*words), pair[1]);
                total = __smlad(odd, odd, __smlad(even, even, total));
            }
        } while (total < best[NEIGHBOURS - 1] && pair < pairs + INPUTS / 2);
        if (total < best[NEIGHBOURS - 1]) offer(total, row);
    }
}

/* The rows as 16-bit integers. */
static void emlearn(const QUERY *query) {
    if (!query) return;
    static int16_t features[INPUTS];
    EmlNeighborsModel model = {INPUTS, ROWS, ROWS, data, NULL, NEIGHBOURS};
    EmlNeighborsDistanceItem *distances = (void *)((int16_t *)data + ROWS * INPUTS);
    for (int n = 0; n < INPUTS; n++) features[n] = (int16_t)query[n];
    REQUIRE(eml_neighbors_infer(&model, features, INPUTS, distances, ROWS) == EmlOk);
    eml_neighbors_sort_distances(distances, ROWS);
    best_rows[0] = (uint32_t)distances[0].index;
}

/* An inverted file of product codes of 8 bits, with one table for all lists, on the FPU. */
struct ivf_pq {
    float centres[LISTS][INPUTS], book[PIECES][256][INPUTS / PIECES];
    uint32_t ends[LISTS + 1], rows[ROWS];
    uint8_t codes[ROWS][PIECES];
    float table[PIECES][256], distances[LISTS];
};
static inline float apart(const float *a, const float *b, int len) {
    float total = 0;
#pragma GCC unroll 16
    for (int n = 0; n < len; n++) total += (a[n] - b[n]) * (a[n] - b[n]);
    return total;
}
static void ivf_pq(const QUERY *query) {
    if (!query) return;
    static float point[INPUTS];
    struct ivf_pq *index = data;
    for (int n = 0; n < INPUTS; n++) point[n] = query[n];
    for (int list = 0; list < LISTS; list++) index->distances[list] = apart(point, index->centres[list], INPUTS);
    for (int piece = 0; piece < PIECES; piece++) {
        for (int code = 0; code < 256; code++) {
            index->table[piece][code] = apart(point + piece * (INPUTS / PIECES), index->book[piece][code], INPUTS / PIECES);
        }
    }
    for (int probe = 0; probe < PROBES; probe++) {
        int list = 0;
        for (int other = 1; other < LISTS; other++) list = index->distances[other] < index->distances[list] ? other : list;
        index->distances[list] = 3e38f;
        for (uint32_t at = index->ends[list]; at < index->ends[list + 1]; at++) {
            union { float real; int32_t bits; } total = {0};
#pragma GCC unroll 32
            for (int piece = 0; piece < PIECES; piece++) total.real += index->table[piece][index->codes[at][piece]];
            if (total.bits < best[NEIGHBOURS - 1]) offer(total.bits, index->rows[at]);
        }
    }
}

/* Prints the mean instructions, and then each query's nearest row plus 1. */
int main(void) {
    static uint32_t nearest[COUNT(queries) / INPUTS];
    const uint32_t scale = start();
    uint64_t total = 0;
    data_len = (size_t)read(open(DATA, O_RDONLY), data, 16 << 20);
    METHOD(NULL);
    for (size_t query = 0; query < COUNT(nearest); query++) {
        lap();
        for (int n = 0; n < NEIGHBOURS; n++) best[n] = INT32_MAX;
        METHOD(queries + query * INPUTS);
        total += instructions(lap(), scale);
        nearest[query] = best_rows[0];
    }
    say(total / COUNT(nearest));
    for (size_t query = 0; query < COUNT(nearest); query++) say(nearest[query] + 1);
    return 0;
}
