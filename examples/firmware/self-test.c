/* Goes through the driver with both instances on one bus. main() returns how many checks failed. */
#include <stdio.h>
#include <string.h>

#include "can.h"
#include "canloom.h"

#define FIRST CAN_INSTANCE_0
#define SECOND CAN_INSTANCE_1
#define CHECK(condition) check(condition, #condition, __LINE__)

enum { REMOTE = 1, EXTENDED = 2, FD = 4, BRS = 8 };
enum { MOST_KEPT = 8 };

static const uint8_t LENGTHS[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64};

static int failures;
static can_rx_frame_t inbox[MOST_KEPT];
static volatile int received;
static volatile int pending;
static volatile can_transfer_status_en outcome;

static void check(bool holds, const char *condition, int line) {
    if (holds) return;
    failures++;
    printf("line %d: %s\n", line, condition);
}

static void on_frame(void *user_data, const can_rx_frame_t *frame) {
    if (received < MOST_KEPT) inbox[received] = *frame;
    received++;
}

static void on_sent(void *user_data, can_transfer_status_en status) {
    outcome = status;
    pending--;
}

static void start(can_instance_en instance, can_operating_mode_en mode, bool is_iso) {
    const can_config_t config = {
        .timestamp_resolution_ns = 1000,
        .classic_bitrate = 500000,
        .fd_bitrate = 2000000,
        .ecc_enabled = true,
        .hw = {.mode = mode, .iso_fd_enabled = is_iso, .max_retransmissions = 20},
    };
    CHECK(can_init(instance) == CAN_OK);
    CHECK(can_configure(instance, &config) == CAN_OK);
    CHECK(can_enable(instance) == CAN_OK);
    /* A node joins the bus after 11 quiet bits. */
    canloom_delay_us(100);
}

static int listen(can_instance_en instance, const can_rx_filter_t *filter) {
    int id = -1;
    CHECK(can_rx_subscribe(instance, filter, on_frame, NULL, &id) == CAN_OK);
    return id;
}

static can_tx_frame_t frame_of(uint32_t id, int kind, int dlc) {
    can_tx_frame_t frame = {0};
    frame.header.signal_desc.fields.frame_type = kind & FD ? CAN_FRAME_FD : CAN_FRAME_CLASSIC;
    frame.header.signal_desc.fields.id = kind & EXTENDED ? id >> 18 : id;
    frame.header.signal_desc.fields.ide = kind & EXTENDED ? CAN_ID_EXTENDED : CAN_ID_STANDARD;
    frame.header.signal_desc.fields.rtr = kind & REMOTE ? CAN_FRAME_REMOTE : CAN_FRAME_DATA;
    frame.header.signal_desc.fields.brs = (kind & BRS) != 0;
    frame.header.signal_desc.fields.dlc = dlc;
    frame.header.ext_id = kind & EXTENDED ? id & 0x3FFFF : 0;
    for (int place = 0; place < LENGTHS[dlc]; place++) frame.data[place] = 37 * place + dlc;
    return frame;
}

static uint32_t id_of(const can_rx_frame_t *frame) {
    const can_rx_classic_header_t *header = &frame->header.classic;
    uint32_t base = header->id_0_6 | header->id_7_10 << 7;
    return header->is_extended ? base << 18 | header->ext_id : base;
}

static void queue(const can_tx_frame_t *frame, const can_tx_schedule_time_t *time) {
    uint32_t were_disabled = canloom_disable_interrupts();
    if (can_tx(FIRST, false, frame, time, on_sent, NULL) == CAN_OK) pending++;
    else outcome = CAN_TRANSFER_ABORTED;
    canloom_restore_interrupts(were_disabled);
}

static void finish(void) {
    while (pending > 0) {
    }
    canloom_delay_us(10);
}

/* Returns how many handlers got it. */
static int send(uint32_t id, int kind, int dlc) {
    can_tx_frame_t frame = frame_of(id, kind, dlc);
    received = 0;
    queue(&frame, NULL);
    finish();
    return received;
}

static void expect_echo(uint32_t id, int kind, int dlc) {
    const can_rx_fd_header_t *header = &inbox[0].header.fd;
    CHECK(send(id, kind, dlc) == 1 && outcome == CAN_TRANSFER_DONE);
    CHECK(id_of(&inbox[0]) == id && header->dlc == dlc && header->status == 0);
    CHECK(header->frame_type == (kind & FD ? CAN_RX_FRAME_TYPE_FD : CAN_RX_FRAME_TYPE_CLASSIC));
    CHECK(header->is_rtr == ((kind & REMOTE) != 0) && header->is_extended == ((kind & EXTENDED) != 0));
    if (kind & FD) CHECK(header->brs == ((kind & BRS) != 0));
    if (!(kind & REMOTE)) CHECK(memcmp(inbox[0].data, frame_of(id, kind, dlc).data, LENGTHS[dlc]) == 0);
}

static void loopback(void) {
    start(FIRST, CAN_MODE_LOOPBACK, true);
    listen(FIRST, NULL);
    for (int width = 0; width <= EXTENDED; width += EXTENDED) {
        uint32_t id = width ? 0x18DA10F1 : 0x5A5;
        for (int dlc = 0; dlc < 16; dlc++) {
            if (dlc <= 8) expect_echo(id, width, dlc);
            if (dlc <= 8) expect_echo(id, width | REMOTE, dlc);
            expect_echo(id, width | FD, dlc);
            expect_echo(id, width | FD | BRS, dlc);
        }
    }
}

