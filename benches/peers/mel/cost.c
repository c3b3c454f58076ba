/* The instructions of CMSIS-DSP for the 24 mel bands of a frame of 512, by the steps of its own MFCC in q15. */
#include "../stopwatch.h"
#include "arm_math.h"
#include "filters.h"

#define LEN 512
#define RUNS 8

static q15_t frame[LEN], tapered[LEN], spectrum[2 * LEN];
q31_t bands[24];

static void filter(const arm_rfft_instance_q15 *transform, const q15_t *samples) {
    arm_mult_q15(samples, taper, tapered, LEN);
    arm_rfft_q15(transform, tapered, spectrum);
    arm_cmplx_mag_squared_q15(spectrum, tapered, LEN / 2);
    const q15_t *weight = weights;
    for (int band = 0; band < 24; weight += lens[band++]) {
        q63_t power;
        arm_dot_prod_q15(tapered + starts[band], weight, lens[band], &power);
        bands[band] = (q31_t)(power >> 8) + 1;
    }
}

/* In 16 bits, a faint frame is lost unless it is first scaled. */
static void mel_bands(const arm_rfft_instance_q15 *transform) {
    q15_t peak;
    arm_absmax_no_idx_q15(frame, LEN, &peak);
    arm_shift_q15(frame, (int8_t)(__builtin_clz(peak | 1) - 17), tapered, LEN);
    filter(transform, tapered);
    arm_vlog_q31(bands, bands, 24);
}

int main(void) {
    static arm_rfft_instance_q15 transform;
    if (arm_rfft_init_q15(&transform, LEN, 0, 1) != ARM_MATH_SUCCESS) return 1;
    for (int at = 0; at < LEN; at++) frame[at] = (q15_t)(at * at % 4093);
    const uint32_t scale = start();
    for (int run = 0; run < RUNS; run++) mel_bands(&transform);
    say(instructions(lap(), scale) / RUNS);
    for (int run = 0; run < RUNS; run++) filter(&transform, frame);
    say(instructions(lap(), scale) / RUNS);
    return 0;
}
