// Draws a frame, then shows it again at half brightness. soc.py builds and runs this.

#include "leds.h"

#define TEXT(macro) QUOTE(macro)
#define QUOTE(word) #word

__asm__(".globl _start; _start: li sp, " TEXT(STACK_TOP) "; call main; 1: j 1b");

int main(void) {
    leds_t *leds = (leds_t *)LEDS_BASE;
    if (leds->id != LEDS_IDENTITY) {
        return 1;
    }
    leds_wait(leds);
    for (uint32_t pixel = 0; pixel < LEDS_PIXELS; pixel++) {
        leds_set(leds, 0, pixel, 0xFE0000 >> 4 * pixel);
        leds_set(leds, 1, pixel, leds_get(leds, 0, pixel) | 0x000040);
    }
    leds_show(leds);
    leds_set_brightness(leds, 128);
    return 0;
}
