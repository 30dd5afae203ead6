/* A coolant fan's controller. It reports every 10 ms, and another node can set its limit. */
#include <stdio.h>

#include "can.h"
#include "canloom.h"

#define CAN CAN_INSTANCE_0
enum { STATUS_ID = 0x310, LIMIT_ID = 0x311 };

/* On the board, the ADC's interrupt writes this. Here a test does. */
volatile uint8_t coolant_celsius = 80;
volatile uint8_t limit_celsius = 95;

bool fan_is_on(void) { return coolant_celsius >= limit_celsius; }

static void on_limit(void *user_data, const can_rx_frame_t *frame) {
    if (frame->header.classic.dlc >= 1) limit_celsius = frame->data[0];
}

static can_status_en send_status(void) {
    can_tx_frame_t frame = {0};
    frame.header.signal_desc.fields.frame_type = CAN_FRAME_CLASSIC;
    frame.header.signal_desc.fields.id = STATUS_ID;
    frame.header.signal_desc.fields.dlc = 2;
    frame.data[0] = coolant_celsius;
    frame.data[1] = fan_is_on();
    return can_tx(CAN, false, &frame, NULL, NULL, NULL);
}

int main(void) {
    const can_rx_filter_t limits = {.mask = CAN_STD_ID_MASK, .id = LIMIT_ID};
    can_init(CAN);
    can_rx_subscribe(CAN, &limits, on_limit, NULL, NULL);
    can_enable(CAN);
    printf("fan controller is up\n");

    for (;;) {
        can_status_en status = send_status();
#ifndef WITHOUT_RECOVERY
        if (status == CAN_ERROR_BUS_OFF) {
            printf("bus-off: restarting\n");
            can_disable(CAN);
            can_enable(CAN);
            /* Recovery takes 128 times 11 quiet bits, and another restart would begin it anew. */
            canloom_delay_us(40000);
        }
#endif
        canloom_delay_us(10000);
    }
}
