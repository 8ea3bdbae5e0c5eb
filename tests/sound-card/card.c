/* A sound card with the limits of ALSA's stock dmix and dsnoop: one rate, 32 bits, and periods of 1024 frames.
 * It keeps real time. Its input c holds the constant (c + 1) / 16.
 *
 *   CARD_CHANNELS   how many it has; by default 2
 *   CARD_OUTPUT     a file to which what it plays is appended, as raw interleaved samples
 *   CARD_VANISHES   the first stream is unplugged after half a second, and a card at 44.1 kHz takes its place */
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <stdint.h>
#include <sys/timerfd.h>
#include <time.h>

typedef struct {
    snd_pcm_ioplug_t io;
    double started; /* 0 while it is stopped */
    int is_doomed;
} Card;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec * 1e-9;
}

/* A file, since ALSA unloads this library between streams. */
static int has_vanished(void) { return getenv("CARD_VANISHES") && access(getenv("CARD_VANISHES"), F_OK) == 0; }

static int start(snd_pcm_ioplug_t *io) { ((Card *)io)->started = now(); return 0; }
static int stop(snd_pcm_ioplug_t *io) { ((Card *)io)->started = 0; return 0; }
static int finish(snd_pcm_ioplug_t *io) { return close(io->poll_fd); }

static snd_pcm_sframes_t pointer(snd_pcm_ioplug_t *io) {
    double started = ((Card *)io)->started;
    unsigned long frame = started ? (now() - started) * io->rate : 0;
    return io->stream == SND_PCM_STREAM_PLAYBACK && frame > io->appl_ptr ? io->appl_ptr : frame;
}

static snd_pcm_sframes_t transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas,
                                  snd_pcm_uframes_t offset, snd_pcm_uframes_t frames) {
    int32_t *samples = (int32_t *)areas[0].addr + offset * io->channels;
    if (io->stream == SND_PCM_STREAM_CAPTURE) {
        for (size_t i = 0; i < frames * io->channels; i++) samples[i] = (int32_t)(i % io->channels + 1) << 27;
    } else if (getenv("CARD_OUTPUT")) {
        FILE *output = fopen(getenv("CARD_OUTPUT"), "ab");
        fwrite(samples, sizeof *samples * io->channels, frames, output);
        fclose(output);
    }
    return frames;
}

static int events(snd_pcm_ioplug_t *io, struct pollfd *files, unsigned count, unsigned short *ready) {
    Card *card = (Card *)io;
    uint64_t ticks;
    (void)!read(io->poll_fd, &ticks, sizeof ticks);
    *ready = io->stream == SND_PCM_STREAM_PLAYBACK ? POLLOUT : POLLIN;
    if (card->is_doomed && card->started && now() > card->started + 0.5) {
        fclose(fopen(getenv("CARD_VANISHES"), "w"));
        snd_pcm_ioplug_set_state(io, SND_PCM_STATE_DISCONNECTED);
        *ready = POLLERR | POLLHUP;
    }
    return 0;
}

static const snd_pcm_ioplug_callback_t CALLBACKS = {.start = start, .stop = stop, .prepare = stop, .close = finish,
                                                    .pointer = pointer, .transfer = transfer, .poll_revents = events};

SND_PCM_PLUGIN_DEFINE_FUNC(card) {
    Card *card = calloc(1, sizeof(Card));
    snd_pcm_ioplug_t *io = &card->io;
    *io = (snd_pcm_ioplug_t){.version = SND_PCM_IOPLUG_VERSION, .name = "card", .callback = &CALLBACKS,
                             .flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA, .poll_events = POLLIN,
                             .poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK)};
    card->is_doomed = getenv("CARD_VANISHES") && !has_vanished();
    timerfd_settime(io->poll_fd, 0, &(struct itimerspec){{0, 4000000}, {0, 4000000}}, NULL);
    int error = snd_pcm_ioplug_create(io, name, stream, mode);
    if (error < 0) return error;
    unsigned channels = getenv("CARD_CHANNELS") ? atoi(getenv("CARD_CHANNELS")) : 2;
    unsigned rate = has_vanished() ? 44100 : 48000, period = 1024 * channels * sizeof(int32_t);
    unsigned access[] = {SND_PCM_ACCESS_RW_INTERLEAVED, SND_PCM_ACCESS_MMAP_INTERLEAVED};
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_ACCESS, 2, access);
    snd_pcm_ioplug_set_param_list(io, SND_PCM_IOPLUG_HW_FORMAT, 1, (unsigned[]){SND_PCM_FORMAT_S32_LE});
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_CHANNELS, channels, channels);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_RATE, rate, rate);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, period, period);
    snd_pcm_ioplug_set_param_minmax(io, SND_PCM_IOPLUG_HW_PERIODS, 2, 16);
    *pcmp = io->pcm;
    return 0;
}
SND_PCM_PLUGIN_SYMBOL(card);
