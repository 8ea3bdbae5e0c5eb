/* A plugin with one way to end the process for each node. */
#include <stdlib.h>

#include "holophone.h"

static int *volatile nowhere;

static const HoloValue *stray(HoloCall *call) { return call->number(call, *nowhere, HOLO_PLAIN); }
static const HoloValue *aborts(HoloCall *call) { abort(); }
static const HoloValue *quits(HoloCall *call) { exit(3); }

static const HoloValue *bottomless(HoloCall *call) {
    volatile char frame[1000] = {1};
    return frame[0] ? bottomless(call) + frame[1] : NULL;
}

static void task(void *context, size_t index) {
    if (index == 99) *nowhere = 1;
}

static const HoloValue *in_task(HoloCall *call) {
    call->parallel(call, 100, task, NULL);
    return NULL;
}

static void *create(HoloCall *call, HoloStream *stream) { return malloc(1); }

static const char *in_block(void *state, const double *input, double *output, size_t frames) {
    *nowhere = 1;
    return NULL;
}

static const HoloParam SIGNAL[] = {{.name = "x", .kind = HOLO_SIGNAL}};

#define FUNCTION(f) {.name = #f, .call = f}

static const HoloNode NODES[] = {
    FUNCTION(stray), FUNCTION(aborts), FUNCTION(quits), FUNCTION(bottomless), FUNCTION(in_task),
    {.name = "in_block", .params = SIGNAL, .param_count = 1, .create = create, .process = in_block, .destroy = free},
};

HOLO_EXPORT const HoloPlugin *holo_plugin_crashing(void) {
    static const HoloPlugin PLUGIN = {HOLO_PLUGIN_HEADER, .name = "crashing", .nodes = NODES, .node_count = HOLO_LENGTH(NODES)};
    return &PLUGIN;
}
