#ifdef USE_TINYUSB
#include <Adafruit_TinyUSB.h> // Adafruit's and Seeed's nRF52 boards have no Serial without it.
#endif
