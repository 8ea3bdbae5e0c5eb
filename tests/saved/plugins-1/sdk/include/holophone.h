/* The plugin interface of Holophone, version 1.                      SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * A library libNAME.so (libNAME.dylib, NAME.dll) exports one function:
 *
 *     HOLO_EXPORT const HoloPlugin *holo_plugin_NAME(void);
 *
 * Compatibility. Structs only ever grow at their end, and a new field means "absent" when it is zero, so a
 * compiled plugin loads in every later release. Fill them with designated initialisers.
 *
 * Ownership. The descriptor and all it points to are the plugin's, and must never change or go away; libraries
 * are not unloaded. Every HoloValue is the host's, and lasts until `call` or `create` returns. The host copies
 * the strings and tables that it is handed. Neither side frees what the other allocated. Text is UTF-8.
 */
#ifndef HOLOPHONE_H
#define HOLOPHONE_H

#include <stddef.h>
#include <stdint.h>

#define HOLO_ABI_VERSION 1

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
    HOLO_RECORD = 9
};
/* Units. Times cross in seconds, frequencies in hertz and levels in decibels. */
enum { HOLO_PLAIN = 0, HOLO_SECONDS = 1, HOLO_HERTZ = 2, HOLO_DECIBELS = 3, HOLO_ANY_UNIT = 4 /* * */ };
/* Flags: of a parameter that may be left out and has no default; of a node that takes `seed:`. */
enum { HOLO_OPTIONAL = 1, HOLO_RANDOM = 1 };

typedef struct HoloValue HoloValue;
struct HoloValue {
    uint32_t kind, unit;
    double number;       /* a number; a boolean as 0 or 1 */
    const char *text;
    size_t count;        /* the elements of an array, or the items of a list or record */
    size_t axes;
    const size_t *shape;
    double *data;        /* row-major. An argument's data is shared with the script: never write to it */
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
};

/* The host fills in the first four fields. `create` may change the others. */
typedef struct HoloStream {
    size_t size;
    double rate;
    size_t channels;
    size_t max_frames;      /* no block is longer; any may be shorter, down to one frame */
    size_t output_channels; /* `channels` at first */
    size_t latency;         /* frames by which the output is late; the host makes up for them */
    size_t tail;            /* frames of output after the input's last; the host feeds zeros */
} HoloStream;

typedef struct HoloParam {
    const char *name, *summary;
    uint32_t kind, unit;
    const char *default_value; /* as a script would write it, such as "20ms"; or NULL */
    uint64_t flags;
} HoloParam;

/* A function has `call`. A processor has `create`, `process` and `destroy`, and runs on signals and streams;
 * its first parameter is the input, a HOLO_SIGNAL. If it has `call` too, that serves for whole signals. */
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
    /* Any thread, several calls at once; args[0] is NULL. Gives the state, or NULL after `fail`. */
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
