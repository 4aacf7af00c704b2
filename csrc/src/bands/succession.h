/* Succession: a candidate that is no newcomer may still be a better hold on a known talker than
 * their host has. It then takes their place, and their label stays. */
#ifndef DMVAD_BANDS_SUCCESSION_H
#define DMVAD_BANDS_SUCCESSION_H

#include "bands/account.h"

/* The candidate is surely the account's likeliest. If it is heard much better here, take over. */
void dmvad_succeed_poorer_host(dmvad_listener_t *listener, const dmvad_account_t *account,
                               const dmvad_channel_t *own);

/* Take over a talker whom this node found before it restarted, or an orphan who speaks from the
 * candidate's place. Returns whether there was one. */
bool dmvad_succeed_lost_host(dmvad_listener_t *listener, const dmvad_account_t *account, bool known,
                             const dmvad_moment_t *moment);

/* A stand-in misses so much of a talker's speech that they seem new. If the candidate speaks with
 * a stand-in's talker, return true, and take over unless the stand-in has most of it. */
bool dmvad_succeed_stand_in(dmvad_listener_t *listener, const dmvad_moment_t *moment);

/* Replace a talker of this node who is still on trial, if the candidate is nearer. A signature
 * that was learned from a mixture fits nobody. Returns whether there was one. */
bool dmvad_succeed_false_start(dmvad_listener_t *listener, const dmvad_moment_t *moment);

#endif
