#include "bands/learned.h"

#define HOSTS_LIFT (UINT16_MAX / 2) /* only their best node's scout hears a talker so well */

static void write_profile(const dmvad_profile_t *profile, dmvad_writer_t *writer) {
    dmvad_write_u16(writer, profile->cells);
    if (profile->cells)
        FOR_BANDS (b)
            dmvad_write_u16(writer, (uint16_t)profile->bands[b]);
}

static void write_signature(const dmvad_signature_t *signature, dmvad_writer_t *writer) {
    write_profile(&signature->level, writer);
    FOR_VIEW (v)
        write_profile(&signature->advantage[v], writer);
}

void dmvad_listener_write(const dmvad_listener_t *listener, dmvad_writer_t *writer) {
    dmvad_write_u16(writer, (uint16_t)listener->knob.correction);
    FOR_VIEW (v) {
        dmvad_write_u16(writer, listener->neighbours[v]);
        write_profile(&listener->surroundings.leak[v], writer);
    }
    write_signature(&listener->surroundings.nearest, writer);
    for (int i = 0; i < DMVAD_FOLLOWED; i++) {
        const dmvad_followed_t *followed = &listener->followed[i];
        dmvad_write_u32(writer, followed->label);
        if (!followed->label)
            continue;
        dmvad_write_u16(writer, followed->scout_in_speech);
        dmvad_write_u16(writer, followed->scout_in_silence);
        dmvad_write_u16(writer, followed->speech_frames);
        write_signature(&followed->signature, writer);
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
        sound &= read_profile(&signature->advantage[v], reader, keep);
    return sound;
}

bool dmvad_listener_read(dmvad_listener_t *listener, dmvad_reader_t *reader, int highest_id,
                         bool keep) {
    int16_t correction = (int16_t)dmvad_read_u16(reader);
    bool sound = dmvad_abs(correction) <= DMVAD_MOST_CORRECTION;
    if (keep) {
        dmvad_listener_init(listener, listener->classify, listener->id, listener->talkers,
                            listener->speakers);
        listener->knob.correction = correction;
        listener->remembers = true;
    }
    FOR_VIEW (v) {
        uint16_t id = dmvad_read_u16(reader);
        sound &= id <= highest_id;
        if (keep)
            listener->neighbours[v] = id;
        sound &= read_profile(&listener->surroundings.leak[v], reader, keep);
    }
    sound &= read_signature(&listener->surroundings.nearest, reader, keep);
    for (int i = 0; i < DMVAD_FOLLOWED; i++) {
        dmvad_followed_t *followed = &listener->followed[i];
        uint32_t label = dmvad_read_u32(reader);
        if (!label)
            continue;
        uint16_t in_speech = dmvad_read_u16(reader), in_silence = dmvad_read_u16(reader);
        uint16_t speech_frames = dmvad_read_u16(reader);
        if (keep) {
            followed->label = label;
            followed->scout_in_speech = in_speech;
            followed->scout_in_silence = in_silence;
            followed->speech_frames = speech_frames;
            if (in_speech - in_silence >= HOSTS_LIFT) /* a stand-in may have them by now */
                followed->standing = DMVAD_OUSTED;
        }
        sound &= read_signature(&followed->signature, reader, keep);
    }
    return sound;
}
