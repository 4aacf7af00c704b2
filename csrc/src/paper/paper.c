/* The paper's method as a node. docs/paper/locate.md describes the rounds and their messages. */
#include "paper/leak_vad.h"
#include "paper/locator.h"
#include "paper/observations.h"
#include "paper/printed_vad.h"
#include "paper/sweep.h"

/* Work per frame, in the kernels' complex multiply-adds, which take a Cortex-M4F about 32 cycles.
 * With the slice that overruns it, that is under half of a frame at 64 MHz. */
enum { FRAME_BUDGET = 24000, MICROPHONE_COST = 1000, MIN_BUDGET = 12000 };
enum { NEW_ROUND_COST = 2500 };  /* for each microphone */
enum { PRINTED_BUDGET = 18000 }; /* more, for MNICA */

/* One more than the VAD's, so that a lost or forwarded level can still come in time. */
enum { DECISION_LAG = DMVAD_SEQUENTIAL_LAG + 1 };

typedef struct {
    observations_t observations;
    sweep_t sweep;
    locator_t locator;
    plan_t plan;
    union {
        leak_vad_t leak;
        printed_vad_t printed;
    } vad;
    bool printed;
    assignment_t assignment;
    int microphones;
    uint32_t next_frame;
    int32_t budget; /* left in this frame, however many frames are decided in it */
    bool renewed;   /* the coming frame has its budget already */
} paper_t;

static dmvad_paper_options_t options_of(const dmvad_config_t *config) {
    const dmvad_paper_options_t *given = config->options;
    return given ? *given : (dmvad_paper_options_t){0};
}

static void place_paper(paper_t *paper, dmvad_arena_t *arena, const dmvad_config_t *config) {
    dmvad_paper_options_t options = options_of(config);
    dmvad_arena_take(arena, 1, sizeof *paper);
    dmvad_observations_place(&paper->observations, arena, config->microphones);
    dmvad_sweep_place(&paper->sweep, arena, config, &paper->observations);
    dmvad_locator_place(&paper->locator, arena, config, &options);
    paper->printed = options.printed;
    if (paper->printed)
        dmvad_printed_vad_place(&paper->vad.printed, arena, config->neighbours, &options);
    else
        dmvad_leak_vad_place(&paper->vad.leak, arena, config->id, &options);

    /* These share their memory. The locator starts when the sweep is between two bins, and leaves
     * it no budget until it is done. */
    dmvad_arena_t shared = *arena;
    dmvad_branch_place(&paper->sweep.branch, arena);
    dmvad_locator_place_scratch(&paper->locator, &shared);
    dmvad_arena_join(arena, &shared);
}

static void clear_vad(paper_t *paper) {
    if (paper->printed)
        dmvad_printed_vad_clear(&paper->vad.printed);
    else
        dmvad_leak_vad_clear(&paper->vad.leak);
}

static size_t paper_size(const dmvad_config_t *config) {
    uint16_t window = options_of(config).window;
    if (config->microphones > DMVAD_PAPER_MICROPHONES || config->speakers > PAPER_TALKERS ||
        (window && window < DMVAD_PAPER_MIN_WINDOW))
        return 0;
    paper_t measured;
    dmvad_arena_t arena = {NULL, 0};
    place_paper(&measured, &arena, config);
    return arena.used;
}

static void paper_init(void *state, const dmvad_config_t *config) {
    paper_t *paper = state;
    dmvad_arena_t arena = {state, 0};
    *paper = (paper_t){.assignment = {.id = config->id}, .microphones = config->microphones};
    place_paper(paper, &arena, config);
    dmvad_observations_start(&paper->observations, 0);
    dmvad_sweep_clear(&paper->sweep);
    dmvad_locator_clear(&paper->locator);
    clear_vad(paper);
}

static void renew_budget(paper_t *paper) {
    int32_t budget = FRAME_BUDGET - MICROPHONE_COST * paper->microphones;
    if (!paper->renewed)
        paper->budget = dmvad_max(budget, MIN_BUDGET) + (paper->printed ? PRINTED_BUDGET : 0);
    paper->renewed = true;
}

static uint16_t frame_level(const int16_t *pcm, int microphones) {
    energy_t sum = 0;
    for (int m = 0; m < microphones; m++)
        sum += DMVAD_ARITH(dmvad_energy)(pcm + m, microphones);
    return (uint16_t)dmvad_max(level_of_energy(sum) - dmvad_log2_q8((uint64_t)microphones), 0);
}

