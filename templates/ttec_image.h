/* ttec_image.h: reads ttec device images of format versions 1 to 3.
 *
 * C99, no heap, no unaligned reads, any host byte order. Call ttec_open() once; if it returns
 * TTEC_OK, every accessor stays inside the image. The bytes must outlive the ttec_image.
 * Times are nanoseconds. Licence: MIT OR Apache-2.0.
 */
#ifndef TTEC_IMAGE_H
#define TTEC_IMAGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    TTEC_OK = 0,
    TTEC_BAD_SIZE,    /* truncated, or longer than its header says */
    TTEC_BAD_MAGIC,
    TTEC_BAD_VERSION,
    TTEC_BAD_CRC,
    TTEC_BAD_LAYOUT   /* the CRCs are right, and a count, offset or order is not */
} ttec_status;

typedef enum {
    TTEC_PORTS = 1,
    TTEC_VLS,
    TTEC_RECEIVE,
    TTEC_FORWARD,
    TTEC_SEND,
    TTEC_STRINGS,
    TTEC_POLICING,
    TTEC_REDUNDANCY,
    TTEC_SYNC,
    TTEC_CONTROL,
    TTEC_RESERVED,
    TTEC_ADDRESSING,
    TTEC_TASKS,
    TTEC_MESSAGES,
    TTEC_SECTION_END
} ttec_section;

enum { TTEC_END_SYSTEM = 1, TTEC_SWITCH = 2, TTEC_FORWARDING_END_SYSTEM = 3 };
enum { TTEC_TIME_TRIGGERED = 1, TTEC_RATE_CONSTRAINED = 2 };
enum { TTEC_CLIENT = 1, TTEC_MASTER = 2, TTEC_COMPRESSION_MASTER = 3 };
#define TTEC_PORT_BRIDGED 1u
#define TTEC_VL_DELIVERED 1u
#define TTEC_NO_PORT 0xFFFFu
#define TTEC_USUAL_VLAN 2u

typedef struct {
    uint8_t kind;
    uint32_t marker, marker_mask;
    uint64_t cycle_ns, precision_ns;
    uint16_t best_effort_size;
    const char *device, *network;
    uint32_t crc;
    uint32_t count[TTEC_SECTION_END]; /* the rows of each section; 0 if it is absent */
    const uint8_t *rows[TTEC_SECTION_END];
} ttec_image;

typedef struct {
    uint16_t port, peer_port;
    const char *peer;
    uint64_t speed_bps, fingerprint;
    uint32_t first_send, send_count;
    uint16_t flags;
} ttec_port;

typedef struct {
    uint16_t vl;
    uint8_t traffic_class, priority;
    uint16_t max_size;
    uint8_t copies;
    uint64_t period_ns;
    const char *name;
    uint32_t first_receive, first_forward;
    uint16_t receive_count, forward_count;
    uint8_t flags;
} ttec_vl;

typedef struct { uint16_t vl, port; uint8_t channel; uint64_t open_ns, length_ns; uint16_t frame; } ttec_receive;
typedef struct { uint16_t vl, port; uint8_t channel; uint64_t offset_ns; uint16_t frame; } ttec_forward;
typedef struct { uint64_t at_ns; uint32_t duration_ns; uint16_t vl, port; } ttec_send;
typedef struct { uint16_t vl, port; uint64_t bag_ns, jitter_ns; } ttec_policing;
typedef struct { uint16_t vl; uint8_t copies; uint64_t skew_ns; uint16_t frame; } ttec_redundancy;
typedef struct { uint16_t vl, in_port, out_port; uint64_t dispatch_ns; } ttec_control;
typedef struct { uint16_t port; uint64_t start_ns, length_ns; } ttec_reserved;
/* The first octet of the address is the most significant of its 48 bits. A `vlan` of 0 means no tag. */
typedef struct { uint16_t vl, vlan; uint8_t tag_priority; uint64_t address; } ttec_addressing;
typedef struct { const char *name; uint16_t core; uint64_t offset_ns, wcet_ns, period_ns; } ttec_task;
/* All frames but the last have the VL's `max_size`. */
typedef struct { uint16_t vl, frames, last_size; uint64_t period_ns; } ttec_message;

typedef struct {
    uint8_t role, domain, priority, faults;
    uint32_t membership;
    uint64_t integration_cycle_ns, integration_cycles, max_transmission_delay_ns, compression_delay_ns;
    uint64_t expected_receive_ns, acceptance_window_ns, correction_delay_ns;
} ttec_sync;

