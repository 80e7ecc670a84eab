/* ttec_sja1105.h: brings an NXP SJA1105T, Q or S up from the <device>.sja1105.bringup that `ttec build` writes.
 *
 * Call ttec_sja1105_load() once the chip has power. With `clock: ptp`, call ttec_sja1105_start() when the chip's
 * PTP clock is synchronised. Before that clock is stepped, call ttec_sja1105_stop(), and start again afterwards.
 *
 * C99, no heap, any host byte order. It has not run on a chip. Licence: MIT OR Apache-2.0.
 */
#ifndef TTEC_SJA1105_H
#define TTEC_SJA1105_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef enum {
    TTEC_SJA1105_OK = 0,
    TTEC_SJA1105_BAD_SEQUENCE,  /* the file is damaged, cut short or of another version; nothing was sent */
    TTEC_SJA1105_SPI_FAILED,    /* the transfer function said so */
    TTEC_SJA1105_WRONG_CHIP,    /* another device id, or a Q where SGMII needs an S: check `target`, the wiring and the SPI mode */
    TTEC_SJA1105_BUSY,          /* the address table did not become ready after the reset */
    TTEC_SJA1105_ID_MISMATCH,   /* the chip says that the configuration is for another */
    TTEC_SJA1105_BLOCK_CRC,     /* a block was damaged on the bus: lower the SPI clock, and load again */
    TTEC_SJA1105_GLOBAL_CRC,    /* the same for the configuration as a whole */
    TTEC_SJA1105_NOT_ACCEPTED,  /* it arrived whole, and the chip did not take it */
    TTEC_SJA1105_NOT_RUNNING,   /* the start time has come, and the schedule does not run */
    TTEC_SJA1105_START_MISSED,  /* the start time passed before the chip was told: stop, and start again */
    TTEC_SJA1105_CLOCK_STALLED  /* the PTP clock did not reach the start time: it stands, or was set back */
} ttec_sja1105_status;

typedef struct {
    /* One full-duplex transfer under one chip select, in SPI mode 1, most significant bit first, with a
     * clock of at most 17.8 MHz. 0 is success. */
    int (*transfer)(void *context, const uint8_t *out, uint8_t *in, size_t length);
    /* Waits at least this long. */
    void (*delay_us)(void *context, uint32_t microseconds);
    void *context;
} ttec_sja1105_bus;

enum { TTEC_SJA1105_HEADER_ = 12, TTEC_SJA1105_MOST_WORDS_ = 64, TTEC_SJA1105_UNITS_PER_US_ = 125 };
enum { TTEC_SJA1105_PAUSE_US_ = 1000, TTEC_SJA1105_START_WAITS_ = 4 };
enum { TTEC_SJA1105_LOAD_ = 1, TTEC_SJA1105_START_, TTEC_SJA1105_STOP_ };
enum { TTEC_SJA1105_WRITE_ = 1, TTEC_SJA1105_DELAY_, TTEC_SJA1105_EXPECT_, TTEC_SJA1105_SET_START_, TTEC_SJA1105_AWAIT_ };

