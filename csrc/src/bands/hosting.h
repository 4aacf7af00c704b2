/* Hosting: which talkers a listener follows, and for which of them it decides. */
#ifndef DMVAD_BANDS_HOSTING_H
#define DMVAD_BANDS_HOSTING_H

#include "bands/listener.h"

/* A difference in quality that is no chance, even between two voices. */
#define DMVAD_CLAIM_MARGIN 40

/* A stand-in declares no higher a quality, and other hosts do. So every node knows whose decisions
 * not to rely on, and the proper host always wins a talker back. */
#define DMVAD_STAND_IN_QUALITY 31

static inline bool dmvad_is_stranded(const dmvad_entry_t *talker) {
    return talker->orphan || talker->quality <= DMVAD_STAND_IN_QUALITY;
}

static inline bool dmvad_is_heard_better(const dmvad_entry_t *talker, const dmvad_entry_t *other) {
    return talker->quality > other->quality + DMVAD_CLAIM_MARGIN;
}

/* The followed talker's entry, or NULL once they have left the roster. */
dmvad_entry_t *dmvad_followed_entry(dmvad_followed_t *followed, const dmvad_roster_t *roster);

/* The entry of the talker in a seat, or NULL if the seat is free or the talker has moved on. */
dmvad_entry_t *dmvad_hosted_entry(dmvad_listener_t *listener, int seat,
                                  const dmvad_roster_t *roster);

static inline dmvad_followed_t *dmvad_hosted_talker(dmvad_listener_t *listener, int seat) {
    return &listener->followed[listener->hosted[seat].followed - 1];
}

/* Mostly how surely the scout takes the talker for its own, and then how clearly they are heard. */
uint8_t dmvad_followed_quality(const dmvad_followed_t *followed, const dmvad_channel_t *own);

/* A free seat, or -1. */
int dmvad_hosting_free_seat(const dmvad_listener_t *listener);

/* Follow `talker`, in place of what was known of them, and host them in a free seat. */
void dmvad_hosting_adopt(dmvad_listener_t *listener, int seat, const dmvad_followed_t *talker,
                         const dmvad_channel_t *own);

/* Become the host of `entry`, with what has been learned as `talker`. */
void dmvad_hosting_take_over(dmvad_listener_t *listener, int seat, dmvad_followed_t talker,
                             dmvad_entry_t *entry, const dmvad_channel_t *own);

/* Follow the neighbours' talkers. Take over those heard better here, and those without a host. */
void dmvad_hosting_review(dmvad_listener_t *listener, const dmvad_moment_t *moment);

#endif
