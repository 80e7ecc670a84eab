/* Plays a bring-up sequence against a model of an SJA1105's registers, and prints what the chip ends up with.
 *
 *     chip_model SEQUENCE t|qs [FAULT]
 *
 * The model aborts at a transfer that is badly framed or out of order. FAULT makes the chip or the bus misbehave.
 */
#include "ttec_sja1105.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define REQUIRE(condition) ((condition) ? (void)0 : (printf("the model objects: %s\n", #condition), exit(3)))

enum { MOST_WORDS = 1 << 15, UNITS_PER_US = 125 };
typedef enum { FORWARDING, SILENT, RESET, CHECKED } stage;

typedef struct {
    const char *fault;
    uint32_t later; /* The Q and S have the core's registers one word later. */
    stage stage;
    uint64_t clock, since, start, period;
    bool is_armed;
    uint32_t loaded[MOST_WORDS], count, transfers, busy_reads;
} chip;

static bool has(const chip *c, const char *fault) {
    return strcmp(c->fault, fault) == 0;
}

static uint32_t word_at(const uint8_t *bytes) {
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

static uint32_t device_id(const chip *c) {
    return c->later ? 0xAE00030E : 0x9E00030E;
}

static uint32_t crc(const uint32_t *words, uint32_t count) {
    uint32_t sum = UINT32_MAX;
    for (uint32_t n = 0; n < count; n++) {
        sum ^= words[n];
        for (int bit = 0; bit < 32; bit++) sum = sum >> 1 ^ (sum & 1 ? 0xEDB88320 : 0);
    }
    return ~sum;
}

static uint32_t status_of(const chip *c) {
    const uint32_t *words = c->loaded;
    uint32_t at = 1;
    if (words[0] != device_id(c)) return 1u << 29;
    for (; at + 3 < c->count && words[at + 1] != 0; at += 4 + words[at + 1]) {
        if (crc(words + at, 2) != words[at + 2]) return 1u << 30;
        if (crc(words + at + 3, words[at + 1]) != words[at + 3 + words[at + 1]]) return 1u << 30;
    }
    REQUIRE(at + 3 == c->count);
    if (crc(words, at + 2) != words[at + 2]) return 1u << 28;
    return has(c, "refuses") ? 0 : 1u << 31;
}

static uint64_t read_register(chip *c, uint32_t address, uint32_t count) {
    REQUIRE(count == (address == 0x18 + c->later ? 2 : 1));
    if (address == 0) return device_id(c);
    if (address == 0x100BC3) return (has(c, "q") ? 0x9A85u : 0x9A87u) << 4 | 1;
    if (address == 3) return has(c, "busy") || ++c->busy_reads < 3;
    if (address == 0x18 + c->later) return c->clock;
    if (address == 0x17 + c->later) return (uint64_t)(c->is_armed && c->clock >= c->start && !has(c, "idle")) << 30;
    REQUIRE(address == 1 && c->stage >= RESET);
    if (status_of(c) >> 31) c->stage = CHECKED;
    return status_of(c);
}

static void load(chip *c, uint32_t address, const uint8_t *data, uint32_t count) {
    REQUIRE(c->stage == RESET && c->clock - c->since >= 5000 * UNITS_PER_US);
    REQUIRE(!c->later || c->busy_reads >= 3);
    REQUIRE(address == 0x20000 + c->count && c->count + count <= MOST_WORDS);
    for (uint32_t n = 0; n < count; n++) c->loaded[c->count++] = word_at(data + 4 * n);
    if (address == 0x20000 && has(c, "id")) c->loaded[0] ^= 1;
    if (address == 0x20000 && has(c, "block")) c->loaded[4] ^= 1;
    if (c->loaded[c->count - 2] == 0 && c->loaded[c->count - 3] == 0 && count < 64 && has(c, "global")) c->loaded[c->count - 1] ^= 1;
}

static void control(chip *c, uint32_t word) {
    REQUIRE((word & ~(3u << 29)) == (1u << 31 | 2u << c->later));
    if (word >> 29 & 1) c->is_armed = false;
    if (word >> 30 & 1) {
        if (has(c, "slow")) c->clock += 2000000 * UNITS_PER_US;
        REQUIRE(c->period > 0 && (c->start + 25) % c->period == 0 && (c->start > c->clock || has(c, "slow")));
        c->is_armed = true;
        printf("cycle %" PRIu64 " ns\n", 8 * c->period);
    }
}

static void write_register(chip *c, uint32_t address, const uint8_t *data, uint32_t count) {
    uint32_t word = word_at(data);
    if (address >= 0x20000 && address < 0x100000) {
        load(c, address, data, count);
        return;
    }
    REQUIRE(count == (address == 0x12 + c->later ? 2 : 1));
    if (address == 0x11 + c->later) {
        REQUIRE(word == 0x1F);
        c->stage = SILENT, c->since = c->clock;
    } else if (address == 0x100440) {
        REQUIRE(c->stage == SILENT && c->clock - c->since >= 1000 * UNITS_PER_US && word == (c->later ? 4 : 8));
        c->stage = RESET, c->since = c->clock;
    } else {
        REQUIRE(c->stage == CHECKED);
        if (address == 0x12 + c->later) c->start = (uint64_t)word_at(data + 4) << 32 | word;
        else if (address == 0x1D + c->later) c->period = word;
        else if (address == 0x17 + c->later) control(c, word);
        else printf("%06" PRIX32 "=%08" PRIX32 "\n", address, word);
    }
}

static int transfer(void *context, const uint8_t *out, uint8_t *in, size_t length) {
    chip *c = context;
    REQUIRE(length % 4 == 0 && length >= 8 && length <= 4 + 4 * 64);
    uint32_t head = word_at(out), address = head >> 4 & 0x1FFFFF, count = (uint32_t)length / 4 - 1;
    REQUIRE((head & 15) == 0 && (head >> 25 & 63) == (head >> 31 ? 0 : count));
    if (++c->transfers == 4 && has(c, "bus")) return -1;
    if (head >> 31) {
        write_register(c, address, out + 4, count);
        return 0;
    }
    uint64_t value = read_register(c, address, count);
    for (uint32_t n = 0; n < 4 * count; n++) in[4 + n] = (uint8_t)(value >> (n / 4 * 32 + 24 - n % 4 * 8));
    return 0;
}

static void delay_us(void *context, uint32_t microseconds) {
    chip *c = context;
    if (!(c->is_armed && has(c, "stalls"))) c->clock += (uint64_t)microseconds * UNITS_PER_US;
}

int main(int argc, char **argv) {
    static uint8_t file[1 << 18];
    static chip c;
    FILE *input = argc >= 3 ? fopen(argv[1], "rb") : NULL;
    REQUIRE(input);
    size_t size = fread(file, 1, sizeof file, input);
    fclose(input);
    /* On the heap and no larger than the file, so that the sanitizer sees a read past its end. */
    uint8_t *sequence = malloc(size);
    memcpy(sequence, file, size);
    c.later = strcmp(argv[2], "qs") == 0;
    c.fault = argc > 3 ? argv[3] : "";
    c.clock = UINT64_C(212345678901234567);

    ttec_sja1105_bus bus = {transfer, delay_us, &c};
    ttec_sja1105_status status = ttec_sja1105_load(&bus, sequence, size);
    if (status == TTEC_SJA1105_OK) status = ttec_sja1105_start(&bus, sequence, size);
    if (status == TTEC_SJA1105_OK) {
        printf("%s after loading ", c.is_armed && c.clock >= c.start ? "running" : "not started");
        for (uint32_t n = 0; n < c.count; n++) printf("%08" PRIx32, c.loaded[n]);
        status = ttec_sja1105_stop(&bus, sequence, size);
        REQUIRE(!c.is_armed);
    }
    REQUIRE(status != TTEC_SJA1105_BAD_SEQUENCE || c.transfers == 0);
    printf("\nstatus %d\n", (int)status);
    free(sequence);
    return 0;
}