/* Where an endless walk over the send events of all ports stands. Start from {0}. */
typedef struct {
    uint64_t cycle_start_ns, at_ns;
    uint32_t next_port;
} ttec_cursor;

static inline uint16_t ttec_u16(const uint8_t *p) { return (uint16_t)(p[0] | (unsigned)p[1] << 8); }
static inline uint32_t ttec_u32(const uint8_t *p) { return ttec_u16(p) | (uint32_t)ttec_u16(p + 2) << 16; }
static inline uint64_t ttec_u64(const uint8_t *p) { return ttec_u32(p) | (uint64_t)ttec_u32(p + 4) << 32; }

/* The CRC-32 of IEEE 802.3 and zlib, a bit at a time so that it needs no table. */
static inline uint32_t ttec_crc32(const uint8_t *p, size_t size) {
    uint32_t crc = 0xFFFFFFFFu;
    while (size--) {
        crc ^= *p++;
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1u ? 0xEDB88320u : 0u);
    }
    return ~crc;
}

static inline uint32_t ttec_row_size(ttec_section section) {
    static const uint8_t sizes[TTEC_SECTION_END] = {0, 40, 32, 24, 16, 16, 1, 24, 16, 64, 16, 24, 16, 32, 16};
    return sizes[section];
}

/* A row that does not exist reads as zeros. */
static inline const uint8_t *ttec_row(const ttec_image *image, ttec_section section, uint32_t n) {
    static const uint8_t zeros[64] = {0};
    return n < image->count[section] ? image->rows[section] + (size_t)n * ttec_row_size(section) : zeros;
}

/* Names are UTF-8. */
static inline const char *ttec_text(const ttec_image *image, const uint8_t *field) {
    return (const char *)ttec_row(image, TTEC_STRINGS, ttec_u32(field));
}

static inline ttec_port ttec_port_at(const ttec_image *image, uint32_t n) {
    const uint8_t *p = ttec_row(image, TTEC_PORTS, n);
    ttec_port row = {ttec_u16(p), ttec_u16(p + 2), ttec_text(image, p + 4), ttec_u64(p + 8),
                     ttec_u64(p + 16), ttec_u32(p + 24), ttec_u32(p + 28), ttec_u16(p + 32)};
    return row;
}

static inline ttec_vl ttec_vl_at(const ttec_image *image, uint32_t n) {
    const uint8_t *p = ttec_row(image, TTEC_VLS, n);
    ttec_vl row = {ttec_u16(p), p[2], p[3], ttec_u16(p + 4), p[6], ttec_u64(p + 8), ttec_text(image, p + 16),
                   ttec_u32(p + 20), ttec_u32(p + 24), ttec_u16(p + 28), ttec_u16(p + 30), p[7]};
    return row;
}

static inline ttec_receive ttec_receive_at(const ttec_image *image, uint32_t n) {
    const uint8_t *p = ttec_row(image, TTEC_RECEIVE, n);
    ttec_receive row = {ttec_u16(p), ttec_u16(p + 2), p[4], ttec_u64(p + 8), ttec_u64(p + 16), ttec_u16(p + 6)};
    return row;
}

static inline ttec_forward ttec_forward_at(const ttec_image *image, uint32_t n) {
    const uint8_t *p = ttec_row(image, TTEC_FORWARD, n);
    ttec_forward row = {ttec_u16(p), ttec_u16(p + 2), p[4], ttec_u64(p + 8), ttec_u16(p + 6)};
    return row;
}

static inline ttec_send ttec_send_at(const ttec_image *image, uint32_t n) {
    const uint8_t *p = ttec_row(image, TTEC_SEND, n);
    ttec_send row = {ttec_u64(p), ttec_u32(p + 8), ttec_u16(p + 12), ttec_u16(p + 14)};
    return row;
}

static inline ttec_policing ttec_policing_at(const ttec_image *image, uint32_t n) {
    const uint8_t *p = ttec_row(image, TTEC_POLICING, n);
    ttec_policing row = {ttec_u16(p), ttec_u16(p + 2), ttec_u64(p + 8), ttec_u64(p + 16)};
    return row;
}

static inline ttec_redundancy ttec_redundancy_at(const ttec_image *image, uint32_t n) {
    const uint8_t *p = ttec_row(image, TTEC_REDUNDANCY, n);
    ttec_redundancy row = {ttec_u16(p), p[2], ttec_u64(p + 8), ttec_u16(p + 6)};
    return row;
}

