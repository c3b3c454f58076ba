/* Ends a program at the first result that is not as it must be. */
#include <stdio.h>
#include <stdlib.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define TEXT(line) #line
#define LINE(line) TEXT(line)
#define REQUIRE(holds) ((holds) ? (void)0 : fail(__FILE__ ":" LINE(__LINE__) ": mismatch"))
#define TRY(call) REQUIRE((call) == FLYHASH_OK)

static void fail(const char *message) {
    puts(message);
    exit(1);
}
