#include "paper/sweep.h"

enum { COPYING_COST = 4000 };

typedef char a_branch_fits_a_transfer[BRANCH_MAX_BYTES <= RELAY_MAX_BYTES ? 1 : -1];

void dmvad_sweep_place(sweep_t *sweep, dmvad_arena_t *arena, const dmvad_config_t *config,
                       const observations_t *observations) {
    sweep->observations = observations;
    sweep->id = config->id;
    dmvad_relay_place(&sweep->relay, arena, BRANCH_MAX_BYTES);
}

void dmvad_sweep_clear(sweep_t *sweep) {
    dmvad_relay_clear(&sweep->relay);
    sweep->round = 0;
    sweep->bin = PAPER_BINS;
}

static void start_bin(sweep_t *sweep, int bin) {
    sweep->bin = sweep->round ? bin : PAPER_BINS;
    sweep->taken = 0;
    sweep->started = false;
}

void dmvad_sweep_begin(sweep_t *sweep, uint32_t round, int first_bin) {
    sweep->round = round;
    start_bin(sweep, first_bin);
}

static int32_t topic_of(const sweep_t *sweep, int bin) {
    return bin < PAPER_BINS ? (uint16_t)(sweep->round * PAPER_BINS + (uint32_t)bin)
                            : RELAY_NO_TOPIC;
}

static void follow_parent(sweep_t *sweep, bool is_root) {
    const relay_t *relay = &sweep->relay;
    int32_t asked = relay->asked - topic_of(sweep, 0);
    if (is_root && !sweep->is_root) {
        start_bin(sweep, 0);
    } else if (relay->asked != RELAY_NO_TOPIC && asked >= 0 && asked < PAPER_BINS) {
        int needed = (int)asked + (relay->outbox.topic == relay->asked);
        if (needed != sweep->bin)
            start_bin(sweep, needed);
    }
    sweep->is_root = is_root;
}

/* Child i uses inbox i modulo their number. An inbox fetches from its first child that is not yet
 * in `branch`, or else prefetches the next bin. Returns a transfer that `branch` can take, or NULL.
 */
static const transfer_t *poll_children(sweep_t *sweep, uint32_t children) {
    const transfer_t *ready = NULL;
    for (int inbox = 0; inbox < RELAY_INBOXES; inbox++) {
        int sender = -1, slot = 0, child = 0;
        bool taken = true;
        for (uint32_t left = children; left && taken; left >>= 1, slot++)
            if (left & 1 && child++ % RELAY_INBOXES == inbox) {
                taken = sweep->taken >> slot & 1;
                sender = sender < 0 || !taken ? slot : sender;
            }
        int32_t topic = topic_of(sweep, sender < 0 ? PAPER_BINS : sweep->bin + taken);
        const transfer_t *transfer = dmvad_relay_fetch(&sweep->relay, inbox, sender, topic);
        ready = transfer && !taken ? transfer : ready;
    }
    return ready;
}

/* Returns true once this node's microphones and all its children are in `branch`. */
static bool gather(sweep_t *sweep, uint32_t children, int32_t *budget) {
    if (sweep->bin == PAPER_BINS || *budget <= 0)
        return false;
    if (!sweep->started)
        dmvad_branch_start(&sweep->branch, &sweep->observations->bins[sweep->bin], sweep->id,
                           sweep->observations->speech);
    sweep->started = true;

    while (dmvad_branch_run(&sweep->branch, budget)) {
        const transfer_t *transfer = poll_children(sweep, children);
        if (!transfer || *budget <= 0)
            return !(children & ~sweep->taken);
        dmvad_branch_take(&sweep->branch, transfer->bytes, transfer->length);
        sweep->taken |= (uint32_t)1 << transfer->slot;
        *budget -= COPYING_COST;
    }
    return false;
}

const branch_t *dmvad_sweep_run(sweep_t *sweep, const dmvad_context_t *context, int32_t *budget) {
    relay_t *relay = &sweep->relay;
    dmvad_relay_tick(relay, context->frame, context->parent);
    follow_parent(sweep, context->parent < 0);

    bool done = gather(sweep, context->children, budget) &&
                (sweep->is_root || relay->asked == topic_of(sweep, sweep->bin));
    if (done) {
        if (!sweep->is_root)
            dmvad_relay_offer(relay, dmvad_branch_write(&sweep->branch, relay->outbox.bytes));
        start_bin(sweep, sweep->bin + 1);
    }
    poll_children(sweep, context->children);
    return done && sweep->is_root ? &sweep->branch : NULL;
}
