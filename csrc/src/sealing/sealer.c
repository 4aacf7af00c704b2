/* Sessions, challenges and the replay window. Freshness comes from a challenge, because a board has
 * no trusted clock and may store nothing. */
#include "node/bytes.h"
#include "sealing/ccm.h"

enum { DATA = 0x90, CHALLENGE = 0x91, ANSWER = 0x92 };
/* The header, which is also the nonce: the kind, the session and the counter. */
enum { SESSION_AT = 1, SESSION_BYTES = 8, PROOF_BYTES = SESSION_BYTES + 4 };

#define WINDOW 64            /* datagrams by which one may come late */
#define CHALLENGE_LIFE 256   /* datagrams sent */
#define IDLE_DATAGRAMS 64    /* sent since a sender was heard, before another may take its place */
#define REPLIES_PER_PACKET 8 /* so that replayed datagrams cannot make a node flood its peers */

typedef struct dmvad_sealer_sender sender_t;

static uint64_t get_session(const uint8_t *at) {
    return dmvad_get_u32(at) | (uint64_t)dmvad_get_u32(at + 4) << 32;
}

static int begin_session(dmvad_sealer_t *sealer) {
    uint8_t session[SESSION_BYTES];
    if (sealer->cipher.random(sealer->cipher.context, session, sizeof session))
        return DMVAD_ERROR_PLATFORM;
    sealer->session = get_session(session);
    sealer->counter = sealer->oldest_proof = 0;
    for (int i = 0; i < sealer->sender_count; i++)
        sealer->senders[i].heard = 0;
    return 0;
}

int dmvad_sealer_init(dmvad_sealer_t *sealer, const dmvad_cipher_t *cipher) {
    if (!sealer || !cipher || !cipher->encrypt || !cipher->random)
        return DMVAD_ERROR_ARGUMENT;
    for (size_t i = 0; i < sizeof *sealer; i++)
        ((uint8_t *)sealer)[i] = 0;
    sealer->cipher = *cipher;
    sealer->replies_left = REPLIES_PER_PACKET;
    sealer->counter = UINT32_MAX; /* nothing is sealed until a session has been drawn */
    return begin_session(sealer);
}

static int32_t write_datagram(dmvad_sealer_t *sealer, uint8_t kind, const uint8_t *body,
                              size_t length, uint8_t *datagram) {
    if (sealer->counter == UINT32_MAX && begin_session(sealer))
        return DMVAD_ERROR_PLATFORM;
    datagram[0] = kind;
    dmvad_put_u32(datagram + SESSION_AT, (uint32_t)sealer->session);
    dmvad_put_u32(datagram + SESSION_AT + 4, (uint32_t)(sealer->session >> 32));
    dmvad_put_u32(datagram + SESSION_AT + SESSION_BYTES, sealer->counter++);
    const dmvad_ccm_t ccm = {&sealer->cipher, datagram, NULL, 0};
    int error = dmvad_ccm_encrypt(&ccm, body, length, datagram + DMVAD_CCM_NONCE);
    return error ? error : (int32_t)length + DMVAD_SEAL_BYTES;
}

int32_t dmvad_sealer_seal(dmvad_sealer_t *sealer, const uint8_t *packet, size_t length,
                          uint8_t *datagram) {
    sealer->replies_left = REPLIES_PER_PACKET;
    return write_datagram(sealer, DATA, packet, length, datagram);
}

/* A challenge names the session of the datagram that drew it, and an answer its counter too. */
static void plan_reply(dmvad_sealer_t *sealer, uint8_t kind, const uint8_t *header) {
    sealer->reply_kind = kind;
    for (int i = 0; i < PROOF_BYTES; i++)
        sealer->reply[i] = header[SESSION_AT + i];
}

int32_t dmvad_sealer_reply(dmvad_sealer_t *sealer, uint8_t datagram[DMVAD_SEAL_REPLY_MAX]) {
    uint8_t kind = sealer->reply_kind;
    sealer->reply_kind = 0;
    if (!kind || !sealer->replies_left)
        return 0;
    sealer->replies_left--;
    size_t length = kind == ANSWER ? PROOF_BYTES : SESSION_BYTES;
    return write_datagram(sealer, kind, sealer->reply, length, datagram);
}

