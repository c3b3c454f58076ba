/* Written by `flycli export`. */
#ifndef FLYHASH_EXPORT_NORMAL_H
#define FLYHASH_EXPORT_NORMAL_H

#include <stdint.h>

/* flyhash_sensor_open(&sensor, NORMAL_MODEL, NORMAL_MODEL_BYTES, normal_state, sizeof normal_state, ram, NORMAL_RAM_WORDS) */

#define NORMAL_CHANNELS 2 /* The numbers in a sample. */
#define NORMAL_WINDOW 32 /* The samples in a window. */
#define NORMAL_HOP 32 /* The samples from one window to the next. */
#define NORMAL_FEATURES 18 /* The features of a window. */
#define NORMAL_RAM_WORDS 320 /* The 32-bit words of RAM to open the sensor with. */
#define NORMAL_MOST_STATE_BYTES 1044 /* The most bytes that a seal gives. */

/* A reading in the recordings' units becomes a sample by `flyhash_to_sample(reading, offset, gain)`. */
static const float normal_offsets[] = {
    0.0f, 20.005001f,
};
static const float normal_gains[] = {
    2048.0f, 1024.0f,
};

#define NORMAL_MODEL 0
#define NORMAL_MODEL_BYTES 0

/* What was learnt. Opening it copies it to the sensor's RAM. */
static const uint8_t normal_state[] = {
    70, 76, 89, 83, 69, 78, 83, 69, 1, 0, 0, 0, 2, 0, 0, 0, 32, 0, 0, 0, 32, 0, 0, 0,
    0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 22, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 251, 0, 0, 0, 100, 0, 0, 0,
    104, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 128, 8, 90, 12, 128, 6,
    194, 0, 128, 6, 202, 0, 128, 6, 15, 0, 195, 7, 33, 9, 128, 6, 248, 9, 128, 6, 181, 10, 128, 6,
    247, 255, 128, 6, 92, 10, 128, 6, 232, 0, 128, 6, 234, 0, 128, 6, 243, 255, 170, 7, 97, 7, 128, 6,
    0, 8, 128, 6, 175, 8, 128, 6, 4, 0, 128, 6, 142, 254, 128, 6, 255, 255, 25, 0, 0, 0, 0, 0,
    1, 0, 1, 0, 0, 0, 255, 255, 0, 0, 0, 0, 255, 255, 255, 255, 1, 0, 1, 0, 0, 0, 1, 0,
    1, 0, 1, 0, 0, 0, 0, 0, 179, 229, 83, 168,
};

#endif
