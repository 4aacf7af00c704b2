/* Any saved state of a `Detector` on four nodes. One that loads must also run. */
#include <string.h>

#include "../c/check.h"
#include "bands/group.h"

#define NODES 4
#define TALKERS 8
#define FRAMES 20

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    size_t bytes = dmvad_group_size(NODES, TALKERS, false);
    dmvad_group_t *group = malloc(bytes);
    dmvad_group_init(group, dmvad_classify_fixed, &dmvad_model, NODES, TALKERS, 0, false);
    void *before = memcpy(malloc(bytes), group, bytes);
    if (!dmvad_group_read(group, data, size)) {
        CHECK(memcmp(before, group, bytes) == 0);
    } else {
        uint32_t random = 1;
        for (int frame = 0; frame < FRAMES; frame++) {
            dmvad_sound_t sounds[NODES] = {0};
            for (int node = 0; node < NODES; node++)
                FOR_BANDS (b)
                    sounds[node].bands[b] = (uint8_t)next_random(&random);
            dmvad_group_step(group, (const uint8_t *)sounds, sizeof *sounds, false, NULL, 0);
        }
    }
    free(before);
    free(group);
    return 0;
}
