/* Tests the model's own code, with no host. `holo plugin check` tries the rest. */
#undef NDEBUG
#include <assert.h>
#include <stdio.h>

#include "plugin.c"

int main(void) {
    double trace[4] = {0}, answer[2] = {0};
    add_outer_product(trace, (double[]){3, 4}, (double[]){1, 0}, 2);
    add_outer_product(trace, (double[]){5, 6}, (double[]){0, 1}, 2);
    add_product(answer, trace, (double[]){0, 1}, 2);
    assert(answer[0] == 5 && answer[1] == 6);
    puts("ok: orthogonal keys recall exactly");
}