static void filters(void) {
    start(FIRST, CAN_MODE_LOOPBACK, true);
    CHECK(send(0x123, 0, 1) == 0);
    int exact = listen(FIRST, &(can_rx_filter_t){.mask = CAN_STD_ID_MASK, .id = 0x123});
    CHECK(send(0x123, 0, 1) == 1 && send(0x124, 0, 1) == 0);
    CHECK(send(0x123, EXTENDED, 1) == 0 && send(0x123, FD, 1) == 0 && send(0x123, REMOTE, 1) == 0);
    listen(FIRST, &(can_rx_filter_t){.mask = 0x7F0, .id = 0x120});
    CHECK(send(0x123, 0, 1) == 2 && send(0x12F, 0, 1) == 1 && send(0x130, 0, 1) == 0);
    listen(FIRST, &(can_rx_filter_t){.mask = CAN_EXT_ID_MASK, .id = 0x123, .flags = CAN_FILTER_IDE | CAN_FILTER_FD});
    CHECK(send(0x123, EXTENDED | FD, 1) == 1);
    CHECK(can_rx_unsubscribe(FIRST, exact) == CAN_OK && send(0x123, 0, 1) == 1);
    listen(FIRST, NULL);
    CHECK(send(0x7FF, REMOTE, 0) == 1);
}

static void scheduled_burst(void) {
    uint32_t now;
    start(FIRST, CAN_MODE_LOOPBACK, true);
    listen(FIRST, NULL);
    CHECK(can_get_timestamp(FIRST, &now, NULL, NULL) == CAN_OK);
    received = 0;
    for (int place = 3; place >= 0; place--) {
        can_tx_frame_t frame = frame_of(0x200 + place, 0, 0);
        queue(&frame, &(can_tx_schedule_time_t){.timestamp_low = now + 1000 * (place + 1)});
    }
    finish();
    CHECK(received == 4);
    for (uint32_t place = 0; place < 4; place++) {
        uint32_t late = inbox[place].header.classic.timestamp_low - (now + 1000 * (place + 1));
        CHECK(id_of(&inbox[place]) == 0x200 + place && late < 120);
    }
}

static void timestamps(void) {
    uint32_t low, high, resolution, before = 0;
    start(FIRST, CAN_MODE_LOOPBACK, true);
    listen(FIRST, NULL);
    for (int count = 0; count < 5; count++) {
        CHECK(send(0x100, 0, 8) == 1 && inbox[0].header.classic.timestamp_low > before);
        before = inbox[0].header.classic.timestamp_low;
    }
    CHECK(can_get_timestamp(FIRST, &low, &high, &resolution) == CAN_OK);
    CHECK(low > before && high == 0 && resolution == 1000);
}

static void between_instances(bool is_iso) {
    start(FIRST, CAN_MODE_NORMAL, is_iso);
    start(SECOND, CAN_MODE_NORMAL, is_iso);
    listen(SECOND, NULL);
    expect_echo(0x321, 0, 8);
    expect_echo(0x1ABCDEF0, EXTENDED | FD | BRS, 15);
}

static void iso_transfer(void) { between_instances(true); }

static void pre_iso_transfer(void) {
    between_instances(false);
    CHECK(inbox[0].header.fd.sbc == 0);
}

/* Each takes the other's FD frames for broken ones, until errors have made it passive. */
static void iso_against_pre_iso(void) {
    start(FIRST, CAN_MODE_NORMAL, true);
    start(SECOND, CAN_MODE_NORMAL, false);
    listen(SECOND, NULL);
    expect_echo(0x321, 0, 8);
    CHECK(send(0x321, FD, 8) == 0 && outcome == CAN_TRANSFER_ERROR);
}

/* can.h has no call for the state, so this reads REC_TEC_BUS. */
static can_bus_state_en state_of_first(void) {
    uint32_t bits = canloom_read32(CANLOOM_CAN0_BASE + 0x41C) >> 20;
    return bits & 4 ? CAN_BUS_BUS_OFF : bits & 2 ? CAN_BUS_ERROR_PASSIVE : CAN_BUS_ERROR_ACTIVE;
}

static void error_states(void) {
    start(FIRST, CAN_MODE_NORMAL, true);
    CHECK(state_of_first() == CAN_BUS_ERROR_ACTIVE);
    send(0x100, 0, 1);
    CHECK(outcome == CAN_TRANSFER_ERROR && state_of_first() == CAN_BUS_ERROR_PASSIVE);
    start(SECOND, CAN_MODE_NORMAL, true);
    send(0x100, 0, 1);
    CHECK(outcome == CAN_TRANSFER_DONE && state_of_first() == CAN_BUS_ERROR_ACTIVE);
}

/* A call that is refused is a warning, so only an instance that was started is stopped. */
static void stop(can_instance_en instance, uintptr_t base) {
    if (canloom_read32(base + 0x404) & 1) CHECK(can_deinit(instance) == CAN_OK);
}

static void run(const char *name, void (*part)(void)) {
    int before = failures;
    part();
    stop(FIRST, CANLOOM_CAN0_BASE);
    stop(SECOND, CANLOOM_CAN1_BASE);
    printf("%s: %s\n", name, failures == before ? "passed" : "FAILED");
}

int main(void) {
    run("loopback", loopback);
    run("filters", filters);
    run("scheduled burst", scheduled_burst);
    run("timestamps", timestamps);
    run("ISO transfer", iso_transfer);
    run("pre-ISO transfer", pre_iso_transfer);
    run("ISO against pre-ISO", iso_against_pre_iso);
    run("error states", error_states);
    return failures;
}
