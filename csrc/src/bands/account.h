/* An account: what the roster makes of a voice that is heard here, hosted or only a candidate. */
#ifndef DMVAD_BANDS_ACCOUNT_H
#define DMVAD_BANDS_ACCOUNT_H

#include "bands/listener.h"

/* In points of resemblance. A wrong merge loses a talker, while a wrong guess about a candidate
 * only delays one, so a candidate is given the benefit of the doubt. */
#define DMVAD_BENEFIT 10

typedef struct {
    dmvad_entry_t *likeliest; /* or NULL */
    const dmvad_agreement_t *agreement;
    int resemblance;
    int explained; /* the percentage of its speech that talkers in unison with it cover */
    bool in_doubt; /* somebody may yet turn out to explain it */
} dmvad_account_t;

/* Each brings a row of agreements up to date, so call it once in DMVAD_AGREEMENT_PERIOD frames. A
 * hosted talker is held only against those that they may be merged into. */
dmvad_account_t dmvad_account_for_candidate(dmvad_listener_t *listener,
                                            const dmvad_moment_t *moment);
dmvad_account_t dmvad_account_for_seat(dmvad_listener_t *listener, int seat,
                                       const dmvad_entry_t *entry, const dmvad_moment_t *moment);

#endif
