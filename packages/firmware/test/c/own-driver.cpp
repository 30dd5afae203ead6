// A driver in C++ on both bare cores, with descriptors in its own memory. It forwards from 0 to 1.
#include <cstdio>
#include <cstring>

#include "can.h"
#include "canloom.h"

bool forgets_flush, forgets_to_clear, polls;
int handled;

namespace {
enum Register { MASK = 0x3FC, OPERATIONAL = 0x404, CONTROL = 0x408, TX = 0x414, BAUD = 0x424, SAMPLE = 0x444, INTERRUPTS = 0x48C, RX = 0x4A4, USED = 0x4AC, USED_COUNT = 0x4B0 };

class Driver {
public:
    can_tx_frame_t tx;
    can_rx_frame_t rx[2];

    explicit Driver(uintptr_t base) : base(base) {}
    uint32_t read(Register offset) { return canloom_read32(base + offset); }
    void write(Register offset, uint32_t value) { canloom_write32(base + offset, value); }

    void start(uint32_t mask) {
        write(CONTROL, 0x100001);
        write(CONTROL, 0x70);
        write(BAUD, 400);
        write(SAMPLE, 350);
        for (auto &frame : rx) write(RX, (uintptr_t)&frame);
        write(MASK, mask);
        write(OPERATIONAL, 1);
    }

    void send(uint32_t id, const uint8_t *data, int length) {
        tx.header.signal_desc.raw = CAN_FRAME_CLASSIC << 28 | id << 12 | length;
        std::memcpy(tx.data, data, length);
        if (!forgets_flush) canloom_cache_flush(&tx, sizeof tx);
        write(TX, (uintptr_t)&tx);
    }

private:
    uintptr_t base;
};

Driver in(CANLOOM_CAN0_BASE), out(CANLOOM_CAN1_BASE);

void serve(void *context) {
    auto &driver = *static_cast<Driver *>(context);
    handled++;
    if (forgets_to_clear) return;
    driver.write(INTERRUPTS, driver.read(INTERRUPTS));
    while (driver.read(USED_COUNT) > 0) {
        uint32_t used = driver.read(USED);
        if ((used & 3) != 2) continue;
        auto *frame = reinterpret_cast<can_rx_frame_t *>(used & ~3u);
        canloom_cache_invalidate(frame, sizeof *frame);
        (&driver == &in ? out : in).send(frame->header.classic.id_0_6, frame->data, frame->header.classic.dlc);
        driver.write(RX, (uintptr_t)frame);
    }
}
}  // namespace

// As the vendor's Zephyr driver does: the mask comes just after the write that aborts all frames.
volatile bool stops;

int main(int, char **) {
    in.start(polls ? 0 : CAN_INTERRUPT_USED_BUFFERS_NOT_EMPTY);
    out.start(CAN_INTERRUPT_USED_BUFFERS_NOT_EMPTY);
    canloom_set_interrupt_handler(CAN_INSTANCE_0, serve, &in);
    canloom_set_interrupt_handler(CAN_INSTANCE_1, serve, &out);
    while (polls) {
        while (in.read(USED_COUNT) == 0) {}
        serve(&in);
    }
    while (!stops) canloom_wait_for_interrupt();
    out.send(0x7F, (const uint8_t *)"x", 1);
    out.write(OPERATIONAL, 0);
    out.write(MASK, 0);
    canloom_delay_us(100);
    std::printf("%d handled, %u waiting\n", handled, out.read(USED_COUNT));
}
