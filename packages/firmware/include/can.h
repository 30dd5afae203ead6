/* The CAN driver of the SL2610, as Canloom provides it. The names and layouts are the vendor's.
 * What the calls do is Canloom's own reading, and so are the values of enumerations that count from 0.
 *
 * A call that does not return CAN_OK changes nothing. All but can_init and can_set_driver_buffer give
 * CAN_ERROR_NOT_INITIALIZED before can_init, and all give CAN_ERROR_PARAMETER for a malformed argument. */
#ifndef CANLOOM_CAN_H
#define CANLOOM_CAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "syna_device.h"

#ifdef __cplusplus
extern "C" {
#endif

#define CAN_MAX_DATA_LENGTH_CLASSIC 8u
#define CAN_MAX_DATA_LENGTH_FD 64u
#define CAN_MAX_DATA_LENGTH CAN_MAX_DATA_LENGTH_FD
#define CAN_STD_ID_MASK 0x7FFu
#define CAN_EXT_ID_MASK 0x1FFFFFFFu
#define CAN_FILTER_IDE 1u
#define CAN_FILTER_RTR 2u
#define CAN_FILTER_FD 4u
#define CAN_TX_DESCRIPTOR_RESERVED_BYTES 20u
#define CAN_RX_DESCRIPTOR_RESERVED_BYTES 8u
#define CAN_RX_HEADER_RAW_WORDS 6u

typedef enum {
    CAN_OK,
    CAN_ERROR,
    CAN_ERROR_PARAMETER,
    CAN_ERROR_BUSY,
    CAN_ERROR_TIMEOUT,
    CAN_ERROR_UNSUPPORTED,
    CAN_ERROR_NOT_INITIALIZED,
    CAN_ERROR_NOT_RUNNING,
    CAN_ERROR_NO_RESOURCE,
    CAN_ERROR_TX_FAILED,
    CAN_ERROR_RX_FAILED,
    CAN_ERROR_DMA_FAILED,
    CAN_ERROR_BUS_OFF,
    CAN_ERROR_ECC,
} can_status_en;

typedef enum {
    CAN_TRANSFER_IN_PROGRESS,
    CAN_TRANSFER_TIMEOUT,
    CAN_TRANSFER_ERROR,
    CAN_TRANSFER_DONE,
    CAN_TRANSFER_ABORTED,
} can_transfer_status_en;

typedef enum { CAN_FRAME_CLASSIC = 1, CAN_FRAME_FD = 2 } can_frame_format_en;
typedef enum { CAN_RX_FRAME_TYPE_CLASSIC = 1, CAN_RX_FRAME_TYPE_FD = 2 } can_rx_frame_type_en;
typedef enum { CAN_ID_STANDARD, CAN_ID_EXTENDED } can_id_type_en;
typedef enum { CAN_FRAME_DATA, CAN_FRAME_REMOTE } can_rtr_type_en;
typedef enum { CAN_MODE_NORMAL, CAN_MODE_LOOPBACK } can_operating_mode_en;
typedef enum { CAN_BUS_ERROR_ACTIVE, CAN_BUS_ERROR_PASSIVE, CAN_BUS_BUS_OFF } can_bus_state_en;

/* Masks, to be joined with |. */
typedef enum {
    CAN_INTERRUPT_OVERLOAD_DETECTED = 1u << 0,
    CAN_INTERRUPT_CLOSING_GOOD_RX_FRAME = 1u << 1,
    CAN_INTERRUPT_TX_RETRANSMIT_REQUEST = 1u << 2,
    CAN_INTERRUPT_INCREMENT_REC_8 = 1u << 3,
    CAN_INTERRUPT_INCREMENT_REC_1 = 1u << 4,
    CAN_INTERRUPT_INCREMENT_TEC_8 = 1u << 5,
    CAN_INTERRUPT_ERROR_FRAME_DETECTED = 1u << 6,
    CAN_INTERRUPT_ABORTS_HAPPENED = 1u << 7,
    CAN_INTERRUPT_TX_FIFO_EMPTY = 1u << 8,
    CAN_INTERRUPT_RX_PTR_BUFS_FIFO_ALMOST_EMPTY = 1u << 9,
    CAN_INTERRUPT_RX_PTR_BUFS_FIFO_EMPTY = 1u << 10,
    CAN_INTERRUPT_USED_BUFFERS_NOT_EMPTY = 1u << 11,
    CAN_INTERRUPT_CLTX_NOACK = 1u << 12,
    CAN_INTERRUPT_FDTX_NOACK = 1u << 13,
    CAN_INTERRUPT_CLTX_GOOD = 1u << 14,
    CAN_INTERRUPT_FDTX_GOOD = 1u << 15,
    CAN_INTERRUPT_BUS_STATE1 = 1u << 16,
    CAN_INTERRUPT_BUS_STATE2 = 1u << 17,
    CAN_INTERRUPT_WATCHDOG = 1u << 18,
    CAN_INTERRUPT_GAP = 1u << 19,
    CAN_INTERRUPT_PANIC_NO_BUFFERS = 1u << 20,
    CAN_INTERRUPT_PANIC_TX_BYTE_UNAVAILABLE = 1u << 21,
    CAN_INTERRUPT_PANIC_TX_START_FAILED = 1u << 22,
    CAN_INTERRUPT_PANIC_TX_WRONG_FRAME = 1u << 23,
    CAN_INTERRUPT_CANNOT_FIX = 1u << 24,
    CAN_INTERRUPT_FIXED = 1u << 25,
    CAN_INTERRUPT_PANICS = 1u << 26,
    CAN_INTERRUPT_ILLEGAL_PARITY = 1u << 27,
    CAN_INTERRUPT_ILLEGAL_SM_STATES = 1u << 28,
    CAN_INTERRUPT_NEW_SAMPLE_TIMESTAMP = 1u << 31,
} can_interrupt_en;

/* A 29-bit id has its top 11 bits in id and its low 18 in ext_id. dlc is the code, not a count of bytes. */
typedef struct {
    struct {
        union {
            struct {
                uint32_t dlc : 12;
                uint32_t id : 11;
                uint32_t reserved : 1;
                uint32_t esi : 1;
                uint32_t brs : 1;
                uint32_t rtr : 1;
                uint32_t ide : 1;
                uint32_t frame_type : 4;
            } fields;
            uint32_t raw;
        } signal_desc;
        uint32_t ext_id;
        uint32_t reserved;
    } header;
    uint8_t data[CAN_MAX_DATA_LENGTH];
    uint8_t reserved[CAN_TX_DESCRIPTOR_RESERVED_BYTES];
} can_tx_frame_t;

typedef struct {
    uint32_t timestamp_low;
    uint32_t timestamp_high;
} can_tx_schedule_time_t;

typedef struct {
    uint32_t frame_type : 2;
    uint32_t is_extended : 1;
    uint32_t is_rtr : 1;
    uint32_t status : 10;
    uint32_t dlc : 11;
    uint32_t id_0_6 : 7;
    uint32_t id_7_10 : 4;
    uint32_t ext_id : 18;
    uint32_t reserved_53_55 : 3;
    uint32_t crc_0_6 : 7;
    uint32_t crc_7_14 : 8;
    uint32_t rtr : 1;
    uint32_t ide : 1;
    uint32_t reserved_74_95 : 22;
    uint32_t reserved_96_127;
    uint32_t timestamp_low;
    uint32_t timestamp_high;
} can_rx_classic_header_t;

typedef struct {
    uint32_t frame_type : 2;
    uint32_t is_extended : 1;
    uint32_t is_rtr : 1;
    uint32_t status : 10;
    uint32_t dlc : 11;
    uint32_t id_0_6 : 7;
    uint32_t id_7_10 : 4;
    uint32_t ext_id : 18;
    uint32_t reserved_53_55 : 3;
    uint32_t crc_0_6 : 7;
    uint32_t crc_7_20 : 14;
    uint32_t sbc : 4;
    uint32_t ide : 1;
    uint32_t esi : 1;
    uint32_t brs : 1;
    uint32_t reserved_85_95 : 11;
    uint32_t reserved_96_127;
    uint32_t timestamp_low;
    uint32_t timestamp_high;
} can_rx_fd_header_t;

typedef struct {
    union {
        can_rx_classic_header_t classic;
        can_rx_fd_header_t fd;
        uint32_t raw[CAN_RX_HEADER_RAW_WORDS];
    } header;
    uint8_t data[CAN_MAX_DATA_LENGTH];
    uint8_t reserved[CAN_RX_DESCRIPTOR_RESERVED_BYTES];
} can_rx_frame_t;

/* A frame matches if its id does under the mask, and it has exactly the properties in flags. */
typedef struct {
    uint32_t mask;
    uint32_t id;
    uint32_t flags;
} can_rx_filter_t;

typedef struct {
    uint32_t watchdog_timeout_us;
    uint32_t ssp_delay;
    can_operating_mode_en mode;
    bool self_ack_enabled;
    bool iso_fd_enabled;
    bool fd_disable_sbc;
    bool disable_ack_check;
    uint8_t max_retransmissions;
} can_hw_config_t;

/* Rates are in bit/s, and sample points in permille with 0 for the default.
 * A timestamp_resolution_ns or fd_bitrate of 0 keeps the present one. */
typedef struct {
    uint32_t timestamp_resolution_ns;
    uint32_t classic_bitrate;
    uint32_t fd_bitrate;
    uint32_t classic_sample_point;
    uint32_t fd_sample_point;
    bool ecc_enabled;
    can_hw_config_t hw;
} can_config_t;

/* Handlers run as interrupts. The frame is valid only until its handler returns. */
typedef void (*can_tx_handler_t)(void *user_data, can_transfer_status_en status);
typedef void (*can_rx_handler_t)(void *user_data, const can_rx_frame_t *frame);
typedef void (*can_timestamp_handler_t)(void *user_data, uint32_t low, uint32_t high);

can_status_en can_set_driver_buffer(can_instance_en instance, void *buffer, size_t size);
can_status_en can_init(can_instance_en instance);
can_status_en can_configure(can_instance_en instance, const can_config_t *config);
can_status_en can_set_speed(can_instance_en instance, int classic_bitrate, int fd_bitrate,
                            int classic_sample_point, int fd_sample_point);
can_status_en can_enable(can_instance_en instance);
can_status_en can_disable(can_instance_en instance);
can_status_en can_deinit(can_instance_en instance);

/* Copies the frame. time and handler may be NULL. */
can_status_en can_tx(can_instance_en instance, bool high_priority, const can_tx_frame_t *frame,
                     const can_tx_schedule_time_t *time, can_tx_handler_t handler, void *user_data);

/* A NULL filter takes every frame. id may be NULL. */
can_status_en can_rx_subscribe(can_instance_en instance, const can_rx_filter_t *filter,
                               can_rx_handler_t handler, void *user_data, int *id);
can_status_en can_rx_unsubscribe(can_instance_en instance, int id);

/* Any of the three may be NULL. */
can_status_en can_get_timestamp(can_instance_en instance, uint32_t *low, uint32_t *high,
                                uint32_t *resolution_ns);
can_status_en can_set_timestamp_sample_handler(can_instance_en instance,
                                               can_timestamp_handler_t handler, void *user_data);

can_status_en can_enable_interrupt(can_instance_en instance, uint32_t mask);
can_status_en can_disable_interrupt(can_instance_en instance, uint32_t mask);
can_status_en can_clear_interrupt(can_instance_en instance, uint32_t mask);
can_status_en can_enable_all_interrupts(can_instance_en instance);
can_status_en can_disable_all_interrupts(can_instance_en instance);
can_status_en can_clear_all_interrupts(can_instance_en instance);

#ifdef __cplusplus
}
#define CANLOOM_PIN(condition) static_assert(condition, "the layout differs from the chip's")
#else
#define CANLOOM_PIN(condition) _Static_assert(condition, "the layout differs from the chip's")
#endif

