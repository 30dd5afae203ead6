/* Habits of firmware: a void main, its own pieces of libc, and a table that the linker gathers. */
#include <stdio.h>
#include <stdlib.h>

static _Alignas(8) char pool[64];
static size_t used;

void *malloc(size_t size) { return pool + (used += size) - size; }
void free(void *block) { puts("freed"); }
int snprintf(char *to, size_t room, const char *pattern, ...) { return *to = 'M'; }

void abort(void) {
    puts("safe state");
    exit(0);
}

struct command {
    const char *name;
    int code;
};
__attribute__((used, section("commands"))) const struct command first = {"first", 1};
__attribute__((used, __section__("commands"))) static const struct command second = {"second", 2};
extern const struct command __start_commands[], __stop_commands[];

void main(void) {
    char *text = calloc(8, 1);
    snprintf(text, 8, "%d", 5);
    text = realloc(text, 16);
    printf("%s at %d\n", text, (int)(text - pool));
    for (const struct command *each = __start_commands; each < __stop_commands; each++) printf("%s %d\n", each->name, each->code);
    abort();
}
