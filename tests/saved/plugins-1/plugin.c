/* A Holophone plugin. holophone.h gives the rules. */
#include <math.h>
#include <stdlib.h>

#include "holophone.h"

static const HoloParam SOFTEN_PARAMS[] = {
    {.name = "x", .kind = HOLO_ARRAY, .summary = "A signal or an array."},
    {.name = "drive", .kind = HOLO_NUMBER, .default_value = "1", .summary = "The gain before the curve."},
};

static const HoloValue *soften(HoloCall *call) {
    const HoloValue *x = call->args[0];
    double drive = call->args[1]->number;
    if (!(drive > 0 && isfinite(drive))) return call->fail(call, "drive", "`drive` must be above zero", NULL);

    HoloValue *result = call->array(call, HOLO_ARRAY, x->axes, x->shape);
    if (!result) return NULL;
    result->rate = x->rate;
    result->start = x->start;
    for (size_t i = 0; i < x->count; i++) result->data[i] = tanh(drive * x->data[i]);
    return result;
}

static const HoloParam ECHO_PARAMS[] = {
    {.name = "x", .kind = HOLO_SIGNAL, .summary = "The sound."},
    {.name = "delay", .kind = HOLO_NUMBER, .unit = HOLO_SECONDS, .default_value = "250ms",
     .summary = "How much later the echo comes."},
    {.name = "level", .kind = HOLO_NUMBER, .default_value = "0.5", .summary = "The echo's share of the sound."},
};

typedef struct {
    size_t channels, length, position;
    double level;
    double rings[]; /* for each channel, its latest samples, one more than the delay */
} Echo;

static void *echo_create(HoloCall *call, HoloStream *stream) {
    double delay = round(call->args[1]->number * stream->rate);
    if (!(delay >= 0)) return call->fail(call, "delay", "`delay` must be 0 or more", NULL);
    if (!call->has_room(call, (delay + 1) * (double)stream->channels * sizeof(double))) return NULL;

    size_t length = (size_t)delay + 1;
    Echo *echo = calloc(1, sizeof(Echo) + length * stream->channels * sizeof(double));
    if (!echo) return call->fail(call, "delay", "there is no memory for so long a delay", NULL);
    echo->channels = stream->channels;
    echo->length = length;
    echo->level = call->args[2]->number;
    stream->tail = length - 1;
    return echo;
}

static const char *echo_process(void *state, const double *input, double *output, size_t frames) {
    Echo *echo = state;
    for (size_t channel = 0; channel < echo->channels; channel++) {
        double *ring = echo->rings + channel * echo->length;
        for (size_t frame = 0; frame < frames; frame++) {
            size_t at = echo->position + frame, index = channel * frames + frame;
            ring[at % echo->length] = input[index];
            output[index] = input[index] + echo->level * ring[(at + 1) % echo->length];
        }
    }
    echo->position = (echo->position + frames) % echo->length;
    return NULL;
}

static const HoloNode NODES[] = {
    {.name = "soften", .summary = "Rounds off the peaks: tanh(drive·x).",
     .example = "print(starter.soften([0, 0.5, 10], drive: 2))",
     .params = SOFTEN_PARAMS, .param_count = HOLO_LENGTH(SOFTEN_PARAMS), .call = soften},
    {.name = "echo", .summary = "Adds one echo, to a signal or a stream.",
     .example = "print(noise(100ms) |> starter.echo(delay: 10ms))",
     .params = ECHO_PARAMS, .param_count = HOLO_LENGTH(ECHO_PARAMS),
     .create = echo_create, .process = echo_process, .destroy = free},
};

HOLO_EXPORT const HoloPlugin *holo_plugin_starter(void) {
    static const HoloPlugin PLUGIN = {
        HOLO_PLUGIN_HEADER, .name = "starter", .version = "0.1.0", .summary = "A soft clipper and an echo.",
        .nodes = NODES, .node_count = HOLO_LENGTH(NODES),
    };
    return &PLUGIN;
}
