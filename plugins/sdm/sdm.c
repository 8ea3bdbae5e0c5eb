/* Kanerva's sparse distributed memory (1988).
 *
 * Each location has a fixed random address and a counter for each bit. A word is added, as ±1, to the counters of
 * every location within a Hamming distance of its key. Recall sums the counters of the locations near the cue, and
 * takes the signs. An address is not stored: SplitMix64 draws it again from the seed, faster than it could be read. */
#include <math.h>
#include <stdio.h>

#include "holophone.h"

/* The locations are shared among this many tasks at most, whatever the threads, so that sums keep their order. */
enum { MOST_TASKS = 64, LEAST_LOCATIONS_PER_TASK = 8192, MOST_BITS = 1 << 16 };

enum { TRACE, RADIUS, SEED, ITEMS };
static const HoloParam FIELDS[] = {
    [TRACE] = {.name = "trace", .kind = HOLO_ARRAY, .shape = "locations, bits", .summary = "The counters."},
    [RADIUS] = {.name = "radius", .kind = HOLO_COUNT, .summary = "The greatest distance that activates a location."},
    [SEED] = {.name = "seed", .kind = HOLO_COUNT, .summary = "What the addresses are drawn from."},
    [ITEMS] = {.name = "items", .kind = HOLO_COUNT, .summary = "How many words are stored."},
};
#define STATE {.name = "state", .kind = HOLO_RECORD, .fields = FIELDS, .field_count = HOLO_LENGTH(FIELDS), .summary = "The memory."}

static uint64_t splitmix64(uint64_t seed, uint64_t index) {
    uint64_t z = seed + (index + 1) * 0x9E3779B97F4A7C15u;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9u;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBu;
    return z ^ (z >> 31);
}

