/* What only C can reach of the sealer. tests/network/test_sealing.py has the rest, with AES. */
#include <string.h>

#include "check.h"
#include "toy_cipher.h"

typedef struct {
    toy_t toy;
    dmvad_sealer_t sealer;
} end_t;

typedef struct {
    uint8_t bytes[64];
    int32_t length;
} datagram_t;

static const uint8_t TEXT[20] = "a packet, two blocks";
static uint8_t opened[64];

static void start(end_t *end, uint32_t seed) {
    end->toy = (toy_t){.key = 7, .drawn = seed};
    const dmvad_cipher_t cipher = toy_cipher(&end->toy);
    CHECK(dmvad_sealer_init(&end->sealer, &cipher) == 0);
}

static datagram_t seal(end_t *end) {
    datagram_t datagram = {{0}, 0};
    datagram.length = dmvad_sealer_seal(&end->sealer, TEXT, sizeof TEXT, datagram.bytes);
    return datagram;
}

static int32_t take(end_t *end, datagram_t datagram) {
    return dmvad_sealer_open(&end->sealer, datagram.bytes, (size_t)datagram.length, opened);
}

static datagram_t reply_to(end_t *end, datagram_t datagram) {
    CHECK(take(end, datagram) < 0);
    datagram.length = dmvad_sealer_reply(&end->sealer, datagram.bytes);
    CHECK(datagram.length > 0 && datagram.length <= DMVAD_SEAL_REPLY_MAX);
    return datagram;
}

static void introduce(end_t *sender, end_t *receiver) {
    datagram_t answer = reply_to(sender, reply_to(receiver, seal(sender)));
    CHECK(take(receiver, answer) == DMVAD_SEAL_NO_PACKET);
}

static void test_no_nonce_is_used_twice_when_the_counter_runs_out(void) {
    end_t sender, receiver;
    start(&sender, 1);
    start(&receiver, 2);
    introduce(&sender, &receiver);
    sender.sealer.counter = UINT32_MAX - 1;
    datagram_t last = seal(&sender);
    sender.toy.fail_call = 1; /* the generator */
    CHECK(seal(&sender).length == DMVAD_ERROR_PLATFORM);
    datagram_t next = seal(&sender);
    CHECK(memcmp(last.bytes + 1, next.bytes + 1, 8) != 0);
    CHECK(take(&receiver, last) == sizeof TEXT);
    introduce(&sender, &receiver);
    CHECK(take(&receiver, seal(&sender)) == sizeof TEXT);
}

static void test_a_failing_cipher_lets_nothing_in_or_out(void) {
    enum { CALLS = 6 }; /* two for the tag, and two for each block */
    end_t sender, receiver;
    start(&sender, 1);
    start(&receiver, 2);
    introduce(&sender, &receiver);
    for (uint32_t call = 1; call <= CALLS; call++) {
        sender.toy.fail_call = receiver.toy.fail_call = call;
        CHECK(seal(&sender).length == DMVAD_ERROR_PLATFORM);
        datagram_t good = seal(&sender);
        CHECK(take(&receiver, good) == DMVAD_ERROR_PLATFORM);
        CHECK(memcmp(opened, (uint8_t[sizeof TEXT]){0}, sizeof TEXT) == 0);
        CHECK(take(&receiver, good) == sizeof TEXT && memcmp(opened, TEXT, sizeof TEXT) == 0);
    }
}

static void test_a_sealer_needs_a_cipher_and_a_session(void) {
    end_t end = {.toy = {.fail_call = 1}};
    dmvad_cipher_t cipher = toy_cipher(&end.toy);
    CHECK(dmvad_sealer_init(&end.sealer, &cipher) == DMVAD_ERROR_PLATFORM);
    /* A caller who goes on regardless must not send under session 0. */
    CHECK(memcmp(seal(&end).bytes + 1, (uint8_t[8]){0}, 8) != 0);
    cipher.random = NULL;
    CHECK(dmvad_sealer_init(&end.sealer, &cipher) == DMVAD_ERROR_ARGUMENT);
}

/* Everybody hears the datagram, and the replies that it draws. Returns how many those are. */
static int broadcast(end_t *ends, int count, datagram_t datagram, int *taken) {
    int replies = 0;
    for (int i = 0; i < count; i++) {
        taken[i] += take(&ends[i], datagram) >= 0;
        datagram_t reply;
        if ((reply.length = dmvad_sealer_reply(&ends[i].sealer, reply.bytes)) > 0)
            replies += 1 + broadcast(ends, count, reply, taken);
    }
    return replies;
}

static void test_challenges_stop_with_more_senders_than_room(void) {
    enum { COUNT = DMVAD_SEAL_SENDERS + 4, SETTLED = 24 };
    static end_t ends[COUNT];
    for (int i = 0; i < COUNT; i++)
        start(&ends[i], 1000 * (uint32_t)(i + 1));
    for (int round = 0; round < SETTLED + 2; round++) {
        int replies = 0, taken[COUNT] = {0};
        for (int i = 0; i < COUNT; i++)
            replies += broadcast(ends, COUNT, seal(&ends[i]), taken);
        for (int i = 0; round >= SETTLED && i < COUNT; i++)
            CHECK(replies == 0 && taken[i] == DMVAD_SEAL_SENDERS);
    }
}

int main(void) {
    test_challenges_stop_with_more_senders_than_room();
    test_no_nonce_is_used_twice_when_the_counter_runs_out();
    test_a_failing_cipher_lets_nothing_in_or_out();
    test_a_sealer_needs_a_cipher_and_a_session();
    return 0;
}
