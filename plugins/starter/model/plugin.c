/* A kind of memory for Holophone. holophone.h gives the rules. */
#include "holophone.h"

/* All that a memory knows. The host saves it, and lets no other shape reach the verbs. */
enum { TRACE, ITEMS };
static const HoloParam FIELDS[] = {
    [TRACE] = {.name = "trace", .kind = HOLO_ARRAY, .shape = "dim, dim", .summary = "The sum of value·keyᵀ."},
    [ITEMS] = {.name = "items", .kind = HOLO_COUNT, .summary = "How many pairs are stored."},
};
#define STATE {.name = "state", .kind = HOLO_RECORD, .fields = FIELDS, .field_count = HOLO_LENGTH(FIELDS), .summary = "The memory."}

static void add_outer_product(double *trace, const double *value, const double *key, size_t dim) {
    for (size_t row = 0; row < dim; row++)
        for (size_t column = 0; column < dim; column++) trace[row * dim + column] += value[row] * key[column];
}

static void add_product(double *answer, const double *trace, const double *cue, size_t dim) {
    for (size_t row = 0; row < dim; row++)
        for (size_t column = 0; column < dim; column++) answer[row] += trace[row * dim + column] * cue[column];
}

static const HoloParam MEMORY_PARAMS[] = {{.name = "dim", .kind = HOLO_COUNT, .summary = "The elements in each vector."}};

static const HoloValue *memory(HoloCall *call) {
    size_t dim = (size_t)call->args[0]->number;
    if (dim < 1) return call->fail(call, "dim", "`dim` must be 1 or more", NULL);
    const char *names[] = {FIELDS[TRACE].name, FIELDS[ITEMS].name};
    const HoloValue *fields[] = {call->array(call, HOLO_ARRAY, 2, (size_t[]){dim, dim}), call->number(call, 0, HOLO_PLAIN)};
    if (!fields[TRACE] || !fields[ITEMS]) return NULL;
    const HoloValue *state = call->record(call, HOLO_LENGTH(fields), names, fields);
    return state ? call->memory(call, state) : NULL;
}

static const HoloParam STORE_PARAMS[] = {
    STATE,
    {.name = "value", .kind = HOLO_ARRAY, .shape = "dim", .summary = "What to store."},
    {.name = "key", .kind = HOLO_ARRAY, .shape = "dim", .summary = "What recalls it."},
};

static const HoloValue *store(HoloCall *call) {
    const HoloValue *state = call->args[0], *value = call->args[1], *key = call->args[2];
    /* The trace is copied only if the script still holds the old memory. */
    HoloValue *trace = call->writable(call, state->items[TRACE]), *items = call->writable(call, state->items[ITEMS]);
    if (!trace || !items) return NULL;
    add_outer_product(trace->data, value->data, key->data, key->count);
    items->number += 1;
    return state;
}

static const HoloParam RECALL_PARAMS[] = {
    {.name = "cue", .kind = HOLO_ARRAY, .shape = "dim", .summary = "A key, or something like one."},
    STATE,
};

static const HoloValue *recall(HoloCall *call) {
    const HoloValue *cue = call->args[0], *trace = call->args[1]->items[TRACE];
    HoloValue *answer = call->array(call, HOLO_ARRAY, 1, cue->shape);
    if (answer) add_product(answer->data, trace->data, cue->data, cue->count);
    return answer;
}

static const HoloNode NODES[] = {
    {.name = "memory", .summary = "An empty memory.",
     .example = "let m = starter.memory(2) |> store([3, 4], key: [1, 0])\nprint(recall([1, 0], m))",
     .params = MEMORY_PARAMS, .param_count = HOLO_LENGTH(MEMORY_PARAMS), .result = HOLO_MEMORY, .call = memory},
    {.name = "store", .summary = "Adds value·keyᵀ to the trace.",
     .params = STORE_PARAMS, .param_count = HOLO_LENGTH(STORE_PARAMS), .call = store},
    {.name = "recall", .summary = "Multiplies the trace by the cue.",
     .params = RECALL_PARAMS, .param_count = HOLO_LENGTH(RECALL_PARAMS), .call = recall},
};

HOLO_EXPORT const HoloPlugin *holo_plugin_starter(void) {
    static const HoloPlugin PLUGIN = {
        HOLO_PLUGIN_HEADER, .name = "starter", .version = "0.1.0", .summary = "A linear associator.",
        .nodes = NODES, .node_count = HOLO_LENGTH(NODES),
    };
    return &PLUGIN;
}
