#include "paper/branch.h"

#include "node/bytes.h"

enum { MAX_EXPONENT = 100 };

typedef char
    the_microphones_fit_the_stack[DMVAD_PAPER_MICROPHONES <= 2 * PAPER_COMPONENTS ? 1 : -1];

void dmvad_branch_place(branch_t *branch, dmvad_arena_t *arena) {
    dmvad_dacmee_place(&branch->dacmee, arena, 2 * PAPER_COMPONENTS, PAPER_SNAPSHOTS,
                       PAPER_COMPONENTS);
    branch->dacmee.eigen.coherence = REAL(1.0 / 16); /* below chance, with 32 snapshots */
    branch->rows = place_matrix(arena, 2 * PAPER_NODES, PAPER_COMPONENTS);
}

static void start_update(branch_t *branch) {
    branch->updated = 0;
    dmvad_dacmee_start(&branch->dacmee, 0, 0, WIRE_BITS);
}

void dmvad_branch_start(branch_t *branch, const matrix_t *observations, uint16_t id, bool speech) {
    /* Until its update, this row has a column for each microphone, and may extend into the next. */
    real_t share = dmvad_ratio(widen(real_of(1, -5)), widen(real_of(observations->rows, -5)));
    for (int m = 0; m < observations->rows; m++)
        branch->rows.at[m] = (complex_t){share, 0};
    branch->rows.rows = branch->old_nodes = 1;
    branch->old_channels = observations->rows;
    branch->ids[0] = id;
    branch->speech = speech;

    branch->dacmee.stack.rows = 0;
    dmvad_append(&branch->dacmee.stack, observations);
    start_update(branch);
}

static const uint8_t *read_numbers(const uint8_t *at, complex_t *numbers, int count) {
    for (int i = 0; i < count; i++, at += 4)
        numbers[i] = (complex_t){real_of((int16_t)dmvad_get_u16(at), -WIRE_BITS),
                                 real_of((int16_t)dmvad_get_u16(at + 2), -WIRE_BITS)};
    return at;
}

static bool is_row_of_unitary(const complex_t *row, int length) {
    wide_t power = 0;
    for (int i = 0; i < length; i++)
        power += power_of(row[i]);
    return power < widen(REAL(1.01));
}

void dmvad_branch_take(branch_t *branch, const uint8_t *bytes, size_t length) {
    dmvad_reader_t header = {bytes, length, 0};
    bool speech = dmvad_read_u8(&header);
    int channels = dmvad_read_u8(&header), nodes = dmvad_read_u8(&header);
    int exponent = (int16_t)dmvad_read_u16(&header);
    if (channels < 1 || channels > PAPER_COMPONENTS || nodes > PAPER_NODES ||
        exponent > MAX_EXPONENT ||
        length != (size_t)(5 + 4 * channels * PAPER_SNAPSHOTS + nodes * (2 + 4 * channels)))
        return;

    matrix_t *stack = &branch->dacmee.stack, *held = &branch->dacmee.sent, *rows = &branch->rows;
    branch->speech |= speech;
    branch->old_nodes = rows->rows;
    branch->old_channels = held->rows;
    stack->rows = 0;
    dmvad_append(stack, held);

    /* The held channels are on the stack now, so their memory can take the child's. */
    const uint8_t *at = read_numbers(bytes + 5, held->at, channels * PAPER_SNAPSHOTS);
    held->rows = channels;
    held->exponent = exponent < -MAX_EXPONENT ? EXPONENT_OF_ZERO : exponent;
    dmvad_append(stack, held);

    for (int node = 0; node < nodes; node++) {
        branch->ids[rows->rows] = dmvad_get_u16(at);
        at = read_numbers(at + 2, row_of(rows, rows->rows), channels);
        if (branch->ids[rows->rows] && is_row_of_unitary(row_of(rows, rows->rows), channels))
            rows->rows++;
    }
    start_update(branch);
}

/* DACMEE's X_k <- X_k G, where G is the part of the update that belongs to the node's branch. */
static void update_row(branch_t *branch, int node) {
    const matrix_t *weights = &branch->dacmee.weights;
    bool old = node < branch->old_nodes;
    int first = old ? 0 : branch->old_channels;
    int length = old ? branch->old_channels : weights->columns - first;

    complex_t *row = row_of(&branch->rows, node), result[PAPER_COMPONENTS] = {{0, 0}};
    wide_t power = 0;
    for (int channel = 0; channel < weights->rows; channel++) {
        result[channel] = dmvad_inner(row, row_of(weights, channel) + first, length);
        power += product(narrow(power_of(result[channel])), branch->dacmee.eigen.values[channel]);
    }
    branch->powers[node] = narrow(power);
    for (int channel = 0; channel < PAPER_COMPONENTS; channel++)
        row[channel] = result[channel];
}

static void drop_quietest(branch_t *branch) {
    int quietest = 0, last = --branch->rows.rows;
    for (int node = 1; node <= last; node++)
        quietest = branch->powers[node] < branch->powers[quietest] ? node : quietest;
    branch->ids[quietest] = branch->ids[last];
    branch->powers[quietest] = branch->powers[last];
    for (int channel = 0; channel < PAPER_COMPONENTS; channel++)
        row_of(&branch->rows, quietest)[channel] = row_of(&branch->rows, last)[channel];
}

bool dmvad_branch_run(branch_t *branch, int32_t *budget) {
    if (!dmvad_dacmee_run(&branch->dacmee, budget))
        return false;
    for (; *budget > 0 && branch->updated < branch->rows.rows; branch->updated++) {
        *budget -= PAPER_COMPONENTS * (PAPER_COMPONENTS + 8);
        update_row(branch, branch->updated);
    }
    if (branch->updated < branch->rows.rows)
        return false;
    for (; branch->rows.rows > PAPER_NODES; branch->updated--)
        drop_quietest(branch);
    return true;
}

static uint8_t *write_numbers(uint8_t *at, const complex_t *numbers, int count) {
    for (int i = 0; i < count; i++, at += 4) {
        dmvad_put_u16(at, (uint16_t)wire_number(numbers[i].re));
        dmvad_put_u16(at + 2, (uint16_t)wire_number(numbers[i].im));
    }
    return at;
}

size_t dmvad_branch_write(const branch_t *branch, uint8_t *bytes) {
    const matrix_t *sent = &branch->dacmee.sent;
    bytes[0] = branch->speech;
    bytes[1] = (uint8_t)sent->rows;
    bytes[2] = (uint8_t)branch->rows.rows;
    dmvad_put_u16(bytes + 3, (uint16_t)sent->exponent);
    uint8_t *at = write_numbers(bytes + 5, sent->at, sent->rows * PAPER_SNAPSHOTS);
    for (int node = 0; node < branch->rows.rows; node++) {
        dmvad_put_u16(at, branch->ids[node]);
        at = write_numbers(at + 2, row_of(&branch->rows, node), sent->rows);
    }
    return (size_t)(at - bytes);
}