static sender_t *find_sender(dmvad_sealer_t *sealer, uint64_t session) {
    for (int i = 0; i < sealer->sender_count; i++)
        if (sealer->senders[i].session == session)
            return &sealer->senders[i];
    return NULL;
}

/* A free place, or that of the sender who has been idle longest, or NULL. Senders who displaced
 * active ones would challenge each other without end. */
static sender_t *spare_place(dmvad_sealer_t *sealer) {
    if (sealer->sender_count < DMVAD_SEAL_SENDERS)
        return &sealer->senders[sealer->sender_count];
    sender_t *oldest = sealer->senders;
    for (sender_t *sender = oldest; sender < sealer->senders + DMVAD_SEAL_SENDERS; sender++)
        if (sender->heard < oldest->heard)
            oldest = sender;
    return sealer->counter - oldest->heard >= IDLE_DATAGRAMS ? oldest : NULL;
}

static void add_sender(dmvad_sealer_t *sealer, uint64_t session, uint32_t counter) {
    sender_t *place = spare_place(sealer);
    if (!place)
        return;
    if (sealer->sender_count < DMVAD_SEAL_SENDERS)
        sealer->sender_count++;
    else /* or a recording of the old sender's answer would admit it again, with all its data */
        sealer->oldest_proof = place->heard;
    *place = (sender_t){session, UINT64_MAX, counter, sealer->counter};
}

static bool is_proof(const dmvad_sealer_t *sealer, const uint8_t *body, size_t length) {
    if (length != PROOF_BYTES || get_session(body) != sealer->session)
        return false;
    uint32_t challenge = dmvad_get_u32(body + SESSION_BYTES);
    return challenge >= sealer->oldest_proof && challenge < sealer->counter &&
           sealer->counter - challenge <= CHALLENGE_LIFE;
}

/* Whether the counter is new. It is not, afterwards. */
static bool admit(sender_t *sender, uint32_t counter) {
    if (counter > sender->newest) {
        uint32_t step = counter - sender->newest;
        sender->seen = step < WINDOW ? sender->seen << step | 1 : 1;
        sender->newest = counter;
        return true;
    }
    uint32_t age = sender->newest - counter;
    if (age >= WINDOW || (sender->seen >> age & 1))
        return false;
    sender->seen |= (uint64_t)1 << age;
    return true;
}

int32_t dmvad_sealer_open(dmvad_sealer_t *sealer, const uint8_t *datagram, size_t length,
                          uint8_t *packet) {
    sealer->reply_kind = 0;
    const dmvad_ccm_t ccm = {&sealer->cipher, datagram, NULL, 0};
    int error = DMVAD_ERROR_CORRUPT;
    if (length >= DMVAD_SEAL_BYTES)
        error =
            dmvad_ccm_decrypt(&ccm, datagram + DMVAD_CCM_NONCE, length - DMVAD_CCM_NONCE, packet);
    sealer->dropped.unauthentic += error == DMVAD_ERROR_CORRUPT;
    if (error)
        return error;
    length -= DMVAD_SEAL_BYTES;

    uint8_t kind = datagram[0];
    if (kind != DATA && kind != CHALLENGE && kind != ANSWER) {
        sealer->dropped.other_version++;
        return DMVAD_ERROR_VERSION;
    }
    uint64_t session = get_session(datagram + SESSION_AT);
    if (session == sealer->session) /* a broadcast may come back to its sender */
        return DMVAD_SEAL_NO_PACKET;
    uint32_t counter = dmvad_get_u32(datagram + SESSION_AT + SESSION_BYTES);
    sender_t *sender = find_sender(sealer, session);

    if (kind == CHALLENGE && length == SESSION_BYTES && get_session(packet) == sealer->session)
        plan_reply(sealer, ANSWER, datagram);
    if (kind == ANSWER && !sender && is_proof(sealer, packet, length))
        add_sender(sealer, session, counter);
    if (kind != DATA)
        return DMVAD_SEAL_NO_PACKET;

    if (!sender) {
        sealer->dropped.unproven++;
        if (spare_place(sealer))
            plan_reply(sealer, CHALLENGE, datagram);
        return DMVAD_ERROR_REPLAY;
    }
    if (!admit(sender, counter)) {
        sealer->dropped.replayed++;
        return DMVAD_ERROR_REPLAY;
    }
    sender->heard = sealer->counter;
    return (int32_t)length;
}