static inline ttec_sync ttec_sync_at(const ttec_image *image, uint32_t n) {
    const uint8_t *p = ttec_row(image, TTEC_SYNC, n);
    ttec_sync row = {p[0], p[1], p[2], p[3], ttec_u32(p + 4), ttec_u64(p + 8), ttec_u64(p + 16), ttec_u64(p + 24),
                     ttec_u64(p + 32), ttec_u64(p + 40), ttec_u64(p + 48), ttec_u64(p + 56)};
    return row;
}

static inline ttec_control ttec_control_at(const ttec_image *image, uint32_t n) {
    const uint8_t *p = ttec_row(image, TTEC_CONTROL, n);
    ttec_control row = {ttec_u16(p), ttec_u16(p + 2), ttec_u16(p + 4), ttec_u64(p + 8)};
    return row;
}

static inline ttec_reserved ttec_reserved_at(const ttec_image *image, uint32_t n) {
    const uint8_t *p = ttec_row(image, TTEC_RESERVED, n);
    ttec_reserved row = {ttec_u16(p), ttec_u64(p + 8), ttec_u64(p + 16)};
    return row;
}

static inline ttec_addressing ttec_addressing_at(const ttec_image *image, uint32_t n) {
    const uint8_t *p = ttec_row(image, TTEC_ADDRESSING, n);
    ttec_addressing row = {ttec_u16(p), ttec_u16(p + 2), p[4], ttec_u64(p + 8)};
    return row;
}

static inline ttec_task ttec_task_at(const ttec_image *image, uint32_t n) {
    const uint8_t *p = ttec_row(image, TTEC_TASKS, n);
    ttec_task row = {ttec_text(image, p), ttec_u16(p + 4), ttec_u64(p + 8), ttec_u64(p + 16), ttec_u64(p + 24)};
    return row;
}

static inline ttec_message ttec_message_at(const ttec_image *image, uint32_t n) {
    const uint8_t *p = ttec_row(image, TTEC_MESSAGES, n);
    ttec_message row = {ttec_u16(p), ttec_u16(p + 2), ttec_u16(p + 4), ttec_u64(p + 8)};
    return row;
}

/* What a VL sends at a time. Without a messages row, that is one frame. */
static inline ttec_message ttec_message_of(const ttec_image *image, const ttec_vl *vl) {
    ttec_message single = {vl->vl, 1, vl->max_size, vl->period_ns};
    for (uint32_t n = 0; n < image->count[TTEC_MESSAGES]; n++) {
        if (ttec_message_at(image, n).vl == vl->vl) return ttec_message_at(image, n);
    }
    return single;
}

/* The longest that one frame of a VL's message may be. Frames count from 0. */
static inline uint16_t ttec_frame_size(const ttec_image *image, const ttec_vl *vl, uint16_t frame) {
    ttec_message message = ttec_message_of(image, vl);
    return frame + 1 == message.frames ? message.last_size : vl->max_size;
}

/* Gives the number of the forward row that a send event carries out, which has its frame and its channel.
 * The rows stand frame by frame, so those of one port are evenly spaced, and in the order of their offsets. */
static inline bool ttec_find_forward(const ttec_image *image, const ttec_vl *vl, const ttec_send *event, uint32_t *found) {
    uint32_t frames = ttec_message_of(image, vl).frames, ports = frames > 0 ? vl->forward_count / frames : 0;
    uint32_t first = vl->first_forward, low = 0, high = frames;
    while (first < vl->first_forward + ports && ttec_forward_at(image, first).port != event->port) first++;
    if (first == vl->first_forward + ports || vl->period_ns == 0) return false;
    uint64_t period = vl->period_ns, start = ttec_forward_at(image, first).offset_ns;
    uint64_t offset = start + (event->at_ns % period + period - start % period) % period;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        *found = first + middle * ports;
        if (ttec_forward_at(image, *found).offset_ns == offset) return true;
        if (ttec_forward_at(image, *found).offset_ns < offset) low = middle + 1; else high = middle;
    }
    return false;
}

/* The destination address and the tag of a VL's frames, whether or not it has an addressing row. */
static inline ttec_addressing ttec_addressing_of(const ttec_image *image, const ttec_vl *vl) {
    ttec_addressing usual = {vl->vl, 0, 0, (uint64_t)image->marker << 16 | vl->vl};
    for (uint32_t n = 0; n < image->count[TTEC_ADDRESSING]; n++) {
        if (ttec_addressing_at(image, n).vl == vl->vl) return ttec_addressing_at(image, n);
    }
    if (vl->traffic_class == TTEC_TIME_TRIGGERED && vl->priority != 0) {
        usual.vlan = TTEC_USUAL_VLAN;
        usual.tag_priority = vl->priority;
    }
    return usual;
}

