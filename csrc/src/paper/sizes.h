/* The sizes that all nodes of the paper's method must agree on, and its message types. */
#ifndef DMVAD_PAPER_SIZES_H
#define DMVAD_PAPER_SIZES_H

#include "dmvad/paper.h"

#define PAPER_ROUND_FRAMES 256 /* the talkers are located anew every 8.2 s */
#define PAPER_BINS 8
#define PAPER_SNAPSHOTS 32
#define PAPER_TALKERS DMVAD_PAPER_TALKERS
#define PAPER_COMPONENTS (PAPER_TALKERS + 2)
#define PAPER_NODES 32 /* the loudest so many can join a cluster */

enum { PAPER_REQUEST = 1, PAPER_FRAGMENT, PAPER_PLAN };

#endif
