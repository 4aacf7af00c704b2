#include "bands/hosting.h"

#define MATURE_FRAMES 100
#define STAND_IN_SCALE 8
#define FOLLOWER_MARGIN                                                                            \
    22                 /* over the host's quality; both are of the same frames, so it is small */
#define DEAF_FRAMES 32 /* of digital silence, after which a host offers its talkers to others */
#define MOST_LIFT 160
#define MOST_CLARITY 95

dmvad_entry_t *dmvad_followed_entry(dmvad_followed_t *followed, const dmvad_roster_t *roster) {
    if (!followed->label)
        return NULL;
    dmvad_entry_t *entry = &roster->entries[followed->entry];
    if (entry->label != followed->label)
        entry = dmvad_roster_find(roster, followed->label);
    if (!entry || entry->retired)
        return NULL;
    followed->entry = (uint8_t)(entry - roster->entries);
    return entry;
}

dmvad_entry_t *dmvad_hosted_entry(dmvad_listener_t *listener, int seat,
                                  const dmvad_roster_t *roster) {
    int followed = listener->hosted[seat].followed;
    dmvad_entry_t *entry =
        followed ? dmvad_followed_entry(&listener->followed[followed - 1], roster) : NULL;
    return entry && entry->host == listener->id ? entry : NULL;
}

uint8_t dmvad_followed_quality(const dmvad_followed_t *followed, const dmvad_channel_t *own) {
    if (own->silent_frames > DEAF_FRAMES)
        return 0;
    int lift =
        dmvad_max(followed->scout_in_speech - followed->scout_in_silence, 0) * MOST_LIFT >> 16;
    int clarity = dmvad_min(dmvad_signature_clarity(&followed->signature, own), MOST_CLARITY);
    return (uint8_t)dmvad_max(lift + clarity, DMVAD_STAND_IN_QUALITY + 1);
}

/* The quality that the network is told. 0 asks for another host. */
static uint8_t declared(const dmvad_followed_t *followed, const dmvad_channel_t *own) {
    uint8_t quality = dmvad_followed_quality(followed, own);
    return followed->standing == DMVAD_STAND_IN ? quality / STAND_IN_SCALE : quality;
}

/* The seat whose `followed` has this value, or -1. */
static int find_seat(const dmvad_listener_t *listener, int followed) {
    for (int seat = 0; seat < DMVAD_HOSTED; seat++)
        if (listener->hosted[seat].followed == followed)
            return seat;
    return -1;
}

int dmvad_hosting_free_seat(const dmvad_listener_t *listener) {
    return find_seat(listener, 0);
}

static void take_seat(dmvad_listener_t *listener, int seat, const dmvad_followed_t *followed) {
    listener->hosted[seat] =
        (dmvad_hosted_t){.followed = (uint8_t)(followed - listener->followed + 1)};
    listener->remembers = true;
    dmvad_listener_forget_agreements(listener, seat);
}

/* Of the talkers that are hosted elsewhere. There always is one, as seats are fewer. */
static dmvad_followed_t *heard_worst(dmvad_listener_t *listener, const dmvad_channel_t *own) {
    dmvad_followed_t *worst = NULL;
    for (int i = 0; i < DMVAD_FOLLOWED; i++) {
        dmvad_followed_t *followed = &listener->followed[i];
        if (find_seat(listener, i + 1) < 0 &&
            (!worst || dmvad_followed_quality(followed, own) < dmvad_followed_quality(worst, own)))
            worst = followed;
    }
    return worst;
}

void dmvad_hosting_adopt(dmvad_listener_t *listener, int seat, const dmvad_followed_t *talker,
                         const dmvad_channel_t *own) {
    dmvad_followed_t *place = dmvad_listener_followed(listener, talker->label);
    if (!place)
        place = dmvad_listener_followed(listener, 0);
    if (!place)
        place = heard_worst(listener, own);
    *place = *talker;
    take_seat(listener, seat, place);
}

