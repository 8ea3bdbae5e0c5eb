/* The plugin interface of Holophone, version 2.                      SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * A library libNAME.so (libNAME.dylib, NAME.dll) exports one function:
 *
 *     HOLO_EXPORT const HoloPlugin *holo_plugin_NAME(void);
 *
 * Compatibility. Structs only ever grow at their end, and a new field means "absent" when it is zero, so a
 * compiled plugin loads in every later release. Fill them with designated initialisers. A host older than this
 * header refuses the plugin, so all that is declared here is there.
 *
 * Models. A plugin with the functions `store(state, value, ...)` and `recall(cue, state, ...)` is a kind of memory.
 * `erase(state, range)`, `forget(state, name)` and `identify(cue, state)` are optional. The state is a HOLO_RECORD,
 * best declared with `fields`; `store`, `erase` and `forget` give the next one.
 *
 * Ownership. The descriptor and all it points to are the plugin's, and must never change or go away; libraries
 * are not unloaded. Every HoloValue is the host's, and lasts until `call` or `create` returns. The host copies
 * the strings and tables that it is handed. Neither side frees what the other allocated. Text is UTF-8.
 */
#ifndef HOLOPHONE_H
#define HOLOPHONE_H

#include <stddef.h>
#include <stdint.h>

#define HOLO_ABI_VERSION 2

#ifdef _WIN32
#define HOLO_VISIBLE __declspec(dllexport)
#else
#define HOLO_VISIBLE __attribute__((visibility("default")))
#endif
#ifdef __cplusplus
#define HOLO_EXPORT extern "C" HOLO_VISIBLE
#else
#define HOLO_EXPORT HOLO_VISIBLE
#endif

/* Kinds. Those marked * appear only in declarations. */
enum {
    HOLO_ANY = 0,     /* * */
    HOLO_NUMBER = 1,
    HOLO_COUNT = 2,   /* * a HOLO_NUMBER that is whole and not negative */
    HOLO_BOOLEAN = 3,
    HOLO_TEXT = 4,
    HOLO_ARRAY = 5,   /* real; a number given for it arrives with no axes */
    HOLO_COMPLEX = 6, /* an array of (real, imaginary) pairs; a real one given for it is converted */
    HOLO_SIGNAL = 7,  /* * a HOLO_ARRAY with a rate */
    HOLO_LIST = 8,
    HOLO_RECORD = 9,
    HOLO_MEMORY = 10, /* only as a result, from `memory` */
    HOLO_RANGE = 11   /* * a HOLO_ARRAY of a range's start and end, in its unit; the end is not included */
};
/* Units. Times cross in seconds, frequencies in hertz and levels in decibels. */
enum { HOLO_PLAIN = 0, HOLO_SECONDS = 1, HOLO_HERTZ = 2, HOLO_DECIBELS = 3, HOLO_ANY_UNIT = 4 /* * */ };
/* Flags of a parameter: it may be left out, and has no default; it is a processor's further input, a HOLO_SIGNAL. */
enum { HOLO_OPTIONAL = 1, HOLO_INPUT = 2 };
/* Flags of a node: it takes `seed:`. */
enum { HOLO_RANDOM = 1 };

typedef struct HoloValue HoloValue;
struct HoloValue {
    uint32_t kind, unit;
    double number;       /* a number; a boolean as 0 or 1 */
    const char *text;
    size_t count;        /* the elements of an array, or the items of a list or record */
    size_t axes;
    const size_t *shape;
    double *data;        /* row-major. An argument's data is shared with the script: see `writable` */
    double rate, start;  /* a signal's last axis is time, in Hz and s. A plain array has rate 0 */
    const HoloValue *const *items;
    const char *const *names; /* of a record's items */
};

/* One call of `call` or `create`. Use its functions only on that thread, and pass each the call itself.
 * Those that make a value give NULL when they cannot, and have then set the error: return NULL too. */
typedef struct HoloCall HoloCall;
struct HoloCall {
    size_t size;                  /* sizeof(HoloCall) in the host */
    const void *data;             /* the node's `data` */
    const HoloValue *const *args; /* one a parameter, of its kind and unit; NULL for an optional one left out */
    uint64_t seed;                /* for a HOLO_RANDOM node: the only randomness that it may use */
    const HoloValue *(*number)(HoloCall *, double number, uint32_t unit);
    const HoloValue *(*boolean)(HoloCall *, int truth);
    const HoloValue *(*text)(HoloCall *, const char *text);
    /* A HOLO_ARRAY or HOLO_COMPLEX of zeros. Fill its `data`; set its `unit`, `rate` and `start` if need be. */
    HoloValue *(*array)(HoloCall *, uint32_t kind, size_t axes, const size_t *shape);
    const HoloValue *(*list)(HoloCall *, size_t count, const HoloValue *const *items);
    const HoloValue *(*record)(HoloCall *, size_t count, const char *const *names, const HoloValue *const *items);
    /* Sets the error and gives NULL. `parameter` names the argument to underline; it and `hint` may be NULL. */
    void *(*fail)(HoloCall *, const char *parameter, const char *message, const char *hint);
    void (*warn)(HoloCall *, const char *message);
    /* 1 if the memory limit allows the plugin to allocate this much itself; otherwise 0, with the error set. */
    int (*has_room)(HoloCall *, double bytes);
    /* Runs task(context, 0) ... task(context, count - 1) on the host's threads, and waits for them. */
    void (*parallel)(HoloCall *, size_t count, void (*task)(void *context, size_t index), void *context);