/* Whether this device's applications make the VL's frames. */
static inline bool ttec_is_sender(const ttec_vl *vl) { return vl->receive_count == 0; }

/* Whether they get its frames. An end system that forwards may pass those on as well. */
static inline bool ttec_is_receiver(const ttec_image *image, const ttec_vl *vl) {
    return image->kind == TTEC_END_SYSTEM ? vl->receive_count > 0 : (vl->flags & TTEC_VL_DELIVERED) != 0;
}

/* Looks a VL up by its id. */
static inline bool ttec_find_vl(const ttec_image *image, uint16_t id, ttec_vl *found) {
    uint32_t low = 0, high = image->count[TTEC_VLS];
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        *found = ttec_vl_at(image, middle);
        if (found->vl == id) return true;
        if (found->vl < id) low = middle + 1; else high = middle;
    }
    return false;
}

/* Gives the next send event of any port, in time order and for ever; its at_ns counts on from cycle to cycle.
 * False only if the device sends no TT frame. */
static inline bool ttec_next_send(const ttec_image *image, ttec_cursor *cursor, ttec_send *event) {
    for (int lap = 0; lap < 2; lap++) {
        bool found = false;
        uint32_t found_port = 0;
        for (uint32_t n = 0; n < image->count[TTEC_PORTS]; n++) {
            ttec_port port = ttec_port_at(image, n);
            /* Ports before next_port have had their turn at this instant. */
            uint64_t from = cursor->at_ns + (n < cursor->next_port);
            uint32_t low = port.first_send, end = low + port.send_count, high = end;
            while (low < high) {
                uint32_t middle = low + (high - low) / 2;
                if (ttec_send_at(image, middle).at_ns < from) low = middle + 1; else high = middle;
            }
            if (low < end && (!found || ttec_send_at(image, low).at_ns < event->at_ns)) {
                *event = ttec_send_at(image, low);
                found = true;
                found_port = n;
            }
        }
        if (found) {
            cursor->at_ns = event->at_ns;
            cursor->next_port = found_port + 1;
            event->at_ns += cursor->cycle_start_ns;
            return true;
        }
        cursor->cycle_start_ns += image->cycle_ns;
        cursor->at_ns = 0;
        cursor->next_port = 0;
    }
    return false;
}

static inline ttec_status ttec_read_directory(ttec_image *image, const uint8_t *bytes, uint32_t size, uint32_t end) {
    uint64_t free_from = end;
    for (const uint8_t *entry = bytes + 64; entry < bytes + end; entry += 16) {
        uint16_t section = ttec_u16(entry), row_size = ttec_u16(entry + 2);
        uint32_t count = ttec_u32(entry + 4), offset = ttec_u32(entry + 8);
        uint64_t length = (uint64_t)count * row_size;
        if (entry > bytes + 64 && section <= ttec_u16(entry - 16)) return TTEC_BAD_LAYOUT;
        if (offset < free_from || offset % 8 != 0 || offset + length > size - 8) return TTEC_BAD_LAYOUT;
        if (ttec_crc32(bytes + offset, (size_t)length) != ttec_u32(entry + 12)) return TTEC_BAD_CRC;
        free_from = offset + length;
        /* The sections of later releases are checked and passed over. */
        if (section >= TTEC_PORTS && section < TTEC_SECTION_END) {
            if (row_size != ttec_row_size((ttec_section)section)) return TTEC_BAD_LAYOUT;
            image->rows[section] = bytes + offset;
            image->count[section] = count;
        }
    }
    return TTEC_OK;
}

static inline bool ttec_is_name(const ttec_image *image, const uint8_t *field) {
    return ttec_u32(field) < image->count[TTEC_STRINGS];
}