void dmvad_hosting_take_over(dmvad_listener_t *listener, int seat, dmvad_followed_t talker,
                             dmvad_entry_t *entry, const dmvad_channel_t *own) {
    talker.label = entry->label;
    dmvad_hosting_adopt(listener, seat, &talker, own);
    dmvad_entry_claim(entry, listener->id, declared(&talker, own));
}

static void follow_neighbours_talkers(dmvad_listener_t *listener, const dmvad_roster_t *roster) {
    dmvad_followed_t *free = dmvad_listener_followed(listener, 0);
    for (int i = 0; free && i < roster->capacity; i++) {
        const dmvad_entry_t *entry = &roster->entries[i];
        if (dmvad_entry_is_live(entry) && entry->quality > DMVAD_STAND_IN_QUALITY &&
            dmvad_listener_sees(listener, entry->host) &&
            !dmvad_listener_followed(listener, entry->label)) {
            *free = (dmvad_followed_t){.label = entry->label};
            free = dmvad_listener_followed(listener, 0);
        }
    }
}

static bool should_claim(const dmvad_listener_t *listener, const dmvad_followed_t *followed,
                         const dmvad_entry_t *entry, const dmvad_channel_t *own) {
    int quality = dmvad_followed_quality(followed, own);
    if (entry->host == listener->id)
        return true; /* after a restart from saved state */
    if (!quality || !dmvad_profile_is_usable(&followed->signature.level))
        return false;
    if (followed->standing == DMVAD_OUSTED)
        return true;
    if (entry->orphan || !entry->quality) /* the better a node hears, the sooner it steps in */
        return followed->orphan_frames > (96 - quality) / 3;
    int margin = dmvad_is_stranded(entry) ? FOLLOWER_MARGIN / STAND_IN_SCALE : FOLLOWER_MARGIN;
    return followed->speech_frames >= MATURE_FRAMES &&
           declared(followed, own) > entry->quality + margin;
}

/* Of a talker who is hosted elsewhere. */
static dmvad_standing_t standing(const dmvad_followed_t *followed, const dmvad_entry_t *entry,
                                 bool unseated) {
    if (!dmvad_is_stranded(entry))
        return DMVAD_USUAL;
    bool ousted =
        unseated ? followed->standing != DMVAD_STAND_IN : followed->standing == DMVAD_OUSTED;
    return ousted ? DMVAD_OUSTED : DMVAD_STAND_IN;
}

static void review(dmvad_listener_t *listener, int index, const dmvad_moment_t *moment) {
    const dmvad_channel_t *own = moment->view.own;
    dmvad_followed_t *followed = &listener->followed[index];
    dmvad_entry_t *entry = dmvad_followed_entry(followed, moment->roster);
    int seat = find_seat(listener, index + 1);
    bool unseated = seat >= 0 && !dmvad_hosted_entry(listener, seat, moment->roster);
    if (unseated) {
        listener->hosted[seat].followed = 0;
        seat = -1;
    }
    if (!entry) {
        followed->label = 0;
        return;
    }
    int orphan_frames = dmvad_min(followed->orphan_frames + DMVAD_AGREEMENT_PERIOD, UINT8_MAX);
    followed->orphan_frames = (uint8_t)(entry->orphan || !entry->quality ? orphan_frames : 0);
    if (seat >= 0) {
        entry->quality = declared(followed, own);
        return;
    }
    /* Of two claims the later wins, though it may be the worse. */
    bool usurped = unseated && declared(followed, own) > entry->quality;
    if (entry->host != listener->id)
        followed->standing = (uint8_t)standing(followed, entry, unseated);
    if ((usurped || should_claim(listener, followed, entry, own)) &&
        (seat = dmvad_hosting_free_seat(listener)) >= 0) {
        if (followed->standing == DMVAD_OUSTED)
            followed->standing = DMVAD_USUAL;
        take_seat(listener, seat, followed);
        dmvad_entry_claim(entry, listener->id, declared(followed, own));
    }
}

void dmvad_hosting_review(dmvad_listener_t *listener, const dmvad_moment_t *moment) {
    for (int i = 0; i < DMVAD_FOLLOWED; i++)
        if (listener->followed[i].label)
            review(listener, i, moment);
    follow_neighbours_talkers(listener, moment->roster);
}
