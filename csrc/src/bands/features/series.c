#include "bands/features/series.h"

void dmvad_series_weigh(const dmvad_voice_model_t *model, const dmvad_sound_t *sounds,
                        const uint8_t *lost, const uint8_t *speech, size_t nodes, size_t frames,
                        dmvad_evidence_t *evidence) {
    struct {
        dmvad_channel_t channels[DMVAD_VIEW + 1];
        dmvad_view_t view;
        dmvad_calibration_t calibration;
        dmvad_signature_t signature;
        dmvad_evidence_memory_t memory;
        dmvad_recent_t recent;
        dmvad_matches_t matches;
    } state;
    dmvad_clear(&state, sizeof state);
    state.matches.signatures[0] = &state.signature;
    state.view.own = state.channels;
    for (size_t node = 1; node < nodes; node++)
        state.view.neighbours[node - 1] = &state.channels[node];

    for (size_t frame = 0; frame < frames; frame++) {
        for (size_t node = 0, at = frame; node < nodes; node++, at += frames) {
            if (node && lost[at])
                dmvad_channel_guess(&state.channels[node], state.channels);
            else
                dmvad_channel_push(&state.channels[node], sounds[at].bands);
        }
        dmvad_calibration_learn(&state.calibration, &state.view);
        dmvad_evidence_weigh(&state.signature, &state.calibration, &state.view,
                             sounds[frame].voicing, &state.memory, &evidence[frame]);
        dmvad_matching_push(&state.recent, model, &state.view, &sounds[frame], &state.matches);
        dmvad_matching_weigh(&state.recent, &state.matches, 0, &state.view,
                             evidence[frame].of.match);
        if (frame < DMVAD_LEARNING_LAG || !speech[frame - DMVAD_LEARNING_LAG])
            continue;
        dmvad_signature_learn(&state.signature, &state.view, UINT16_MAX);
        dmvad_voice_learn(
            &state.signature.voice,
            dmvad_recent_embedding(&state.recent, state.channels, DMVAD_LEARNING_LAG));
    }
}

void dmvad_series_timbre(const dmvad_sound_t *sounds, size_t frames, int16_t *features) {
    dmvad_channel_t channel;
    dmvad_clear(&channel, sizeof channel);
    for (size_t frame = 0; frame < frames; frame++, features += DMVAD_TIMBRE_FEATURES) {
        dmvad_channel_push(&channel, sounds[frame].bands);
        dmvad_timbre_measure(&channel, &sounds[frame], features);
    }
}
