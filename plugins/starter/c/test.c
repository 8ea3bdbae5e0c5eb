/* Tests the plugin's own code, with no host. `holo plugin check` tries the rest. */
#undef NDEBUG
#include <assert.h>
#include <stdio.h>

#include "plugin.c"

int main(void) {
    Echo *echo = calloc(1, sizeof(Echo) + 4 * sizeof(double));
    *echo = (Echo){.channels = 1, .length = 4, .level = 0.5};
    const double input[5] = {1}, expected[5] = {1, 0, 0, 0.5, 0};
    double output[5];
    echo_process(echo, input, output, 2);
    echo_process(echo, input + 2, output + 2, 3);
    for (size_t i = 0; i < 5; i++) assert(output[i] == expected[i]);
    free(echo);
    puts("ok: the echo carries over from block to block");
}
