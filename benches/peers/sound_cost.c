/* Counts the instructions of spotting a second of the file MICROPHONE under `qemu -icount`, the events, and the
 * most instructions for one buffer. */
#include <fcntl.h>
#include <unistd.h>

#include "check.h"
#include "flyhash.h"
#include "memory.h" /* flycli export */
#include "stopwatch.h"

static flyhash_sensor sensor;
static uint32_t ram[MEMORY_SPOT_RAM_WORDS];
static int16_t room[320];

int main(void) {
    const uint32_t scale = start();
    const int microphone = open(MICROPHONE, O_RDONLY);
    uint32_t ticks = 0, most = 0, samples = 0, events = 0;
    flyhash_event event;
    bool found;

    TRY(MEMORY_OPEN_SENSOR(&sensor, memory_state, sizeof memory_state, ram, MEMORY_SPOT_RAM_WORDS));
    for (size_t len; (len = (size_t)read(microphone, room, sizeof room) / 2) > 0;) {
        const int16_t *buffer = room;
        samples += len;
        lap();
        do {
            TRY(MEMORY_SPOT_EVENT(&sensor, &buffer, &len, 100, &event, &found));
            events += found;
        } while (found);
        const uint32_t taken = lap();
        ticks += taken;
        if (taken > most) most = taken;
    }
    do {
        TRY(MEMORY_END_STREAM(&sensor, 100, &event, &found));
        events += found;
    } while (found);
    say(instructions(ticks, scale) * MEMORY_RATE / samples);
    say(events);
    say(instructions(most, scale));
    return 0;
}
