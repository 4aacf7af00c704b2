/* Every threshold of the tracker. Probabilities are in 255ths, times in frames of 32 ms, and
 * scores are log odds in Q8. docs/methods.md has the rules that use them. */
#ifndef DMVAD_BANDS_THRESHOLDS_H
#define DMVAD_BANDS_THRESHOLDS_H

/* Reporting speech */
#define DMVAD_SPEECH_START 128
#define DMVAD_SPEECH_STOP 120
#define DMVAD_MAX_WAITING 14          /* frames, each of which adds half a bid */
#define DMVAD_NOISY_WAITING 2         /* the most where faint speech may be a crowd's */
#define DMVAD_WAITING_IN_PAUSE (-2)   /* its change in a frame with no speech */
#define DMVAD_WAITING_IN_OVERLAP (-8) /* and in one that another node reports */
#define DMVAD_QUIET_SNR 40            /* of the peak in a room that is not noisy, as a level */
#define DMVAD_OVERLAP_PENALTY 48      /* off `own`, while another node reports */
#define DMVAD_SHARING_PENALTY 104     /* off each of a node's talkers but the likeliest */
#define DMVAD_DOUBT 224 /* in 256ths: how much a `near` under `talker` counts against it */

/* Teaching a signature */
#define DMVAD_TEACHING 184        /* the probability that the talker is reported with */
#define DMVAD_YOUNG_CELLS 100     /* after which the speech must fit the signature too: */
#define DMVAD_TEACHING_TALKER 140 /* at least */
#define DMVAD_TEACHING_NOVEL 70   /* at most */

/* Birth. A followed talker explains a `near` that is up to a margin over their usual one. */
#define DMVAD_FITTING_MARGIN 150 /* if their signature fits */
#define DMVAD_MARGIN 80          /* if it does not */
#define DMVAD_MAX_UNREPORTED 16  /* frames of such speech that their host may miss */
#define DMVAD_NOVELTY_DRIFT 110  /* `novel` is summed while it is over this, */
#define DMVAD_NOVELTY 2600       /* and this sum is a birth */
#define DMVAD_NEWBORN_FRAMES 32  /* after a birth, in which nothing is summed */
#define DMVAD_CAUTION 64         /* on that drift for each double, less one in each review */
#define DMVAD_MAX_CAUTION 160

/* Confirmation */
#define DMVAD_CONFIRMING 180 /* the least `near` of a sure frame */
#define DMVAD_CONFIRM_FRAMES 6
#define DMVAD_ESTABLISHED_FRAMES 64
#define DMVAD_DISTINCT_FRAMES 48    /* of any speech will do instead, */
#define DMVAD_DISTINCT_SCORE (-256) /* if the score against everybody is less */

/* Merging */
#define DMVAD_MERGE_SCORE 272
#define DMVAD_COMPARED_FRAMES 256        /* of an established talker's speech, or half of all */
#define DMVAD_DORMANT_MERGE_SCORE (-256) /* for one who is not established, nor heard better */
#define DMVAD_SHARING_MERGE_SCORE (-384) /* for two talkers of one node, */
#define DMVAD_SHARING_FRAMES 64          /* once the younger has spoken for so long */
#define DMVAD_DORMANT_SILENCE 94
#define DMVAD_TENTATIVE_SILENCE 24 /* after which a tentative talker is merged anyway */
#define DMVAD_SILENCE_PER_SURE_FRAME 64
#define DMVAD_STALE_SILENCE 625 /* after which a talker gives way in a full roster */
#define DMVAD_MOVED_FRAMES 8    /* a double who spoke this much later leaves their signature, */
#define DMVAD_MOVED_CELLS 200   /* if it has learned from so many */

/* Handover */
#define DMVAD_HANDOVER_LEAD 32    /* in quality; twice that for a node that is a host */
#define DMVAD_HANDOVER_FRAMES 48  /* of the talker's speech, heard before */
#define DMVAD_ADOPTION_QUALITY 64 /* an orphan is adopted at this, less two for each frame */
#define DMVAD_FRAMES_PER_CELL 4   /* of their speech, at most, in the adopter's signature */

/* Arrays */
#define DMVAD_BEAM_WIDTH 80     /* in 256ths of a radian */
#define DMVAD_MIN_BEAM_WIDTH 48 /* as a delay, until the array's size is known */
#define DMVAD_MIN_COHERENCE 100 /* of a dominant direction that teaches */
#define DMVAD_MIN_RECENT_ONSETS 30
#define DMVAD_NOVEL_ONSETS 30 /* that make a new direction */
#define DMVAD_DIRECTION_MEMORY 16

#endif
