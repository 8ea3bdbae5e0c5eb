/* A plugin with one fault a node. Macros give its descriptor one more. */
#include <stdlib.h>
#include <unistd.h>

#include "holophone.h"

static const HoloValue *crash(HoloCall *call) { abort(); }
static const HoloValue *quit(HoloCall *call) { exit(0); }
static const HoloValue *mute(HoloCall *call) { return NULL; }
static const HoloValue *hang(HoloCall *call) {
    for (;;) pause();
}

static const HoloValue *foreign(HoloCall *call) {
    static const HoloValue own = {.kind = HOLO_NUMBER};
    return &own;
}

static const HoloValue *stretch(HoloCall *call) {
    HoloValue *result = call->array(call, HOLO_ARRAY, 1, (size_t[]){3});
    result->count = 5;
    return result;
}

static const HoloValue *scribble(HoloCall *call) {
    call->args[0]->data[0] += 1;
    return call->args[0];
}

static const HoloValue *count(HoloCall *call) {
    static double calls;
    call->warn(call, "this keeps count");
    return call->number(call, calls++, HOLO_PLAIN);
}

static void *create(HoloCall *call, HoloStream *stream) { return malloc(1); }

static const char *forget(void *state, const double *input, double *output, size_t frames) {
    for (size_t i = 0; i < frames; i++) output[i] = i ? input[i - 1] : 0;
    return NULL;
}

static const char *skip(void *state, const double *input, double *output, size_t frames) { return NULL; }

#ifndef DEFAULT
#define DEFAULT "[1, -2]"
#endif
static const HoloParam ARRAY[] = {{.name = "x", .kind = HOLO_ARRAY, .default_value = DEFAULT}};
static const HoloParam SIGNAL[] = {{.name = "x", .kind = HOLO_SIGNAL}};

#define FUNCTION(f) {.name = #f, .example = "print(faulty." #f "())", .params = ARRAY, .param_count = 1, .call = f}
#define PROCESSOR(p) {.name = #p, .params = SIGNAL, .param_count = 1, .create = create, .process = p, .destroy = free}

static const HoloNode NODES[] = {
#ifdef FIRST
    FIRST,
#endif
    FUNCTION(crash),    FUNCTION(quit),  FUNCTION(mute),    FUNCTION(foreign), FUNCTION(stretch),
    FUNCTION(scribble), FUNCTION(count), PROCESSOR(forget), PROCESSOR(skip),
};

HOLO_EXPORT const HoloPlugin *holo_plugin_faulty(void) {
    static HoloPlugin plugin = {HOLO_PLUGIN_HEADER, .name = "faulty", .nodes = NODES, .node_count = HOLO_LENGTH(NODES)};
#ifdef CHANGE
    CHANGE;
#endif
    return &plugin;
}
