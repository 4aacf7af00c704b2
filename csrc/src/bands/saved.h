/* What a node has learned, as bytes. The layout is part of the saved-state format.
 *
 * `read` returns false for values out of range. With `keep` unset it only checks.
 */
#ifndef DMVAD_BANDS_SAVED_H
#define DMVAD_BANDS_SAVED_H

#include "bands/listener.h"
#include "node/bytes.h"

void dmvad_listener_write(const dmvad_listener_t *listener, dmvad_writer_t *writer);
bool dmvad_listener_read(dmvad_listener_t *listener, dmvad_reader_t *reader, int highest_id,
                         bool keep);

/* The voices, and an array's directions. They follow all else, since version 1 has none. */
void dmvad_cues_write(const dmvad_listener_t *listener, dmvad_writer_t *writer);
bool dmvad_cues_read(dmvad_listener_t *listener, dmvad_reader_t *reader, bool keep);

#endif
