/* The source of golden/format-1.wasm. */
#include <stdio.h>

#include "can.h"
#include "canloom.h"

int divisor = 1;

static void sent(void *user_data, can_transfer_status_en status) {}

int main(void) {
    can_tx_frame_t frame = {.header.signal_desc.fields = {.id = 0x123, .frame_type = CAN_FRAME_CLASSIC}};
    can_init(CAN_INSTANCE_0);
    can_enable(CAN_INSTANCE_0);
    canloom_delay_us(1000);
    can_tx(CAN_INSTANCE_0, false, &frame, NULL, sent, NULL);
    canloom_wait_for_interrupt();
    printf("sent after %d ms\n", (int)(canloom_micros() / 1000));
    return 0 / divisor;
}
