/* One build for many tests: each sets `scene` before the first step. Tests find lines by their comments. */
#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>
#include <unistd.h>

#include "can.h"
#include "canloom.h"

#define CAN CAN_INSTANCE_0

char scene[32];
volatile int flag, zero, eight = 8, count;
uint8_t table[8];
int statuses[24];
uint64_t times[4];
static const can_rx_frame_t *kept;

static can_tx_frame_t frame_of(int id) {
    can_tx_frame_t frame = {0};
    frame.header.signal_desc.fields.frame_type = CAN_FRAME_CLASSIC;
    frame.header.signal_desc.fields.id = id;
    return frame;
}

static void start(can_rx_handler_t handler) {
    can_init(CAN);
    can_rx_subscribe(CAN, NULL, handler, NULL, NULL);
    can_enable(CAN);
}

static void note(void *data, const can_rx_frame_t *frame) {
    flag = 1;
    count++;
    kept = frame;
    times[1] = canloom_micros();
}

static void slow(void *data, const can_rx_frame_t *frame) {
    canloom_delay_us(2000);
    count++;
}

static void stuck(void *data, const can_rx_frame_t *frame) {
    for (;;) {} /* stuck */
}

static void asleep(void *data, const can_rx_frame_t *frame) { canloom_wait_for_interrupt(); /* asleep */ }

static void echo(void *data, const can_rx_frame_t *received) {
    can_tx_frame_t frame = frame_of(received->header.classic.id_0_6 + 1);
    frame.header.signal_desc.fields.dlc = received->header.classic.dlc;
    memcpy(frame.data, received->data, 8);
    can_tx(CAN, false, &frame, NULL, NULL, NULL);
}

static void sent(void *data, can_transfer_status_en status) { printf("%s %d\n", (char *)data, status); }
static void sampled(void *data, uint32_t low, uint32_t high) { printf("%s %u %u\n", (char *)data, low, high); }

static void store(volatile int *target) { *target = 1; /* store */ }
static void fill(uint8_t *bytes, int length) {
    while (length--) *bytes++ = 1; /* fill */
}
static int recurse(int depth) { return recurse(depth + 1) + 1; /* recurse */ }
static void huge_frame(void) { volatile char room[200000]; room[0] = 0; /* huge */ }
static void fill_array(int length, int filled) { uint8_t bytes[length]; canloom_delay_us(1); fill(bytes, filled); }
static void print_to(char *to, const char *pattern, ...) { va_list values; va_start(values, pattern); vsprintf(to, pattern, values); /* vsprintf */ }
int divide(int by) { return 100 / by; /* divide */ }
void wait(void) { canloom_delay_us(1); }
void spin(void) { while (!flag) {} /* spin */ }

static void all_calls(void) {
    static uint8_t buffer[4096];
    can_tx_frame_t frame = frame_of(0x100), blank = {0};
    can_config_t config = {.classic_bitrate = 250000, .classic_sample_point = 700, .hw = {.ssp_delay = 9, .watchdog_timeout_us = 99999, .self_ack_enabled = true, .fd_disable_sbc = true, .max_retransmissions = 3}};
    int *status = statuses;
    *status++ = can_enable(CAN);
    *status++ = can_set_driver_buffer(CAN, buffer, 100);
    *status++ = can_set_driver_buffer(CAN, buffer, sizeof buffer);
    *status++ = can_init(CAN);
    *status++ = can_configure(CAN, NULL);
    *status++ = can_configure(CAN, &config);
    *status++ = can_set_speed(CAN, 3000000, 0, 0, 0);
    *status++ = can_set_speed(CAN, 500000, 4000000, 800, 750);
    *status++ = can_set_timestamp_sample_handler(CAN, sampled, "sample");
    *status++ = can_disable_all_interrupts(CAN);
    *status++ = can_clear_all_interrupts(CAN);
    *status++ = can_enable_all_interrupts(CAN);
    *status++ = can_disable_interrupt(CAN, CAN_INTERRUPT_GAP | CAN_INTERRUPT_NEW_SAMPLE_TIMESTAMP);
    *status++ = can_enable_interrupt(CAN, CAN_INTERRUPT_NEW_SAMPLE_TIMESTAMP);
    *status++ = can_clear_interrupt(CAN, 1u << 29);
    *status++ = can_enable(CAN);
    *status++ = can_tx(CAN, false, NULL, NULL, NULL, NULL);
    *status++ = can_tx(CAN, false, &blank, NULL, NULL, NULL);
    *status++ = can_rx_subscribe(CAN, NULL, NULL, NULL, NULL);
    *status++ = can_init(CAN_INSTANCE_1);
    *status++ = can_tx(CAN, true, &frame, NULL, sent, "first");
    canloom_delay_us(2000);
    *status++ = can_tx(CAN, false, &frame, &(can_tx_schedule_time_t){0, 1}, sent, "second");
    *status++ = can_disable(CAN);
}

