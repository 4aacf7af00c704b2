/* How a node is sized, and which method it runs. */
#ifndef DMVAD_CONFIG_H
#define DMVAD_CONFIG_H

#include "dmvad/common.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A method in one arithmetic. Only the one that you name is linked into your firmware. */
typedef struct dmvad_method dmvad_method_t;
extern const dmvad_method_t dmvad_bands_fixed, dmvad_bands_float32;
/* `bands` for a node with 2 to 8 microphones, 1 to 25 cm apart, which tells its talkers apart by
 * direction. Both may be in one network. */
extern const dmvad_method_t dmvad_array_fixed, dmvad_array_float32;
extern const dmvad_method_t dmvad_paper_fixed, dmvad_paper_float32;

#define DMVAD_NEIGHBOURS_MAX 32

/* Enough for `dmvad_node_size` with the default method on any target, as a constant and a multiple
 * of 8. `dmvad export` gives the exact size, for either method. */
#define DMVAD_BANDS_BYTES(microphones, neighbours, talkers)                                        \
    (9216 + 1024 * (size_t)(microphones) + 1408 * (size_t)((neighbours) < 8 ? (neighbours) : 8) +  \
     64 * (size_t)(neighbours) + 224 * (size_t)(talkers))

typedef struct {
    const dmvad_method_t *method;
    uint16_t id;         /* unique in the network, and not 0 */
    uint8_t microphones; /* channels of this node's PCM */
    uint8_t neighbours;  /* room for this many nodes in radio range */
    uint8_t talkers;     /* room for this many talkers in the whole network */
    uint8_t speakers;    /* a hint of how many people talk, or 0 to count them */
    const void *options; /* the method's own, as its header describes; NULL for its defaults */
} dmvad_config_t;

#ifdef __cplusplus
}
#endif

#endif
