/* Answers each frame with the next id and the same data. */
#include <string.h>

#include "can.h"
#include "canloom.h"

static void echo(void *user_data, const can_rx_frame_t *received) {
    const can_rx_classic_header_t *header = &received->header.classic;
    can_tx_frame_t frame = {0};
    frame.header.signal_desc.fields.frame_type = CAN_FRAME_CLASSIC;
    frame.header.signal_desc.fields.id = (header->id_0_6 | header->id_7_10 << 7) + 1;
    frame.header.signal_desc.fields.dlc = header->dlc;
    memcpy(frame.data, received->data, header->dlc);
    can_tx(CAN_INSTANCE_0, false, &frame, NULL, NULL, NULL);
}

int main(void) {
    can_init(CAN_INSTANCE_0);
    can_rx_subscribe(CAN_INSTANCE_0, NULL, echo, NULL, NULL);
    can_enable(CAN_INSTANCE_0);
    for (;;) canloom_wait_for_interrupt();
}
