#include "bands/saved.h"

static void write_profile(const dmvad_profile_t *profile, dmvad_writer_t *writer) {
    dmvad_write_u16(writer, profile->cells);
    if (profile->cells)
        FOR_BANDS (b)
            dmvad_write_u16(writer, (uint16_t)profile->bands[b]);
}

static void write_signature(const dmvad_signature_t *signature, dmvad_writer_t *writer) {
    write_profile(&signature->level, writer);
    FOR_VIEW (v)
        write_profile(&signature->difference[v], writer);
}

void dmvad_listener_write(const dmvad_listener_t *listener, dmvad_writer_t *writer) {
    const dmvad_tracker_t *tracker = dmvad_listener_tracker(listener);
    static const dmvad_signature_t unused;
    dmvad_write_u16(writer, 0);
    FOR_VIEW (v) {
        dmvad_write_u16(writer, tracker->neighbours[v]);
        write_profile(&listener->calibration.leak[v], writer);
    }
    write_signature(&unused, writer);
    for (int i = 0; i < DMVAD_TRACKS; i++) {
        const dmvad_talker_track_t *track = &tracker->tracks[i];
        dmvad_write_u32(writer, track->label);
        if (!track->label)
            continue;
        dmvad_write_u16(writer, track->near_in_speech);
        dmvad_write_u16(writer, track->near_in_silence);
        dmvad_write_u16(writer, track->speech_frames);
        write_signature(&track->signature, writer);
    }
}

static bool read_profile(dmvad_profile_t *kept, dmvad_reader_t *reader, bool keep) {
    dmvad_profile_t profile = {.cells = dmvad_read_u16(reader)};
    int sum = 0;
    for (int b = 0; profile.cells && b < DMVAD_BANDS; b++) {
        profile.bands[b] = (int16_t)dmvad_read_u16(reader);
        if (dmvad_abs(profile.bands[b]) > DMVAD_PROFILE_RANGE)
            return false;
        sum += profile.bands[b];
    }
    profile.mean = (int16_t)(sum / DMVAD_BANDS);
    if (keep)
        *kept = profile;
    return true;
}

static bool read_signature(dmvad_signature_t *signature, dmvad_reader_t *reader, bool keep) {
    bool sound = read_profile(&signature->level, reader, keep);
    FOR_VIEW (v)
        sound &= read_profile(&signature->difference[v], reader, keep);
    return sound;
}

bool dmvad_listener_read(dmvad_listener_t *listener, dmvad_reader_t *reader, int highest_id,
                         bool keep) {
    dmvad_tracker_t *tracker = dmvad_listener_tracker(listener);
    bool sound = true;
    dmvad_read_u16(reader); /* version 1's gain correction; signatures now follow a gain */
    if (keep)
        dmvad_listener_init(listener, listener->classify, tracker->id, tracker->talkers,
                            tracker->slot_count, tracker->speakers);
    FOR_VIEW (v) {
        uint16_t id = dmvad_read_u16(reader);
        sound &= id <= highest_id;
        if (keep)
            tracker->neighbours[v] = id;
        sound &= read_profile(&listener->calibration.leak[v], reader, keep);
    }
    sound &= read_signature(&(dmvad_signature_t){0}, reader, false);
    for (int i = 0; i < DMVAD_TRACKS; i++) {
        dmvad_talker_track_t *track = &tracker->tracks[i];
        uint32_t label = dmvad_read_u32(reader);
        if (!label)
            continue;
        uint16_t in_speech = dmvad_read_u16(reader), in_silence = dmvad_read_u16(reader);
        uint16_t speech_frames = dmvad_read_u16(reader);
        if (keep) {
            track->label = label;
            track->near_in_speech = in_speech;
            track->near_in_silence = in_silence;
            track->speech_frames = speech_frames;
        }
        sound &= read_signature(&track->signature, reader, keep);
    }
    return sound;
}

static void write_mean(const int16_t *values, int count, uint16_t weight, dmvad_writer_t *writer) {
    dmvad_write_u16(writer, weight);
    for (int i = 0; weight && i < count; i++)
        dmvad_write_u16(writer, (uint16_t)values[i]);
}

/* Returns the weight. */
static uint16_t read_mean(int16_t *values, int count, dmvad_reader_t *reader) {
    uint16_t weight = dmvad_read_u16(reader);
    for (int i = 0; i < count; i++)
        values[i] = weight ? (int16_t)dmvad_read_u16(reader) : 0;
    return weight;
}

void dmvad_cues_write(const dmvad_listener_t *listener, dmvad_writer_t *writer) {
    FOR_TRACKS (track, dmvad_listener_tracker(listener)) {
        const dmvad_voice_t *voice = &track->signature.voice;
        write_mean(voice->mean, DMVAD_VOICE_AXES, voice->weight, writer);
        write_mean(track->direction.delays, DMVAD_PAIRS, track->direction.frames, writer);
    }
}

bool dmvad_cues_read(dmvad_listener_t *listener, dmvad_reader_t *reader, bool keep) {
    bool sound = true;
    FOR_TRACKS (track, dmvad_listener_tracker(listener)) {
        dmvad_voice_t voice;
        dmvad_direction_t direction;
        voice.weight = read_mean(voice.mean, DMVAD_VOICE_AXES, reader);
        direction.frames = (uint8_t)read_mean(direction.delays, DMVAD_PAIRS, reader);
        for (int pair = 0; pair < DMVAD_PAIRS; pair++)
            sound &= dmvad_abs(direction.delays[pair]) <= DMVAD_MAX_DELAY;
        if (keep && track->label) {
            track->signature.voice = voice;
            track->direction = direction;
        }
    }
    return sound;
}