static inline uint32_t ttec_sja1105_word_(const uint8_t *words, size_t n) {
    const uint8_t *at = words + 4 * n;
    return (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
}

static inline void ttec_sja1105_put_(uint8_t *at, uint32_t word) {
    for (int n = 0; n < 4; n++) at[n] = (uint8_t)(word >> (24 - 8 * n));
}

/* Writes `count` words from `data`, or reads them if that is NULL. A value of two words has its low one first. */
static inline bool ttec_sja1105_access_(const ttec_sja1105_bus *bus, uint32_t address, const uint8_t *data,
                                        uint32_t count, uint64_t *value) {
    uint8_t out[4 + 4 * TTEC_SJA1105_MOST_WORDS_] = {0}, in[sizeof out] = {0};
    ttec_sja1105_put_(out, (data ? UINT32_C(1) << 31 : count << 25) | address << 4);
    if (data) memcpy(out + 4, data, 4 * (size_t)count);
    if (bus->transfer(bus->context, out, in, 4 + 4 * (size_t)count) != 0) return false;
    if (value) *value = (uint64_t)ttec_sja1105_word_(in, 2) << 32 | ttec_sja1105_word_(in, 1);
    return true;
}

static inline ttec_sja1105_status ttec_sja1105_expect_(const ttec_sja1105_bus *bus, uint32_t address,
                                                       const uint8_t *words) {
    uint32_t mask = ttec_sja1105_word_(words, 0), wanted = ttec_sja1105_word_(words, 1);
    for (uint32_t tries = ttec_sja1105_word_(words, 2); tries > 0; tries--) {
        uint64_t value;
        if (!ttec_sja1105_access_(bus, address, NULL, 1, &value)) return TTEC_SJA1105_SPI_FAILED;
        if ((value & mask) == wanted) return TTEC_SJA1105_OK;
        if (tries > 1) bus->delay_us(bus->context, TTEC_SJA1105_PAUSE_US_);
    }
    return (ttec_sja1105_status)ttec_sja1105_word_(words, 3);
}

/* Cycles begin at whole multiples of their length on the PTP clock, so all chips agree without being told. */
static inline ttec_sja1105_status ttec_sja1105_set_start_(const ttec_sja1105_bus *bus, uint32_t address,
                                                          const uint8_t *words, uint64_t *start) {
    uint64_t now, cycle = ttec_sja1105_word_(words, 1);
    uint8_t data[8];
    if (!ttec_sja1105_access_(bus, ttec_sja1105_word_(words, 0), NULL, 2, &now)) return TTEC_SJA1105_SPI_FAILED;
    *start = (now + ttec_sja1105_word_(words, 2) + cycle - 1) / cycle * cycle - ttec_sja1105_word_(words, 3);
    ttec_sja1105_put_(data, (uint32_t)*start);
    ttec_sja1105_put_(data + 4, (uint32_t)(*start >> 32));
    return ttec_sja1105_access_(bus, address, data, 2, NULL) ? TTEC_SJA1105_OK : TTEC_SJA1105_SPI_FAILED;
}

static inline ttec_sja1105_status ttec_sja1105_await_(const ttec_sja1105_bus *bus, uint32_t address, uint64_t start) {
    uint64_t now, before = 0;
    for (int waits = 0; waits < TTEC_SJA1105_START_WAITS_; waits++) {
        if (!ttec_sja1105_access_(bus, address, NULL, 2, &now)) return TTEC_SJA1105_SPI_FAILED;
        if (now >= start) return waits == 0 ? TTEC_SJA1105_START_MISSED : TTEC_SJA1105_OK;
        /* No lead and cycle are longer together than two full registers. */
        if ((waits > 0 && now <= before) || (start - now) / 2 > UINT32_MAX) break;
        bus->delay_us(bus->context, (uint32_t)((start - now) / TTEC_SJA1105_UNITS_PER_US_) + TTEC_SJA1105_PAUSE_US_);
        before = now;
    }
    return TTEC_SJA1105_CLOCK_STALLED;
}

static inline bool ttec_sja1105_is_step_(uint8_t action, uint32_t count, const uint8_t *words) {
    switch (action) {
    case TTEC_SJA1105_WRITE_: return count >= 1 && count <= TTEC_SJA1105_MOST_WORDS_;
    case TTEC_SJA1105_DELAY_: return count == 1;
    case TTEC_SJA1105_EXPECT_: return count == 4 && ttec_sja1105_word_(words, 3) != 0;
    case TTEC_SJA1105_SET_START_: return count == 4 && ttec_sja1105_word_(words, 1) != 0;
    case TTEC_SJA1105_AWAIT_: return count == 0;
    default: return false;
    }
}

/* Where the steps end; 0 unless the whole sequence is sound. */
static inline size_t ttec_sja1105_check_(const uint8_t *sequence, size_t room) {
    if (room < TTEC_SJA1105_HEADER_ + 4 || memcmp(sequence, "TTBU\0\0\0\1", 8) != 0) return 0;
    uint32_t size = ttec_sja1105_word_(sequence, 2), crc = UINT32_MAX;
    if (size < TTEC_SJA1105_HEADER_ + 4 || size > room) return 0;
    size_t end = (size_t)size - 4;
    for (size_t n = 0; n < end; n++) {
        crc ^= sequence[n];
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? UINT32_C(0xEDB88320) : 0);
    }
    if (~crc != ttec_sja1105_word_(sequence + end, 0)) return 0;
    for (size_t at = TTEC_SJA1105_HEADER_; at < end;) {
        uint32_t count = ttec_sja1105_word_(sequence + at, 0) & 0xFFFF;
        if (end - at < 8 + 4 * count || !ttec_sja1105_is_step_(sequence[at + 1], count, sequence + at + 8)) return 0;
        at += 8 + 4 * (size_t)count;
    }
    return end;
}

static inline ttec_sja1105_status ttec_sja1105_play_(const ttec_sja1105_bus *bus, const uint8_t *sequence, size_t room,
                                                     uint8_t phase) {
    size_t end = ttec_sja1105_check_(sequence, room);
    ttec_sja1105_status status = end ? TTEC_SJA1105_OK : TTEC_SJA1105_BAD_SEQUENCE;
    uint64_t start = 0;
    for (size_t at = TTEC_SJA1105_HEADER_; at < end && status == TTEC_SJA1105_OK;) {
        const uint8_t *step = sequence + at, *words = step + 8;
        uint32_t count = ttec_sja1105_word_(step, 0) & 0xFFFF, address = ttec_sja1105_word_(step, 1);
        at += 8 + 4 * (size_t)count;
        if (step[0] != phase) continue;
        switch (step[1]) {
        case TTEC_SJA1105_WRITE_:
            if (!ttec_sja1105_access_(bus, address, words, count, NULL)) status = TTEC_SJA1105_SPI_FAILED;
            break;
        case TTEC_SJA1105_DELAY_: bus->delay_us(bus->context, ttec_sja1105_word_(words, 0)); break;
        case TTEC_SJA1105_EXPECT_: status = ttec_sja1105_expect_(bus, address, words); break;
        case TTEC_SJA1105_SET_START_: status = ttec_sja1105_set_start_(bus, address, words, &start); break;
        default: status = ttec_sja1105_await_(bus, address, start); break;
        }
    }
    return status;
}

/* Resets the chip, loads and checks its configuration, and sets up the clocks, pads and delays of its ports.
 * `room` is the file's size, or that of a larger flash region which begins with it. */
static inline ttec_sja1105_status ttec_sja1105_load(const ttec_sja1105_bus *bus, const uint8_t *sequence, size_t room) {
    return ttec_sja1105_play_(bus, sequence, room, TTEC_SJA1105_LOAD_);
}

/* Starts the schedule, and returns once it runs: after a second, and up to a cycle more.
 * A free-running schedule has started by itself, and this does nothing. */
static inline ttec_sja1105_status ttec_sja1105_start(const ttec_sja1105_bus *bus, const uint8_t *sequence, size_t room) {
    return ttec_sja1105_play_(bus, sequence, room, TTEC_SJA1105_START_);
}

static inline ttec_sja1105_status ttec_sja1105_stop(const ttec_sja1105_bus *bus, const uint8_t *sequence, size_t room) {
    return ttec_sja1105_play_(bus, sequence, room, TTEC_SJA1105_STOP_);
}

#endif