CANLOOM_PIN(sizeof(can_status_en) == 1 && sizeof(can_interrupt_en) == 4);
CANLOOM_PIN(sizeof(can_tx_frame_t) == 96 && offsetof(can_tx_frame_t, data) == 12);
CANLOOM_PIN(offsetof(can_tx_frame_t, header.ext_id) == 4);
CANLOOM_PIN(sizeof(can_rx_frame_t) == 96 && offsetof(can_rx_frame_t, data) == 24);
CANLOOM_PIN(sizeof(can_rx_classic_header_t) == 24 && sizeof(can_rx_fd_header_t) == 24);
CANLOOM_PIN(offsetof(can_rx_classic_header_t, timestamp_low) == 16);
CANLOOM_PIN(offsetof(can_rx_fd_header_t, timestamp_low) == 16);
CANLOOM_PIN(sizeof(can_tx_schedule_time_t) == 8);
CANLOOM_PIN(sizeof(can_rx_filter_t) == 12 && offsetof(can_rx_filter_t, id) == 4);
CANLOOM_PIN(sizeof(can_config_t) == 40 && offsetof(can_config_t, ecc_enabled) == 20);
CANLOOM_PIN(offsetof(can_config_t, hw) == 24 && offsetof(can_hw_config_t, mode) == 8);
CANLOOM_PIN(offsetof(can_hw_config_t, self_ack_enabled) == 9);
CANLOOM_PIN(offsetof(can_hw_config_t, max_retransmissions) == 13);
#undef CANLOOM_PIN

#endif
