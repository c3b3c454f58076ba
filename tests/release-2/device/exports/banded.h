/* Written by `flycli export`. */
#ifndef FLYHASH_EXPORT_BANDED_H
#define FLYHASH_EXPORT_BANDED_H

#include <stdint.h>

#define BANDED_INPUTS 12
#define BANDED_CELLS 48
#define BANDED_FAN_IN 6
#define BANDED_WINNERS 4

/* flyhash_model_open_banded(&handle, banded_bytes, sizeof banded_bytes) */
static const uint32_t banded_bytes[] = {
    0x4d594c46, 0x4c45444f, 0x00000002, 0x0000000c, 0x00000030, 0x00000006, 0x00000004, 0x00060000,
    0x00000000, 0x00000000, 0x000a0005, 0x00030002, 0x000b0000, 0x00040009, 0x00010008, 0x00060007,
    0x00010000, 0x00070003, 0x000a0008, 0x00010000, 0x00060004, 0x000a0007, 0x00030000, 0x00060004,
    0x00080007, 0x00040002, 0x00090005, 0x000b000a, 0xa1389d16,
};

#endif
