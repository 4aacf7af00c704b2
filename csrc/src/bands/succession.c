#include "bands/succession.h"

#include "bands/hosting.h"

#define OFFER_MARGIN (DMVAD_CLAIM_MARGIN + 15) /* a candidate is judged by its best moments */
#define RETURN_MARGIN 15
#define SAME_PLACE TRACKED_DB(3)
#define NEARER TRACKED_DB(1)

/* What a voice shares with a stand-in's talker, if it is theirs. */
#define KINDRED_FRAMES 20
#define KINDRED_UNISON 28

void dmvad_succeed_poorer_host(dmvad_listener_t *listener, const dmvad_account_t *account,
                               const dmvad_channel_t *own) {
    dmvad_followed_t *voice = &listener->candidate.voice;
    dmvad_entry_t *talker = account->likeliest;
    int seat = dmvad_hosting_free_seat(listener);
    int heard = account->agreement->both, missed = account->agreement->only_theirs;
    voice->scout_in_speech =
        (uint16_t)(voice->scout_in_speech * heard / dmvad_max(heard + missed, 1));
    uint8_t quality = dmvad_followed_quality(voice, own);
    if (seat < 0 || talker->host == listener->id || dmvad_is_stranded(talker) ||
        quality <= talker->quality + OFFER_MARGIN)
        return;
    dmvad_hosting_take_over(listener, seat, *voice, talker, own);
}

/* The candidate becomes the talker, whom this node may be hosting already. */
static void succeed(dmvad_listener_t *listener, dmvad_entry_t *entry, dmvad_standing_t standing,
                    const dmvad_moment_t *moment) {
    dmvad_followed_t voice = listener->candidate.voice;
    voice.label = entry->label;
    voice.standing = (uint8_t)standing;
    voice.trial = standing == DMVAD_STAND_IN ? 0 : DMVAD_TRIAL_FRAMES;
    dmvad_followed_t *followed = dmvad_listener_followed(listener, entry->label);
    int seat = dmvad_hosting_free_seat(listener);
    if (followed && entry->host == listener->id)
        *followed = voice;
    else if (seat >= 0)
        dmvad_hosting_take_over(listener, seat, voice, entry, moment->view.own);
}

static bool was_found_here(const dmvad_listener_t *listener, const dmvad_entry_t *talker) {
    return dmvad_label_finder(talker->label) == listener->id && !listener->remembers;
}

static bool may_sit_here(dmvad_listener_t *listener, const dmvad_entry_t *talker) {
    const dmvad_followed_t *followed = dmvad_listener_followed(listener, talker->label);
    return followed && (!dmvad_signature_is_mature(&followed->signature) ||
                        dmvad_signature_is_near(&listener->candidate.voice.signature,
                                                &followed->signature, SAME_PLACE));
}

bool dmvad_succeed_lost_host(dmvad_listener_t *listener, const dmvad_account_t *account, bool known,
                             const dmvad_moment_t *moment) {
    int quality = dmvad_followed_quality(&listener->candidate.voice, moment->view.own);
    for (int i = 0; i < moment->roster->capacity; i++) {
        dmvad_entry_t *talker = &moment->roster->entries[i];
        if (!dmvad_entry_is_live(talker) ||
            (known ? account->likeliest != talker : account->in_doubt))
            continue;
        bool returns = was_found_here(listener, talker) &&
                       (talker->orphan || quality > talker->quality + RETURN_MARGIN);
        if (returns || (talker->orphan && may_sit_here(listener, talker))) {
            succeed(listener, talker, returns ? DMVAD_RETURNED : DMVAD_STAND_IN, moment);
            return true;
        }
    }
    return false;
}

/* The unison of the candidate and a stand-in's talker, or 0 if they cannot be the same. */
static int kindred(dmvad_listener_t *listener, const dmvad_entry_t *talker,
                   const dmvad_agreement_t *agreement) {
    if (agreement->both + agreement->only_theirs < KINDRED_FRAMES) /* the stand-in hears nothing */
        return may_sit_here(listener, talker) ? KINDRED_UNISON : 0;
    if (agreement->both < KINDRED_FRAMES ||
        2 * agreement->both < dmvad_min(agreement->only_mine, agreement->only_theirs))
        return 0;
    int unison = dmvad_agreement_unison(agreement);
    return unison == DMVAD_UNISON_UNKNOWN ? KINDRED_UNISON : unison;
}

bool dmvad_succeed_stand_in(dmvad_listener_t *listener, const dmvad_moment_t *moment) {
    const dmvad_agreement_t *agreements = dmvad_listener_agreements(listener, DMVAD_CANDIDATE_ROW);
    int best = -1, best_unison = KINDRED_UNISON - 1;
    for (int i = 0; i < moment->roster->capacity; i++) {
        const dmvad_entry_t *talker = &moment->roster->entries[i];
        if (!dmvad_entry_is_live(talker) || !dmvad_is_stranded(talker) || talker->distant)
            continue;
        int unison = kindred(listener, talker, &agreements[i]);
        if (unison > best_unison) {
            best = i;
            best_unison = unison;
        }
    }
    if (best >= 0 && agreements[best].both < 2 * agreements[best].only_mine)
        succeed(listener, &moment->roster->entries[best], DMVAD_STAND_IN, moment);
    return best >= 0;
}

bool dmvad_succeed_false_start(dmvad_listener_t *listener, const dmvad_moment_t *moment) {
    for (int seat = 0; seat < DMVAD_HOSTED; seat++) {
        dmvad_entry_t *entry = dmvad_hosted_entry(listener, seat, moment->roster);
        const dmvad_followed_t *talker = entry ? dmvad_hosted_talker(listener, seat) : NULL;
        if (talker && talker->trial &&
            dmvad_signature_lead(&listener->candidate.voice.signature, &talker->signature) >=
                NEARER) {
            succeed(listener, entry, (dmvad_standing_t)talker->standing, moment);
            return true;
        }
    }
    return false;
}