static size_t paper_listen(void *state, uint32_t frame, const int16_t *pcm, uint8_t *share) {
    paper_t *paper = state;
    renew_budget(paper);
    paper->renewed = false;
    if (frame != paper->next_frame) { /* the clock jumped, so the past is out of step */
        dmvad_observations_start(&paper->observations, frame);
        clear_vad(paper);
    }
    paper->next_frame = frame + 1;

    if (frame / PAPER_ROUND_FRAMES != paper->sweep.round) {
        dmvad_sweep_begin(&paper->sweep, frame / PAPER_ROUND_FRAMES,
                          dmvad_locator_pause(&paper->locator));
        paper->budget -= NEW_ROUND_COST * paper->microphones;
    }
    dmvad_observations_push(&paper->observations, frame, pcm);
    uint16_t level = frame_level(pcm, paper->microphones);
    return paper->printed ? dmvad_printed_vad_listen(&paper->vad.printed, frame, level, share)
                          : dmvad_leak_vad_listen(&paper->vad.leak, frame, level, share);
}

static void paper_slip(void *state, int samples) {
    paper_t *paper = state;
    dmvad_snapshots_slip(&paper->observations.snapshots, samples);
}

static void paper_hear(void *state, int slot, uint32_t frame, const uint8_t *share, size_t length) {
    paper_t *paper = state;
    if (paper->printed)
        dmvad_history_hear(&paper->vad.printed.histories[slot], frame, share, length);
    else
        dmvad_references_hear(&paper->vad.leak.references, frame, share, length);
}

/* Returns whether the VAD is ready. */
static bool run_vad(paper_t *paper, const dmvad_context_t *context, dmvad_decision_t *decision) {
    const assignment_t *assignment = &paper->assignment;
    if (paper->printed) {
        dmvad_printed_vad_run(&paper->vad.printed, context,
                              dmvad_assignment_cluster(assignment, &paper->plan, context->roster),
                              dmvad_assignment_entry(assignment, context->roster) != NULL,
                              &paper->budget);
        *decision = paper->vad.printed.decision;
        return paper->vad.printed.ready;
    }
    dmvad_leak_vad_run(&paper->vad.leak, assignment, &paper->plan, context->roster, context->frame,
                       &paper->budget);
    *decision = paper->vad.leak.decision;
    return paper->vad.leak.ready;
}

static void decide_talker(paper_t *paper, const dmvad_context_t *context) {
    dmvad_decision_t decision;
    bool ready = run_vad(paper, context, &decision);
    uint32_t frame = context->frame - DECISION_LAG;
    dmvad_assignment_update(&paper->assignment, &paper->plan, context->roster, frame, ready);
    dmvad_entry_t *entry = dmvad_assignment_entry(&paper->assignment, context->roster);
    if (entry)
        dmvad_entry_decide(entry, frame, decision.speech, (uint8_t)(decision.probability >> 8));
}

static void locate_talkers(paper_t *paper, const dmvad_context_t *context) {
    if (context->parent >= 0)
        dmvad_locator_clear(&paper->locator);
    if (dmvad_locator_run(&paper->locator, &paper->plan, &paper->budget)) {
        paper->plan.frame = context->frame;
        paper->plan.author = paper->assignment.id;
    }
    const branch_t *network = dmvad_sweep_run(&paper->sweep, context, &paper->budget);
    if (network)
        dmvad_locator_add(&paper->locator, network);
    dmvad_plan_tick(&paper->plan);
}

static void paper_decide(void *state, const dmvad_context_t *context) {
    paper_t *paper = state;
    if (context->overdue)
        renew_budget(paper);
    decide_talker(paper, context);
    locate_talkers(paper, context);
    if (paper->printed)
        dmvad_printed_vad_prepare(&paper->vad.printed, context->frame, &paper->budget);
}

static size_t paper_send(void *state, int *slot, uint8_t *message) {
    paper_t *paper = state;
    *slot = -1;
    size_t length = dmvad_plan_send(&paper->plan, message);
    return length ? length : dmvad_relay_send(&paper->sweep.relay, slot, message);
}

static void paper_receive(void *state, int slot, const uint8_t *message, size_t length) {
    paper_t *paper = state;
    dmvad_plan_receive(&paper->plan, paper->next_frame, message, length);
    dmvad_relay_receive(&paper->sweep.relay, slot, message, length);
}

const dmvad_method_t DMVAD_ARITH(dmvad_paper) = {
    .id = 2,
    .lag = DECISION_LAG,
    .least_speech = DMVAD_SAMPLE_RATE / 4,
    .least_pause = DMVAD_SAMPLE_RATE * 2 / 5,
    .padding = DMVAD_HOP,
    .size = paper_size,
    .init = paper_init,
    .listen = paper_listen,
    .hear = paper_hear,
    .decide = paper_decide,
    .send = paper_send,
    .receive = paper_receive,
    .slip = paper_slip,
};