#define TIMED(call) { uint64_t before = canloom_micros(); count = (int)(call); canloom_delay_us(1); *status++ = canloom_micros() - before; }

static void long_reads(void) {
    char *text = memset(calloc(1, 640001), 'a', 640000);
    int *status = statuses;
    canloom_delay_us(1);
    TIMED(memcmp(text, text, 640000)) TIMED(strcmp(text, text)) TIMED(strncmp(text, text, -1)) TIMED(strcasecmp(text, text))
    TIMED(strlen(text)) TIMED(strnlen(text, 1 << 20)) TIMED(memchr(text, 0, 1 << 20)) TIMED(strchr(text, 'b')) TIMED(strrchr(text, 'b'))
    TIMED(strstr(text, "b")) TIMED(strspn(text, "a")) TIMED(strcspn(text, "b"))
}

static void strings(void) {
    char text[8] = "ab", *volatile abc = "abcabd";
    assert(memcmp(abc, "abd", 2) == 0 && memcmp(abc, "ab\xff", 3) < 0 && memcmp(text + 2, "\0a", 2) < 0);
    assert(strcmp(abc, text) > 0 && strncmp(abc, text, 2) == 0 && strcasecmp(text, "AB") == 0 && strncasecmp(abc, "ABD", 3) < 0);
    assert(strchr(abc, 0) == abc + 6 && !strchr(abc, 'x') && memchr(abc, 'c', 3) == abc + 2 && !memchr(abc, 'c', 2));
    assert(strstr(abc, "abd") == abc + 3 && !strstr(abc, "bde") && strstr(abc + 6, "") == abc + 6);
    assert(strspn(abc, "ba") == 2 && strcspn(abc, "dx") == 5 && strcspn(abc, "x") == 6);
    assert(strcmp(strcat(strncat(text, abc, 3), "yz"), "ababcyz") == 0);
    for (int length = 1; length < 200; length++) fill_array(length, length);
    flag = 1;
}

#define SCENE(name) if (strcmp(scene, name) == 0)

