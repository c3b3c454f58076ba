/* Counts instructions under `qemu -icount`, where SysTick follows them. */
#include <stdint.h>
#include <stdio.h>

static volatile uint32_t *const systick = (volatile uint32_t *)0xe000e010;

/* The ticks since the last call. */
static uint32_t lap(void) {
    static uint32_t last;
    const uint32_t now = systick[2], ticks = (last - now) & 0xffffff;
    last = now;
    return ticks;
}

/* Starts SysTick, and gives the ticks of two million instructions. */
static uint32_t start(void) {
    uint32_t loops = 1000000;
    systick[1] = 0xffffff;
    systick[0] = 5;
    lap();
    __asm__ volatile(".syntax unified\n1: subs %0, #1\n bne 1b" : "+l"(loops) : : "cc");
    return lap();
}

static uint64_t instructions(uint32_t ticks, uint32_t scale) { return (uint64_t)ticks * 2000000 / scale; }

static void say(uint64_t number) {
    char line[] = "          ";
    for (char *digit = line + 9; number > 0; number /= 10) *digit-- = (char)('0' + number % 10);
    puts(line);
}
