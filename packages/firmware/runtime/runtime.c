/* Linked into every firmware: what the compiler's instrumentation calls, and checks around libc.
 * The addresses are defined by the build, from src/image/layout.ts. */
#include <malloc.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "canloom.h"

/* The host's side, which does not return from those that report a fault. */
void canloom_suspend(int reason, uint32_t microseconds);
double canloom_now_us(void);
uint32_t canloom_mask_interrupts(uint32_t are_disabled);
_Noreturn void canloom_bad_access(uintptr_t address, size_t size, int is_write);
_Noreturn void canloom_bad_index(const void *types, uintptr_t index);
_Noreturn void canloom_stack_overflow(void);
_Noreturn void canloom_failed_assert(const char *expression);
_Noreturn void canloom_abort(void);

enum { OUT_OF_BUDGET, DELAY, WAIT_FOR_INTERRUPT };
enum { POISON_STATIC = 0xf9, POISON_HEAP = 0xfa };
enum { HEAP_GUARD_BYTES = 16, BYTES_PER_BLOCK = 16 };

#define BUDGET (*(volatile int32_t *)BUDGET_ADDRESS)
#define SHADOW(address) ((int8_t *)SHADOW_START + ((uintptr_t)(address) >> 3))

/* Time. The compiler calls this in every basic block. */

void __sanitizer_cov_trace_pc(void) {
    if ((uintptr_t)__builtin_frame_address(0) < STACK_END) canloom_stack_overflow();
    if (--BUDGET < 0) canloom_suspend(OUT_OF_BUDGET, 0);
}

void canloom_delay_us(uint32_t microseconds) { canloom_suspend(DELAY, microseconds); }
void canloom_wait_for_interrupt(void) { canloom_suspend(WAIT_FOR_INTERRUPT, 0); }
uint64_t canloom_micros(void) { return (uint64_t)canloom_now_us(); }

uint32_t canloom_disable_interrupts(void) { return canloom_mask_interrupts(1); }

/* A handler that has waited runs before the next statement. */
void canloom_restore_interrupts(uint32_t were_disabled) {
    canloom_mask_interrupts(were_disabled);
    __sanitizer_cov_trace_pc();
}

__attribute__((weak)) int usleep(unsigned microseconds) {
    canloom_delay_us(microseconds);
    return 0;
}

__attribute__((weak)) unsigned sleep(unsigned seconds) {
    while (seconds--) canloom_delay_us(1000000);
    return 0;
}

__attribute__((weak)) int nanosleep(const struct timespec *span, struct timespec *left) {
    (void)left;
    sleep(span->tv_sec);
    return usleep(span->tv_nsec / 1000);
}

/* Memory. Each 8 bytes have a shadow byte: 0 if all may be used, 1 to 7 if so many may, else negative. */

static inline void check(uintptr_t address, size_t size, int is_write) {
    if (size == 0) return;
    if (address < STACK_END || address >= MEMORY_BYTES || size > MEMORY_BYTES - address)
        canloom_bad_access(address, size, is_write);
    uintptr_t last = address + size - 1;
    const int8_t *shadow = SHADOW(address);
    for (; shadow < SHADOW(last); shadow++)
        if (*shadow != 0) canloom_bad_access(address, size, is_write);
    if (*shadow != 0 && (int)(last & 7) >= *shadow) canloom_bad_access(address, size, is_write);
}

/* Of `whole` bytes from `start`, which is a multiple of 8, only the first `size` may be used. */
static void guard(uintptr_t start, size_t size, size_t whole, int poison) {
    memset(SHADOW(start), 0, size / 8);
    memset(SHADOW(start + size), poison, whole / 8 - size / 8);
    if (size % 8 != 0) *SHADOW(start + size) = size % 8;
}

#define ACCESS(size)                                                       \
    void __asan_load##size(uintptr_t address) { check(address, size, 0); } \
    void __asan_store##size(uintptr_t address) { check(address, size, 1); }
ACCESS(1) ACCESS(2) ACCESS(4) ACCESS(8) ACCESS(16)
void __asan_loadN(uintptr_t address, size_t size) { check(address, size, 0); }
void __asan_storeN(uintptr_t address, size_t size) { check(address, size, 1); }