/* Sums the bits in parallel, in ever wider fields. Compilers turn this into one instruction where they may. */
static uint64_t population_count(uint64_t x) {
    x -= (x >> 1) & 0x5555555555555555u;
    x = (x & 0x3333333333333333u) + ((x >> 2) & 0x3333333333333333u);
    return (((x + (x >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u) >> 56;
}

/* One visit to the locations near an address. */
typedef struct {
    double *counters;
    size_t locations, bits, tasks;
    uint64_t radius, seed;
    uint64_t address[MOST_BITS / 64];
    const double *word; /* to store; or else NULL, and then */
    double *sums;       /* `bits` of them for each task */
} Visit;

static int prepare(HoloCall *call, const HoloValue *state, Visit *visit) {
    const HoloValue *trace = state->items[TRACE];
    if (trace->count == 0 || trace->shape[1] > MOST_BITS) {
        call->fail(call, "state", "the memory needs some locations, and from 1 to 65536 bits", NULL);
        return 0;
    }
    visit->counters = trace->data;
    visit->locations = trace->shape[0];
    visit->bits = trace->shape[1];
    visit->tasks = 1 + (visit->locations - 1) / LEAST_LOCATIONS_PER_TASK;
    if (visit->tasks > MOST_TASKS) visit->tasks = MOST_TASKS;
    visit->radius = (uint64_t)state->items[RADIUS]->number;
    visit->seed = (uint64_t)state->items[SEED]->number;
    visit->word = visit->sums = NULL;
    return 1;
}

static void visit_share(void *context, size_t task) {
    const Visit *visit = context;
    const size_t bits = visit->bits, last = (bits - 1) / 64;
    const size_t first = visit->locations * task / visit->tasks, end = visit->locations * (task + 1) / visit->tasks;
    const uint64_t seed = visit->seed, last_mask = ~(uint64_t)0 >> (63 - (bits - 1) % 64);
    double *sums = visit->word ? NULL : visit->sums + task * bits;
    for (size_t bit = 0; sums && bit < bits; bit++) sums[bit] = 0;
    for (size_t location = first; location < end; location++) {
        uint64_t draw = (uint64_t)location * (last + 1);
        uint64_t distance = population_count((splitmix64(seed, draw + last) ^ visit->address[last]) & last_mask);
        for (size_t part = 0; part < last; part++)
            distance += population_count(splitmix64(seed, draw + part) ^ visit->address[part]);
        if (distance > visit->radius) continue;
        double *counters = visit->counters + location * bits;
        if (sums)
            for (size_t bit = 0; bit < bits; bit++) sums[bit] += counters[bit];
        else
            for (size_t bit = 0; bit < bits; bit++) counters[bit] += visit->word[bit] > 0 ? 1 : -1;
    }
}

static void visit_near(HoloCall *call, Visit *visit, const double *key) {
    for (size_t part = 0; part * 64 < visit->bits; part++) visit->address[part] = 0;
    for (size_t bit = 0; bit < visit->bits; bit++) visit->address[bit / 64] |= (uint64_t)(key[bit] > 0) << (bit % 64);
    call->parallel(call, visit->tasks, visit_share, visit);
}

/* NaN is neither a one nor a zero. */
static int has_bits(HoloCall *call, const char *name, const HoloValue *words) {
    for (size_t i = 0; i < words->count; i++) {
        if (isnan(words->data[i])) {
            call->fail(call, name, "a word cannot hold NaN", "a bit is 1 where its number is above zero");
            return 0;
        }
    }
    return 1;
}

/* The logarithm of the share of all addresses that lie at this distance from one, given that of one step nearer. */
static double next_log_share(double log_share, double bits, double distance) {
    return distance == 0 ? -bits * log(2) : log_share + log((bits - distance + 1) / distance);
}

static const HoloParam ACTIVATION_PARAMS[] = {
    {.name = "bits", .kind = HOLO_COUNT, .summary = "The length of an address."},
    {.name = "radius", .kind = HOLO_COUNT, .summary = "The greatest distance that activates a location."},
};

static const HoloValue *activation(HoloCall *call) {
    double bits = call->args[0]->number, radius = fmin(call->args[1]->number, bits), share = 0, log_share = 0;
    if (bits > MOST_BITS) return call->fail(call, "bits", "`bits` must be 65536 at most", NULL);
    for (double distance = 0; distance <= radius; distance++) {
        log_share = next_log_share(log_share, bits, distance);
        share += exp(log_share);
    }
    return call->number(call, fmin(share, 1), HOLO_PLAIN);
}

/* Kanerva's best share of active locations is (2·locations·words)^(-1/3). He plans for a word to 100 locations. */
static double usual_radius(double locations, double bits) {
    double wanted = 1 / cbrt(2 * locations * fmax(locations / 100, 1)), share = 0, log_share = 0, radius = 0;
    for (; radius < bits; radius++) {
        log_share = next_log_share(log_share, bits, radius);
        if ((share += exp(log_share)) >= wanted) break;
    }
    return radius;
}

static const HoloParam MEMORY_PARAMS[] = {
    {.name = "locations", .kind = HOLO_COUNT, .summary = "How many locations it has."},
    {.name = "bits", .kind = HOLO_COUNT, .summary = "The length of a word and of an address."},
    {.name = "radius", .kind = HOLO_COUNT, .flags = HOLO_OPTIONAL,
     .summary = "The greatest distance that activates a location; by default the best for a word to 100 locations."},
};

static const HoloValue *memory(HoloCall *call) {
    double locations = call->args[0]->number, bits = call->args[1]->number;
    if (locations < 1) return call->fail(call, "locations", "`locations` must be 1 or more", NULL);
    if (bits < 1 || bits > MOST_BITS) return call->fail(call, "bits", "`bits` must be from 1 to 65536", NULL);
    const HoloValue *fields[] = {
        [TRACE] = call->array(call, HOLO_ARRAY, 2, (size_t[]){(size_t)locations, (size_t)bits}),
        [RADIUS] = call->args[2] ? call->args[2] : call->number(call, usual_radius(locations, bits), HOLO_PLAIN),
        /* As many bits as a number holds exactly. */
        [SEED] = call->number(call, (double)(call->seed >> 12), HOLO_PLAIN),
        [ITEMS] = call->number(call, 0, HOLO_PLAIN),
    };
    const char *names[HOLO_LENGTH(FIELDS)];
    for (size_t i = 0; i < HOLO_LENGTH(FIELDS); i++) {
        if (!fields[i]) return NULL;
        names[i] = FIELDS[i].name;
    }
    const HoloValue *state = call->record(call, HOLO_LENGTH(FIELDS), names, fields);
    return state ? call->memory(call, state) : NULL;
}

static const HoloParam STORE_PARAMS[] = {
    STATE,
    {.name = "value", .kind = HOLO_ARRAY, .shape = "..., bits", .summary = "A word, or one in each row. A number above zero is a 1."},
    {.name = "key", .kind = HOLO_ARRAY, .shape = "..., bits", .flags = HOLO_OPTIONAL, .summary = "Its address; by default the word itself."},
};

static const HoloValue *store(HoloCall *call) {
    const HoloValue *state = call->args[0], *words = call->args[1], *keys = call->args[2] ? call->args[2] : words;
    if (keys->count != words->count) {
        char message[100];
        size_t bits = state->items[TRACE]->shape[1];
        snprintf(message, sizeof message, "each word needs one key, but there are %zu for %zu", keys->count / bits, words->count / bits);
        return call->fail(call, "key", message, NULL);
    }
    Visit visit;
    HoloValue *items = call->writable(call, state->items[ITEMS]);
    if (!items || !has_bits(call, "value", words) || !has_bits(call, "key", keys)) return NULL;
    if (!call->writable(call, state->items[TRACE]) || !prepare(call, state, &visit)) return NULL;
    for (size_t start = 0; start < words->count; start += visit.bits) {
        if (!call->progress(call, start, words->count)) return NULL;
        visit.word = words->data + start;
        visit_near(call, &visit, keys->data + start);
        items->number += 1;
    }
    return state;
}

static const HoloParam RECALL_PARAMS[] = {
    {.name = "cue", .kind = HOLO_ARRAY, .shape = "..., bits", .summary = "An address, or one in each row."},
    STATE,
    {.name = "steps", .kind = HOLO_COUNT, .default_value = "1", .summary = "How often to read, each answer being the next address."},
};

static const HoloValue *recall(HoloCall *call) {
    const HoloValue *cues = call->args[0];
    double steps = call->args[2]->number;
    Visit visit;
    if (steps < 1) return call->fail(call, "steps", "`steps` must be 1 or more", NULL);
    if (!has_bits(call, "cue", cues) || !prepare(call, call->args[1], &visit)) return NULL;
    HoloValue *answers = call->array(call, HOLO_ARRAY, cues->axes, cues->shape);
    HoloValue *sums = call->array(call, HOLO_ARRAY, 2, (size_t[]){visit.tasks, visit.bits});
    if (!answers || !sums) return NULL;
    visit.sums = sums->data;
    for (size_t start = 0; start < cues->count; start += visit.bits) {
        double *answer = answers->data + start;
        for (double step = 0; step < steps; step++) {
            if (!call->progress(call, start, cues->count)) return NULL;
            visit_near(call, &visit, step == 0 ? cues->data + start : answer);
            for (size_t bit = 0; bit < visit.bits; bit++) {
                double sum = 0;
                for (size_t task = 0; task < visit.tasks; task++) sum += visit.sums[task * visit.bits + bit];
                answer[bit] = (sum > 0) - (sum < 0);
            }
        }
    }
    return answers;
}

static const HoloNode NODES[] = {
    {.name = "memory", .summary = "An empty memory, with addresses drawn at random.",
     .example = "let word = sign(noise([256]))\nlet m = sdm.memory(1000, 256) |> store(word)\n"
                "print(similarity(recall(sign(word + 0.7 * noise([256])), m, steps: 2), word))",
     .params = MEMORY_PARAMS, .param_count = HOLO_LENGTH(MEMORY_PARAMS), .result = HOLO_MEMORY, .flags = HOLO_RANDOM, .call = memory},
    {.name = "store", .summary = "Adds a word to the counters of each location near its key.",
     .params = STORE_PARAMS, .param_count = HOLO_LENGTH(STORE_PARAMS), .result = HOLO_RECORD, .call = store},
    {.name = "recall", .summary = "The signs of the counters near the cue, summed. A bit is 1 or −1, or 0 where they are even.",
     .params = RECALL_PARAMS, .param_count = HOLO_LENGTH(RECALL_PARAMS), .result = HOLO_ARRAY, .call = recall},
    {.name = "activation", .summary = "The share of the locations that an address activates.",
     .example = "print(sdm.activation(1000, 451))",
     .params = ACTIVATION_PARAMS, .param_count = HOLO_LENGTH(ACTIVATION_PARAMS), .result = HOLO_NUMBER, .call = activation},
};

HOLO_EXPORT const HoloPlugin *holo_plugin_sdm(void) {
    static const HoloPlugin PLUGIN = {
        HOLO_PLUGIN_HEADER, .name = "sdm", .version = "0.1.0", .summary = "Kanerva's sparse distributed memory.",
        .nodes = NODES, .node_count = HOLO_LENGTH(NODES),
    };
    return &PLUGIN;
}
