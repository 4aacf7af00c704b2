/* The variants of the paper's method, for `options` in dmvad/config.h.
 *
 *     static const dmvad_paper_options_t options = {.window = 400};
 *     const dmvad_config_t config = {.method = &dmvad_paper_fixed, .id = 7, .microphones = 3,
 *                                    .neighbours = 8, .talkers = 8, .options = &options};
 *
 * All zeros are the defaults. `dmvad_node_size` and `dmvad_node_init` read the options, and nothing
 * does later. Give every node of a network the same.
 *
 * The method finds at most DMVAD_PAPER_TALKERS talkers, and no more than there are nodes. It needs
 * all nodes to sample at the same rate, to within a few parts per million.
 */
#ifndef DMVAD_PAPER_H
#define DMVAD_PAPER_H

#include "dmvad/config.h"

#define DMVAD_PAPER_TALKERS 8
#define DMVAD_PAPER_MICROPHONES 20 /* the most on one node */
#define DMVAD_PAPER_MIN_WINDOW 32
#define DMVAD_PAPER_LEAST_WINDOW DMVAD_PAPER_MIN_WINDOW /* an older name */

typedef struct {
    /* The frames that are clustered: the last `window`, or with 0 a sample of all so far (the
     * growing window) of 512 frames, or 256 if `printed`. Memory and the worst frame rise with it.
     */
    uint16_t window;
    bool uncorrected; /* leave out the correction step: DMVAD in place of DMVAD+ */
    bool edc;         /* count the talkers by EDC in place of LAPPO */
    bool magnitudes;  /* group nodes by the eigenvectors' magnitudes, in place of their projector */
    bool printed;     /* decide by MNICA as the paper prints it, and not against the others' leak */
} dmvad_paper_options_t;

#endif
