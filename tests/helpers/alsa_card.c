/* An ALSA card with one rate, one count of channels and 32-bit samples, as a hw: device can be.
 * It plays into the file card.raw, and records from it. */
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>

typedef struct {
    snd_pcm_ioplug_t io;
    FILE* file;
} card;

static int flush(snd_pcm_ioplug_t* io)
{
    fflush(((card*)io)->file);
    return 0;
}

static snd_pcm_sframes_t pointer(snd_pcm_ioplug_t* io)
{
    return io->appl_ptr + (io->stream == SND_PCM_STREAM_CAPTURE ? io->period_size : 0);
}

static snd_pcm_sframes_t transfer(snd_pcm_ioplug_t* io, const snd_pcm_channel_area_t* areas,
                                  snd_pcm_uframes_t offset, snd_pcm_uframes_t count)
{
    const size_t frame = 4 * io->channels;
    char* samples = (char*)areas->addr + offset * frame;
    if (io->stream == SND_PCM_STREAM_PLAYBACK)
        return fwrite(samples, frame, count, ((card*)io)->file);
    const size_t got = fread(samples, frame, count, ((card*)io)->file);
    memset(samples + got * frame, 0, (count - got) * frame);
    return count;
}

static const snd_pcm_ioplug_callback_t callbacks = {
    .start = flush, .stop = flush, .close = flush, .pointer = pointer, .transfer = transfer};

SND_PCM_PLUGIN_DEFINE_FUNC(card)
{
    const int plays = stream == SND_PCM_STREAM_PLAYBACK;
    const unsigned rate = atoi(getenv("CARD_RATE")), channels = atoi(getenv("CARD_CHANNELS"));
    const unsigned access = SND_PCM_ACCESS_RW_INTERLEAVED, format = SND_PCM_FORMAT_S32;
    card* self = calloc(1, sizeof *self);
    self->file = fopen("card.raw", plays ? "wb" : "rb");
    self->io = (snd_pcm_ioplug_t){.version = SND_PCM_IOPLUG_VERSION,
                                  .name = "card",
                                  .flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA,
                                  .poll_fd = fileno(self->file),
                                  .poll_events = plays ? POLLOUT : POLLIN,
                                  .callback = &callbacks};
    const int error = snd_pcm_ioplug_create(&self->io, name, stream, mode);
    if (error < 0)
        return error;
    snd_pcm_ioplug_set_param_list(&self->io, SND_PCM_IOPLUG_HW_ACCESS, 1, &access);
    snd_pcm_ioplug_set_param_list(&self->io, SND_PCM_IOPLUG_HW_FORMAT, 1, &format);
    snd_pcm_ioplug_set_param_minmax(&self->io, SND_PCM_IOPLUG_HW_CHANNELS, channels, channels);
    snd_pcm_ioplug_set_param_minmax(&self->io, SND_PCM_IOPLUG_HW_RATE, rate, rate);
    snd_pcm_ioplug_set_param_minmax(&self->io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 256, 1 << 16);
    snd_pcm_ioplug_set_param_minmax(&self->io, SND_PCM_IOPLUG_HW_PERIODS, 2, 64);
    *pcmp = self->io.pcm;
    return 0;
}

SND_PCM_PLUGIN_SYMBOL(card)
