#include "bands/succession.h"

#include "bands/hosting.h"

#define OFFER_MARGIN (DMVAD_CLAIM_MARGIN + 15) /* a candidate is judged by its best moments */
#define STAND_IN_MARGIN 15
#define STRANDED_PLACE TRACKED_DB(3)
#define NEARER TRACKED_DB(1)

void dmvad_succeed_poorer_host(dmvad_listener_t *listener, const dmvad_account_t *account,
                               const dmvad_channel_t *own) {
    dmvad_followed_t *voice = &listener->candidate.voice;
    dmvad_entry_t *talker = account->likeliest;
    int seat = dmvad_hosting_free_seat(listener);
    int heard = account->agreement->both, missed = account->agreement->only_theirs;
    voice->scout_in_speech =
        (uint16_t)(voice->scout_in_speech * heard / dmvad_max(heard + missed, 1));
    uint8_t quality = dmvad_followed_quality(voice, own);
    if (seat < 0 || talker->host == listener->id || quality <= talker->quality + OFFER_MARGIN)
        return;
    dmvad_hosting_take_over(listener, seat, *voice, talker, own);
}

static bool is_stranded_here(dmvad_listener_t *listener, const dmvad_entry_t *talker) {
    if (dmvad_label_finder(talker->label) == listener->id && !listener->has_hosted)
        return true; /* this node found them, before it restarted */
    const dmvad_followed_t *followed = dmvad_listener_followed(listener, talker->label);
    return followed && followed->inherited &&
           (!dmvad_signature_is_mature(&followed->signature) ||
            dmvad_signature_is_near(&listener->candidate.voice.signature, &followed->signature,
                                    STRANDED_PLACE));
}

static dmvad_entry_t *find_stranded(dmvad_listener_t *listener, const dmvad_moment_t *moment) {
    int quality = dmvad_followed_quality(&listener->candidate.voice, moment->view.own);
    for (int i = 0; i < moment->roster->capacity; i++) {
        dmvad_entry_t *talker = &moment->roster->entries[i];
        if (dmvad_entry_is_live(talker) && talker->host != listener->id &&
            (talker->orphan || quality > talker->quality + STAND_IN_MARGIN) &&
            is_stranded_here(listener, talker))
            return talker;
    }
    return NULL;
}

bool dmvad_succeed_lost_host(dmvad_listener_t *listener, const dmvad_account_t *account, bool known,
                             const dmvad_moment_t *moment) {
    int seat = dmvad_hosting_free_seat(listener);
    dmvad_entry_t *talker = seat < 0 ? NULL : find_stranded(listener, moment);
    if (!talker || (known ? account->likeliest != talker : account->in_doubt))
        return false;
    dmvad_hosting_take_over(listener, seat, listener->candidate.voice, talker, moment->view.own);
    return true;
}

bool dmvad_succeed_false_start(dmvad_listener_t *listener, const dmvad_moment_t *moment) {
    const dmvad_followed_t *voice = &listener->candidate.voice;
    for (int seat = 0; seat < DMVAD_HOSTED; seat++) {
        const dmvad_entry_t *entry = dmvad_hosted_entry(listener, seat, moment->roster);
        dmvad_followed_t *talker = entry ? dmvad_hosted_talker(listener, seat) : NULL;
        if (talker && talker->trial && !talker->inherited &&
            dmvad_signature_lead(&voice->signature, &talker->signature) >= NEARER) {
            *talker = *voice;
            talker->label = entry->label;
            talker->trial = DMVAD_TRIAL_FRAMES;
            return true;
        }
    }
    return false;
}