static void *writable(void *start, size_t size) {
    check((uintptr_t)start, size, 1);
    BUDGET -= size / BYTES_PER_BLOCK;
    return start;
}

void *__asan_memset(void *to, int value, size_t size) { return memset(writable(to, size), value, size); }

void *__asan_memmove(void *to, const void *from, size_t size) {
    writable(to, size);
    check((uintptr_t)from, size, 0);
    return memmove(to, from, size);
}

void *__asan_memcpy(void *to, const void *from, size_t size) { return __asan_memmove(to, from, size); }

#define SET_SHADOW(value) \
    void __asan_set_shadow_##value(void *shadow, size_t size) { memset(shadow, 0x##value, size); }
SET_SHADOW(00) SET_SHADOW(f1) SET_SHADOW(f2) SET_SHADOW(f3)

struct global {
    uintptr_t start;
    size_t size, whole;
    uintptr_t unused[5];
};

void __asan_register_globals(const struct global *globals, size_t count) {
    for (; count > 0; count--, globals++) guard(globals->start, globals->size, globals->whole, POISON_STATIC);
}

void __asan_unregister_globals(const struct global *globals, size_t count) {}
void __asan_init(void) {}
void __asan_handle_no_return(void) {}
void __asan_before_dynamic_init(const char *module) {}
void __asan_after_dynamic_init(void) {}
void __asan_poison_cxx_array_cookie(void *cookie) {}
size_t __asan_load_cxx_array_cookie(size_t *cookie) { return *cookie; }

void __ubsan_handle_out_of_bounds_abort(const void *types, uintptr_t index) { canloom_bad_index(types, index); }

/* libc is not instrumented. The linker sends the firmware's calls of these here first. */

void *__real_malloc(size_t size);
void __real_free(void *block);

void *__wrap_malloc(size_t size) {
    void *block = size < MEMORY_BYTES ? __real_malloc(size + HEAP_GUARD_BYTES) : NULL;
    if (block) guard((uintptr_t)block, size, malloc_usable_size(block), POISON_HEAP);
    return block;
}

void __wrap_free(void *block) {
    if (block) memset(SHADOW(block), 0, malloc_usable_size(block) / 8);
    __real_free(block);
}

void *__wrap_calloc(size_t count, size_t each) {
    size_t size;
    void *block = __builtin_mul_overflow(count, each, &size) ? NULL : __wrap_malloc(size);
    return block ? memset(block, 0, size) : NULL;
}

void *__wrap_realloc(void *old, size_t size) {
    void *block = __wrap_malloc(size);
    if (block == NULL || old == NULL) return block;
    size_t kept = malloc_usable_size(old);
    memcpy(block, old, kept < size ? kept : size);
    __wrap_free(old);
    return block;
}

char *__wrap_strcpy(char *to, const char *from) { return __asan_memmove(to, from, strlen(from) + 1); }

char *__wrap_strcat(char *to, const char *from) {
    __wrap_strcpy(to + strlen(to), from);
    return to;
}

char *__wrap_strncpy(char *to, const char *from, size_t size) {
    return memcpy(__asan_memset(to, 0, size), from, strnlen(from, size));
}

static int format(char *to, size_t room, const char *pattern, va_list values) {
    va_list again;
    va_copy(again, values);
    int length = vsnprintf(NULL, 0, pattern, again);
    va_end(again);
    if (length < 0) return length;
    if ((size_t)length < room) room = (size_t)length + 1;
    return vsnprintf(writable(to, room), room, pattern, values);
}

int __wrap_snprintf(char *to, size_t room, const char *pattern, ...) {
    va_list values;
    va_start(values, pattern);
    int length = format(to, room, pattern, values);
    va_end(values);
    return length;
}

int __wrap_sprintf(char *to, const char *pattern, ...) {
    va_list values;
    va_start(values, pattern);
    int length = format(to, SIZE_MAX, pattern, values);
    va_end(values);
    return length;
}

void __wrap___assert_fail(const char *expression, const char *file, int line, const char *function) {
    canloom_failed_assert(expression);
}

void __wrap_abort(void) { canloom_abort(); }

/* What an RX handler is given. The host marks it as unusable between handlers. */
__attribute__((visibility("default"), aligned(8))) uint8_t canloom_rx_frame[96];