/* Each port's and each VL's rows must follow those of the one before, and together be the whole table. */
static inline bool ttec_references_hold(const ttec_image *image, const uint8_t *bytes) {
    uint64_t sends = 0, receives = 0, forwards = 0;
    if (!ttec_is_name(image, bytes + 40) || !ttec_is_name(image, bytes + 44)) return false;
    if (*ttec_row(image, TTEC_STRINGS, image->count[TTEC_STRINGS] - 1) != 0) return false;
    for (uint32_t n = 0; n < image->count[TTEC_PORTS]; n++) {
        ttec_port port = ttec_port_at(image, n);
        if (!ttec_is_name(image, ttec_row(image, TTEC_PORTS, n) + 4) || port.first_send != sends) return false;
        if (n > 0 && port.port <= ttec_port_at(image, n - 1).port) return false;
        sends += port.send_count;
    }
    for (uint32_t n = 0; n < image->count[TTEC_VLS]; n++) {
        ttec_vl vl = ttec_vl_at(image, n);
        if (!ttec_is_name(image, ttec_row(image, TTEC_VLS, n) + 16)) return false;
        if (vl.first_receive != receives || vl.first_forward != forwards) return false;
        if (n > 0 && vl.vl <= ttec_vl_at(image, n - 1).vl) return false;
        receives += vl.receive_count;
        forwards += vl.forward_count;
    }
    for (uint32_t n = 1; n < image->count[TTEC_ADDRESSING]; n++) {
        if (ttec_addressing_at(image, n).vl <= ttec_addressing_at(image, n - 1).vl) return false;
    }
    for (uint32_t n = 0; n < image->count[TTEC_TASKS]; n++) {
        if (!ttec_is_name(image, ttec_row(image, TTEC_TASKS, n))) return false;
    }
    for (uint32_t n = 1; n < image->count[TTEC_MESSAGES]; n++) {
        if (ttec_message_at(image, n).vl <= ttec_message_at(image, n - 1).vl) return false;
    }
    return sends == image->count[TTEC_SEND] && receives == image->count[TTEC_RECEIVE] && forwards == image->count[TTEC_FORWARD];
}

/* An image has the lowest version that holds its content. */
static inline uint16_t ttec_least_version(const ttec_image *image) {
    if (image->kind == TTEC_FORWARDING_END_SYSTEM || image->count[TTEC_MESSAGES] > 0) return 3;
    return image->count[TTEC_ADDRESSING] > 0 ? 2 : 1;
}

/* The length of the image at the start of a larger flash region, not yet checked; 0 if it cannot be one. */
static inline size_t ttec_stated_size(const void *region, size_t room) {
    uint32_t size = room >= 64 ? ttec_u32((const uint8_t *)region + 12) : 0;
    return size <= room ? size : 0;
}

/* Checks every CRC and bound. After a failure the image has no rows. */
static inline ttec_status ttec_open(ttec_image *image, const void *data, size_t size) {
    static const ttec_image empty = {0, 0, 0, 0, 0, 0, "", "", 0, {0}, {0}};
    const uint8_t *bytes = (const uint8_t *)data;
    ttec_image opened = *image = empty;
    if (size < 72) return TTEC_BAD_SIZE;
    if (ttec_u32(bytes) != 0x43455454u) return TTEC_BAD_MAGIC;
    uint16_t version = ttec_u16(bytes + 4);
    if (version < 1 || version > 3 || ttec_u16(bytes + 6) != 64) return TTEC_BAD_VERSION;
    uint32_t directory_end = 64 + 16 * (uint32_t)ttec_u16(bytes + 16);
    if (ttec_u32(bytes + 12) != size || directory_end > size - 8) return TTEC_BAD_SIZE;
    if (ttec_crc32(bytes + 12, directory_end - 12) != ttec_u32(bytes + 8)) return TTEC_BAD_CRC;
    opened.crc = ttec_u32(bytes + size - 4);
    if (ttec_crc32(bytes, size - 4) != opened.crc) return TTEC_BAD_CRC;
    ttec_status status = ttec_read_directory(&opened, bytes, (uint32_t)size, directory_end);
    if (status != TTEC_OK) return status;
    opened.kind = bytes[18];
    if (version != ttec_least_version(&opened)) return TTEC_BAD_VERSION;
    if (opened.kind < TTEC_END_SYSTEM || opened.kind > TTEC_FORWARDING_END_SYSTEM) return TTEC_BAD_LAYOUT;
    if (!ttec_references_hold(&opened, bytes)) return TTEC_BAD_LAYOUT;
    opened.marker = ttec_u32(bytes + 20);
    opened.cycle_ns = ttec_u64(bytes + 24);
    opened.precision_ns = ttec_u64(bytes + 32);
    opened.device = ttec_text(&opened, bytes + 40);
    opened.network = ttec_text(&opened, bytes + 44);
    opened.marker_mask = ttec_u32(bytes + 48);
    opened.best_effort_size = ttec_u16(bytes + 52);
    *image = opened;
    return TTEC_OK;
}

#endif