    /* Lets the plugin write to an array's `data` or a number's `number`, and gives the same pointer. The elements
     * are copied first if anything else holds them, so read `data` afterwards. A list or record that has the value
     * sees the change. After handing a value to `invoke` or `memory`, ask again before writing to it. */
    HoloValue *(*writable)(HoloCall *, const HoloValue *value);
    /* Not in `create`. Calls a built-in node that has no effects, such as "bind". `names` may be NULL, and so may
     * the name of each unnamed argument. */
    const HoloValue *(*invoke)(HoloCall *, const char *node, size_t count, const char *const *names,
                               const HoloValue *const *args);
    /* Also from a task of `parallel`. Shows how far long work has come. Gives 0 if the script is being stopped:
     * return NULL soon. */
    int (*progress)(HoloCall *, size_t done, size_t total);
    /* For a node whose result is HOLO_MEMORY: a memory of this plugin's model, with this state. */
    const HoloValue *(*memory)(HoloCall *, const HoloValue *state);
};

/* The host fills it in. `create` may change `output_channels`, `latency` and `tail`. */
typedef struct HoloStream {
    size_t size;
    double rate;
    size_t channels;        /* of all the inputs together */
    size_t max_frames;      /* no block is longer; any may be shorter, down to one frame */
    size_t output_channels; /* at first, those of the first input */
    size_t latency;         /* frames by which the output is late; the host makes up for them */
    size_t tail;            /* frames of output after the input's last; the host feeds zeros */
    size_t input_count;
    const size_t *input_channels; /* of each input. A block has the channels of one input after another's */
} HoloStream;

/* The host holds each argument to its parameter before the plugin sees it. */
typedef struct HoloParam HoloParam;
struct HoloParam {
    const char *name, *summary;
    uint32_t kind, unit;
    const char *default_value; /* as a script would write it, such as "20ms"; or NULL */
    uint64_t flags;
    /* An array's axes, such as "rows, dim", "2" or "..., dim"; or NULL for any. Throughout a call, axes of one name
     * have one length, which is also the value of a HOLO_COUNT of that name. */
    const char *shape;
    /* A record's fields, or NULL for any. It arrives with just these, in this order, each held to its declaration
     * or given its default. A field is never optional, and has no `fields` of its own. */
    const HoloParam *fields;
    size_t field_count;
};

/* A function has `call`. A processor has `create`, `process` and `destroy`, and runs on signals and streams;
 * its first parameter is the input, a HOLO_SIGNAL. Further inputs are lined up with it in time, and are zero outside
 * their span. If it has `call` too, that serves for whole signals. */
typedef struct HoloNode {
    const char *name, *summary;
    const char *example; /* a script that calls the node; `use NAME` is implied */
    const HoloParam *params;
    size_t param_count;
    uint32_t result, flags; /* the kind of the result */
    const void *data;       /* for the plugin's own use */
    /* Any thread, several calls at once. Gives a value of this call, or NULL after `fail`. The result may
     * depend only on the arguments and the seed. */
    const HoloValue *(*call)(HoloCall *);
    /* Any thread, several calls at once; the inputs' args are NULL. Gives the state, or NULL after `fail`. */
    void *(*create)(HoloCall *, HoloStream *);
    /* Any thread, one call at a time for each state. Must not allocate, lock or wait. Channel c of a block
     * begins at c * frames. Writes all of `output`, which must not depend on how the input is split into
     * blocks. Gives NULL, or an error message that lasts until `destroy`. */
    const char *(*process)(void *state, const double *input, double *output, size_t frames);
    /* Any thread, once for each state. */
    void (*destroy)(void *state);
} HoloNode;

typedef struct HoloPlugin {
    uint32_t abi_version, size, node_size, param_size; /* HOLO_PLUGIN_HEADER fills these in */
    const char *name, *version, *summary;
    const HoloNode *nodes;
    size_t node_count;
} HoloPlugin;

#define HOLO_PLUGIN_HEADER                                                                    \
    .abi_version = HOLO_ABI_VERSION, .size = sizeof(HoloPlugin), .node_size = sizeof(HoloNode), \
    .param_size = sizeof(HoloParam)
#define HOLO_LENGTH(array) (sizeof(array) / sizeof((array)[0]))

#endif
