#pragma once

#include <Arduino.h>

extern Port Serial;