int main(void) {
    uint8_t local[8];
    SCENE("echo") start(echo);
    SCENE("all calls") all_calls();
    SCENE("spin") { start(note); spin(); times[0] = canloom_micros(); }
    SCENE("empty loop") for (;;) {}
    SCENE("zero delay") for (;;) canloom_delay_us(0);
    SCENE("big memset") for (void *block = malloc(1 << 22);;) memset(block, 0, 1 << 22);
    SCENE("long reads") long_reads();
    SCENE("strings") strings();
    SCENE("compute") { for (count = 0; count < 100000; count++) {} times[0] = canloom_micros(); }
    SCENE("delays") { start(note); canloom_delay_us(5000); times[0] = canloom_micros(); usleep(1000); sleep(2); times[2] = canloom_micros(); times[3] = time(NULL); }
    SCENE("wait") { start(note); canloom_wait_for_interrupt(); times[0] = canloom_micros(); }
    SCENE("critical") { start(note); uint32_t was = canloom_disable_interrupts(); canloom_delay_us(3000); statuses[0] = count; canloom_restore_interrupts(was); statuses[1] = flag; }
    SCENE("wait in critical") { start(note); canloom_disable_interrupts(); canloom_wait_for_interrupt(); statuses[0] = count; canloom_restore_interrupts(0); statuses[1] = count; }
    SCENE("slow handler") start(slow);
    SCENE("retry") { can_tx_frame_t frame = frame_of(1); start(note); for (; count < 100; count++) while (can_tx(CAN, false, &frame, NULL, NULL, NULL) != CAN_OK) {} }
    SCENE("print") { printf("a %d\r\n\n\033[31m<b>\tgr\303", 1); fflush(stdout); printf("\274n\n"); fprintf(stderr, "%.1f\n", 2.5); printf("%2500d\n", 7); printf("no end"); canloom_wait_for_interrupt(); }
    SCENE("flood") for (;;) puts("x");
    SCENE("files") printf("%p %p %p %d\n", fopen("/etc/passwd", "r"), fopen("x", "w"), malloc(1 << 24), getchar());
    SCENE("exit") { start(note); exit(0); }

    SCENE("stuck") start(stuck);
    SCENE("asleep") start(asleep);
    SCENE("null") store(NULL);
    SCENE("register") store((int *)0x48060404);
    SCENE("index") table[eight] = 1; /* index */
    SCENE("static") fill(table, 9);
    SCENE("local") fill(local, 9);
    SCENE("heap") fill(realloc(calloc(1, 3), 5), 6);
    SCENE("memcpy") memcpy(local, scene, eight + 1); /* memcpy */
    SCENE("sprintf") sprintf((char *)local, "%d", 10000000 * eight); /* sprintf */
    SCENE("strcpy") strcpy((char *)zero, scene); /* strcpy */
    SCENE("strncat") strncat((char *)zero, scene, 2); /* strncat */
    SCENE("vsprintf") print_to((char *)local, "%d", 10000000 * eight);
    SCENE("array") fill_array(eight, 9);
    SCENE("strlen") count = strlen((char *)0x30000000); /* strlen */
    SCENE("recurse") recurse(0);
    SCENE("huge") huge_frame();
    SCENE("divide") divide(zero);
    SCENE("assert") { printf("last words"); assert(eight < 8); /* assert */ }
    SCENE("abort") abort(); /* abort */
    SCENE("function") ((void (*)(void))zero)(); /* function */
    SCENE("kept") { start(note); spin(); count = kept->data[0]; /* kept */ }
    SCENE("bad frame") { start(note); can_tx(CAN, false, (void *)0x30000000, NULL, NULL, NULL); /* bad frame */ }
    SCENE("short result") { can_init(CAN); can_get_timestamp(CAN, (uint32_t *)&table[6], NULL, NULL); /* short result */ }
    SCENE("bad handler") start((can_rx_handler_t)0x12345);
    SCENE("no register") canloom_read32(0x40000000); /* no register */
    SCENE("exit 3") exit(3); /* exit 3 */
    SCENE("return 2") return 2;
    return 0;
}

/* For reading, writing and calling. */
typedef enum { OFF, ON = 200 } mode_en;
struct sample {
    int8_t small;
    unsigned low : 3;
    signed wide : 11;
    mode_en mode;
    bool is_set;
    union { float ratio; uint32_t ratio_bits; };
    int16_t grid[2][2];
    char name[6];
    int64_t big;
    double exact;
    struct sample *next;
} sample = {-5, 6, -700, ON, true, {0.5f}, {{1, -2}, {3, 4}}, "abc", -(1LL << 60), 0.1, NULL};

int sum_of_sample(void) { return sample.small + sample.low + sample.wide + sample.grid[1][0] + strlen(sample.name); }
uint32_t complement(uint32_t value) { return ~value; }
int64_t widen(int8_t a, uint64_t b) { return a * (int64_t)b; }
double mix(float a, double b, bool negate) { return negate ? -(a + b) : a + b; }
struct sample copy(void) { return sample; }
void send(int id) { can_tx_frame_t frame = frame_of(id); can_tx(CAN, false, &frame, NULL, NULL, NULL); }
