/* The simulated board: time, interrupts, and the bare CAN cores. CANLOOM is defined in its builds. */
#ifndef CANLOOM_H
#define CANLOOM_H

#include <stddef.h>
#include <stdint.h>

#include "syna_device.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Handlers run meanwhile, unless the caller is one. */
void canloom_delay_us(uint32_t microseconds);
/* Since the network opened. */
uint64_t canloom_micros(void);
/* Returns once a handler has run or, with interrupts disabled, once one waits. */
void canloom_wait_for_interrupt(void);

/* For critical sections. The first returns what the second takes, so they can nest. */
uint32_t canloom_disable_interrupts(void);
void canloom_restore_interrupts(uint32_t were_disabled);

/* For a driver of your own. */
#define CANLOOM_CAN0_BASE 0x48060000u
#define CANLOOM_CAN1_BASE 0x48061000u

uint32_t canloom_read32(uintptr_t address);
void canloom_write32(uintptr_t address, uint32_t value);

/* Runs for as long as the core asserts line 0. NULL removes it. */
void canloom_set_interrupt_handler(can_instance_en instance, void (*handler)(void *), void *user_data);

/* The core sees only what has been flushed, and what it writes is seen only after an invalidation. */
void canloom_cache_flush(const volatile void *start, size_t size);
void canloom_cache_invalidate(volatile void *start, size_t size);

#ifdef __cplusplus
}
#endif

#endif
