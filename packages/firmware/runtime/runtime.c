/* Linked into every firmware: what the compiler's instrumentation calls, and checks around libc.
 * The addresses are defined by the build, from src/image/layout.ts. */
#include <ctype.h>
#include <stdarg.h>
#include <stdbool.h>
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
enum { POISON_LOCAL = 0xf3, POISON_STATIC = 0xf9, POISON_HEAP = 0xfa };
enum { HEAP_GUARD_BYTES = 16, ALLOCA_GUARD_BYTES = 32, BYTES_PER_BLOCK = 16 };

#define WEAK __attribute__((weak))
#define BUDGET (*(volatile int32_t *)BUDGET_ADDRESS)
#define SHADOW(address) ((int8_t *)SHADOW_START + ((uintptr_t)(address) >> 3))

/* Time. The compiler calls this in every basic block. */

void __sanitizer_cov_trace_pc(void) {
    if ((uintptr_t)__builtin_frame_address(0) < STACK_END) canloom_stack_overflow();
    if (--BUDGET < 0) canloom_suspend(OUT_OF_BUDGET, 0);
}

/* For the bytes that code without such calls has gone through. */
static size_t charged(size_t size) {
    BUDGET -= size / BYTES_PER_BLOCK;
    return size;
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

WEAK int usleep(unsigned microseconds) {
    canloom_delay_us(microseconds);
    return 0;
}

WEAK unsigned sleep(unsigned seconds) {
    while (seconds--) canloom_delay_us(1000000);
    return 0;
}

WEAK int nanosleep(const struct timespec *span, struct timespec *left) {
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
    charged(size);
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

/* A variable-length array, or a block from alloca. The compiler leaves room for a guard on each side. */
void __asan_alloca_poison(uintptr_t start, size_t size) {
    if (start < STACK_END || start >= MEMORY_BYTES || size >= MEMORY_BYTES) canloom_stack_overflow();
    guard(start - ALLOCA_GUARD_BYTES, 0, ALLOCA_GUARD_BYTES, POISON_LOCAL);
    guard(start, size, size + -size % ALLOCA_GUARD_BYTES + ALLOCA_GUARD_BYTES, POISON_LOCAL);
}

void __asan_allocas_unpoison(uintptr_t start, uintptr_t end) {
    if (start != 0 && start < end) memset(SHADOW(start), 0, (end - start) / 8);
}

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

/* libc++ tells of its containers' spare capacity, which is not checked. */
void __sanitizer_annotate_contiguous_container(void *start, void *end, void *old_end, void *new_end) {}
void __sanitizer_annotate_double_ended_contiguous_container(void *start, void *end, void *old_start, void *old_end,
                                                            void *new_start, void *new_end) {}
int __sanitizer_verify_contiguous_container(void *start, void *used_end, void *end) { return 1; }
int __sanitizer_verify_double_ended_contiguous_container(void *start, void *used_start, void *used_end, void *end) {
    return 1;
}

void __ubsan_handle_out_of_bounds_abort(const void *types, uintptr_t index) { canloom_bad_index(types, index); }

/* libc is not instrumented. The linker sends all calls of its allocator here first. */

void *__real_malloc(size_t size);
void __real_free(void *block);
void *__real_calloc(size_t count, size_t each);
void *__real_realloc(void *old, size_t size);

/* Null if the firmware has its own malloc, which keeps libc's whole allocator out of the link. */
WEAK size_t malloc_usable_size(void *block);
#define HAS_OWN_HEAP (!malloc_usable_size)

void *__wrap_malloc(size_t size) {
    if (HAS_OWN_HEAP) return __real_malloc(size);
    void *block = size < MEMORY_BYTES ? __real_malloc(size + HEAP_GUARD_BYTES) : NULL;
    if (block) guard((uintptr_t)block, charged(size), malloc_usable_size(block), POISON_HEAP);
    return block;
}

void __wrap_free(void *block) {
    if (block && !HAS_OWN_HEAP) memset(SHADOW(block), 0, malloc_usable_size(block) / 8);
    __real_free(block);
}

static void *allocate_zeroed(size_t count, size_t each) {
    size_t size;
    void *block = __builtin_mul_overflow(count, each, &size) ? NULL : malloc(size);
    return block ? memset(block, 0, size) : NULL;
}

static void *reallocate(void *old, size_t size) {
    void *block = malloc(size);
    if (block == NULL || old == NULL) return block;
    size_t kept = HAS_OWN_HEAP ? MEMORY_BYTES - (uintptr_t)old : malloc_usable_size(old);
    memmove(block, old, kept < size ? kept : size);
    __wrap_free(old);
    return block;
}

void *__wrap_calloc(size_t count, size_t each) { return (HAS_OWN_HEAP ? __real_calloc : allocate_zeroed)(count, each); }
void *__wrap_realloc(void *old, size_t size) { return (HAS_OWN_HEAP ? __real_realloc : reallocate)(old, size); }

/* For what the firmware's own allocator leaves out, and libc or libc++ would fetch libc's for. */
WEAK void free(void *block) {}
WEAK void *calloc(size_t count, size_t each) { return allocate_zeroed(count, each); }
WEAK void *realloc(void *old, size_t size) { return reallocate(old, size); }
WEAK void *__libc_malloc(size_t size) { return malloc(size); }
WEAK void *__libc_calloc(size_t count, size_t each) { return allocate_zeroed(count, each); }
WEAK void __libc_free(void *block) { __wrap_free(block); }

WEAK void *aligned_alloc(size_t alignment, size_t size) {
    void *block = malloc(size);
    if ((uintptr_t)block % alignment == 0) return block;
    __wrap_free(block);
    return NULL;
}

/* These take the place of libc's, and give way to the firmware's. Those that read take their time. */

static int compare(const void *left, const void *right, size_t most, bool is_text, bool ignores_case) {
    const uint8_t *a = left, *b = right;
    size_t at = 0;
    int difference = 0;
    for (; at < most; at++) {
        difference = ignores_case ? tolower(a[at]) - tolower(b[at]) : a[at] - b[at];
        if (difference != 0 || (is_text && a[at] == 0)) break;
    }
    charged(at);
    return difference;
}

WEAK int memcmp(const void *a, const void *b, size_t size) { return compare(a, b, size, false, false); }
WEAK int strcmp(const char *a, const char *b) { return compare(a, b, SIZE_MAX, true, false); }
WEAK int strncmp(const char *a, const char *b, size_t most) { return compare(a, b, most, true, false); }
WEAK int strcasecmp(const char *a, const char *b) { return compare(a, b, SIZE_MAX, true, true); }
WEAK int strncasecmp(const char *a, const char *b, size_t most) { return compare(a, b, most, true, true); }

/* How many bytes from the start meet a condition on `at`. */
#define SPAN(condition) ({ size_t at = 0; while (condition) at++; charged(at); })

/* libc's strnlen, strrchr, strdup, strtok, strpbrk and %s go through these. */
WEAK size_t strlen(const char *text) { return SPAN(text[at]); }
WEAK size_t strspn(const char *text, const char *set) { return SPAN(text[at] && strchr(set, text[at])); }
WEAK size_t strcspn(const char *text, const char *set) { return SPAN(!strchr(set, text[at])); }

WEAK void *memchr(const void *start, int value, size_t size) {
    size_t before = SPAN(at < size && ((const uint8_t *)start)[at] != (uint8_t)value);
    return before < size ? (uint8_t *)start + before : NULL;
}

WEAK char *strchr(const char *text, int value) {
    text += SPAN(text[at] && text[at] != (char)value);
    return *text == (char)value ? (char *)text : NULL;
}

WEAK char *strstr(const char *text, const char *part) {
    size_t length = strlen(part);
    text += SPAN(text[at] && compare(text + at, part, length, true, false) != 0);
    return *text || length == 0 ? (char *)text : NULL;
}

WEAK char *strcpy(char *to, const char *from) { return __asan_memmove(to, from, strlen(from) + 1); }

WEAK char *strncpy(char *to, const char *from, size_t size) {
    return memcpy(__asan_memset(to, 0, size), from, strnlen(from, size));
}

static char *append(char *to, const char *from, size_t length) {
    char *end = writable(to + strlen(to), length + 1);
    check((uintptr_t)from, length, 0);
    memmove(end, from, length);
    end[length] = 0;
    return to;
}

WEAK char *strcat(char *to, const char *from) { return append(to, from, strlen(from)); }
WEAK char *strncat(char *to, const char *from, size_t most) { return append(to, from, strnlen(from, most)); }

static int format(char *to, size_t room, const char *pattern, va_list values) {
    va_list again;
    va_copy(again, values);
    int length = vsnprintf(NULL, 0, pattern, again);
    va_end(again);
    if (length < 0) return length;
    if (charged(length) < room) room = (size_t)length + 1;
    return vsnprintf(writable(to, room), room, pattern, values);
}

WEAK int vsprintf(char *to, const char *pattern, va_list values) { return format(to, SIZE_MAX, pattern, values); }

WEAK int snprintf(char *to, size_t room, const char *pattern, ...) {
    va_list values;
    va_start(values, pattern);
    int length = format(to, room, pattern, values);
    va_end(values);
    return length;
}

WEAK int sprintf(char *to, const char *pattern, ...) {
    va_list values;
    va_start(values, pattern);
    int length = format(to, SIZE_MAX, pattern, values);
    va_end(values);
    return length;
}

WEAK void __assert_fail(const char *expression, const char *file, int line, const char *function) {
    canloom_failed_assert(expression);
}

WEAK void abort(void) { canloom_abort(); }

/* What an RX handler is given. The host marks it as unusable between handlers. */
__attribute__((visibility("default"), aligned(8))) uint8_t canloom_rx_frame[96];
