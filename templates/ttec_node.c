/* ttec_node.c: an end system or a switch that runs from its ttec image, as a Linux program.
 *
 *     cc -std=c99 -O2 ttec_node.c -o ttec_node
 *     ./ttec_node out/images/fcc.bin 0=eth1 1=eth2
 *
 * It takes its time from the host's CLOCK_TAI, and does not run the synchronisation protocol. It needs CAP_NET_RAW.
 * The file has five parts: the host, the ports, receiving, sending, and the start. Firmware replaces the first and the
 * last, and the functions whose names begin with `application`. Licence: MIT OR Apache-2.0.
 */
#define _GNU_SOURCE
#include "ttec_image.h"

#include <arpa/inet.h>
#include <errno.h>
#include <inttypes.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/net_tstamp.h>
#include <net/if.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <time.h>

/* Network time. */
typedef int64_t nanos;

#define BROADCAST UINT64_C(0xFFFFFFFFFFFF)
#define NEVER INT64_MAX
#define SECOND INT64_C(1000000000)
/* No time in an image is nearly as long, and sums of such times cannot overflow. */
#define LONGEST_TIME (UINT64_C(1) << 56)

/* A frame's size runs from its destination address to its FCS, which the interface adds. */
enum { ADDRESSES = 12, TAG = 4, FCS = 4, PREAMBLE = 8, GAP = 12, SHORTEST = 64, LONGEST_UNTAGGED = 1518 };
enum { LONGEST = 65535, EXPERIMENTAL_ETHERTYPE = 0x88B5 };
/* Behind gates, a TT frame is handed over at most so many nanoseconds before its offset. */
enum { LEAD = 100000, GATED_QUEUES = 8, SOCKET_PRIORITIES = 16 };
/* Queue 0 is for best-effort frames, and queue 1 + n for RC frames of priority n. */
enum { BEST_EFFORT_QUEUE = 0, QUEUES = 9, RC_QUEUE_LIMIT = 4096, BEST_EFFORT_QUEUE_LIMIT = 32 };

typedef struct frame {
    struct frame *next;
    size_t size;
    /* What Linux's gates are told of it. */
    int priority;
    uint8_t bytes[];
} frame;

typedef struct {
    frame *head, *tail;
    size_t length;
} queue;

typedef enum {
    UNKNOWN_ID,
    WRONG_PORT,
    TOO_LONG,
    OUTSIDE_WINDOW,
    SECOND_IN_WINDOW,
    SOONER_THAN_BAG,
    DUPLICATE_COPY,
    NOT_BRIDGED,
    QUEUE_FULL,
    NOT_SENT,
    DROP_REASONS
} drop_reason;

static const char *const DROP_NAMES[DROP_REASONS] = {
    "unknown id", "wrong port", "too long", "outside window", "second in window",
    "sooner than BAG", "duplicate copy", "not bridged", "queue full", "not sent",
};

typedef struct {
    ttec_port row;
    const char *interface;
    int socket;
    /* Behind gates, each class has a socket of its own, so that a flood cannot take the others' buffers. */
    int tt_socket, rc_socket;
    /* Behind gates, when each queue's latest window ends. */
    nanos window_ends[GATED_QUEUES];
    /* The next send row, counted from time 0 and on through the cycles. */
    int64_t next_send;
    nanos free_at;
    queue queues[QUEUES];
    uint64_t drops[DROP_REASONS];
} port;

/* One receive row. */
typedef struct {
    ttec_policing policing;
    /* For TT, when the window of the last accepted frame opened. For RC, when the next frame is due by its BAG. */
    nanos last_window, due;
    /* A device that forwards keeps the last TT frame that came by this row. */
    frame *buffer;
} ingress;

/* A duplicate filter. */
typedef struct {
    /* Negative if the frame comes only once. */
    nanos skew;
    nanos last_delivery;
} filter;

typedef struct {
    ttec_vl row;
    ttec_addressing addressing;
    ttec_message message;
    /* One for each frame of a TT message. The frames of an RC message share the first. */
    filter *filters;
    /* Of an RC VL that this device sends: the frame that is next, when that is due, and when its message began. */
    uint16_t next_frame;
    nanos next_release, message_start;
    uint64_t delivered;
} virtual_link;

static struct {
    /* The host's time at network time 0, and how many of its nanoseconds make one of the network. */
    int64_t start, slow;
    nanos until;
    /* How late the host may be, beyond the precision. */
    nanos slack;
    bool is_gated, floods, strays, babbles;
    /* When this device began to run. */
    nanos first_instant;
} options = {.slow = 1, .until = NEVER};

static ttec_image image;
static port *ports;
static virtual_link *vls;
static ingress *ingresses;
/* For each forward row, the ingress whose buffer has a frame that this port has yet to send; else NULL. */
static const ingress **waiting;
static volatile sig_atomic_t is_stopped;

static void fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("ttec_node: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(2);
}

static void *zeroed(size_t count, size_t size) {
    void *memory = calloc(count + 1, size);
    if (!memory) fail("there is not enough memory");
    return memory;
}

static nanos earlier(nanos a, nanos b) { return a < b ? a : b; }
static nanos later(nanos a, nanos b) { return a > b ? a : b; }
static int64_t floor_div(int64_t a, int64_t b) { return a / b - (a % b < 0); }

/* ---- The host: its clock and its interfaces ---- */

static int64_t host_nanos(struct timespec time) { return time.tv_sec * SECOND + time.tv_nsec; }

static int64_t host_time(clockid_t clock) {
    struct timespec time;
    clock_gettime(clock, &time);
    return host_nanos(time);
}

/* The kernel's stamps and timers count UTC, which is some whole seconds behind TAI. */
static int64_t utc_start(void) {
    int64_t leap_seconds = (host_time(CLOCK_TAI) - host_time(CLOCK_REALTIME) + SECOND / 2) / SECOND;
    return options.start - leap_seconds * SECOND;
}

static nanos now(void) { return floor_div(host_time(CLOCK_TAI) - options.start, options.slow); }

static void set_timer(int timer, nanos at) {
    struct itimerspec setting = {{0, 0}, {0, 0}};
    if (at < (NEVER - options.start) / options.slow) {
        int64_t utc = utc_start() + at * options.slow;
        setting.it_value.tv_sec = (time_t)(utc / SECOND);
        setting.it_value.tv_nsec = (long)(utc % SECOND);
    }
    timerfd_settime(timer, TFD_TIMER_ABSTIME, &setting, NULL);
}

static void open_interface(port *p) {
    const int on = 1, index = (int)if_nametoindex(p->interface);
    if (index == 0) fail("there is no interface %s; `ip link` lists them", p->interface);
    p->socket = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK, 0);
    if (p->socket < 0) fail("cannot open a raw socket: %s; run with CAP_NET_RAW", strerror(errno));
    struct sockaddr_ll address = {.sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL), .sll_ifindex = index};
    struct packet_mreq every_address = {.mr_ifindex = index, .mr_type = PACKET_MR_PROMISC};
    if (setsockopt(p->socket, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on) < 0 ||
        setsockopt(p->socket, SOL_PACKET, PACKET_AUXDATA, &on, sizeof on) < 0 ||
        setsockopt(p->socket, SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof on) < 0 ||
        setsockopt(p->socket, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &every_address, sizeof every_address) < 0 ||
        bind(p->socket, (struct sockaddr *)&address, sizeof address) < 0) {
        fail("cannot use %s: %s; Linux 4.20 or later is needed", p->interface, strerror(errno));
    }
    p->tt_socket = p->rc_socket = p->socket;
    if (!options.is_gated) return;
    struct sock_txtime launch_times = {CLOCK_TAI, 0};
    address.sll_protocol = 0;
    p->tt_socket = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK, 0);
    p->rc_socket = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK, 0);
    if (bind(p->tt_socket, (struct sockaddr *)&address, sizeof address) < 0 ||
        bind(p->rc_socket, (struct sockaddr *)&address, sizeof address) < 0 ||
        setsockopt(p->tt_socket, SOL_SOCKET, SO_TXTIME, &launch_times, sizeof launch_times) < 0) {
        fail("cannot give launch times on %s: %s; run with CAP_NET_ADMIN", p->interface, strerror(errno));
    }
}

static frame *new_frame(size_t size) {
    frame *f = zeroed(sizeof *f + size, 1);
    f->size = size;
    return f;
}

static frame *copy_of(const frame *f) {
    frame *copy = new_frame(f->size);
    memcpy(copy->bytes, f->bytes, f->size);
    return copy;
}

static void put_big_endian(uint8_t *bytes, uint64_t value, int count) {
    for (int n = 0; n < count; n++) bytes[n] = (uint8_t)(value >> 8 * (count - 1 - n));
}

/* NULL if the interface has no frame. `received` is when its last bit came. */
static frame *read_frame(port *p, nanos *received) {
    static uint8_t bytes[LONGEST];
    union { struct cmsghdr aligned; uint8_t bytes[256]; } notes;
    struct iovec data = {bytes, sizeof bytes};
    struct msghdr message = {.msg_iov = &data, .msg_iovlen = 1, .msg_control = &notes, .msg_controllen = sizeof notes};
    ssize_t length = recvmsg(p->socket, &message, 0);
    if (length < ADDRESSES) return NULL;

    struct timespec stamp = {0, 0};
    struct tpacket_auxdata extra = {0};
    for (struct cmsghdr *note = CMSG_FIRSTHDR(&message); note; note = CMSG_NXTHDR(&message, note)) {
        if (note->cmsg_level == SOL_SOCKET) memcpy(&stamp, CMSG_DATA(note), sizeof stamp);
        if (note->cmsg_level == SOL_PACKET) memcpy(&extra, CMSG_DATA(note), sizeof extra);
    }
    *received = floor_div(host_nanos(stamp) - utc_start(), options.slow);

    /* Linux takes a VLAN tag out of the frame, and it counts for the size. */
    size_t tag = extra.tp_status & TP_STATUS_VLAN_VALID ? TAG : 0, size = (size_t)length + tag + FCS;
    frame *f = new_frame(size < SHORTEST ? SHORTEST : size);
    memcpy(f->bytes, bytes, ADDRESSES);
    if (tag) put_big_endian(f->bytes + ADDRESSES, (uint32_t)extra.tp_vlan_tpid << 16 | extra.tp_vlan_tci, TAG);
    memcpy(f->bytes + ADDRESSES + tag, bytes + ADDRESSES, (size_t)length - ADDRESSES);
    return f;
}

/* `offset` is NEVER unless Linux's gates are to check that the frame has a window then. */
static void write_frame(port *p, int by_socket, frame *f, nanos offset) {
    union { struct cmsghdr header; uint8_t bytes[CMSG_SPACE(sizeof(int64_t))]; } note;
    struct iovec data = {f->bytes, f->size - FCS};
    struct msghdr message = {.msg_iov = &data, .msg_iovlen = 1};
    if (options.is_gated) setsockopt(by_socket, SOL_SOCKET, SO_PRIORITY, &f->priority, sizeof f->priority);
    if (offset != NEVER) {
        /* Linux refuses a launch time at the very opening of a gate. */
        int64_t launch_time = options.start + offset * options.slow + 1;
        note.header = (struct cmsghdr){.cmsg_len = CMSG_LEN(sizeof launch_time), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_TXTIME};
        memcpy(CMSG_DATA(&note.header), &launch_time, sizeof launch_time);
        message.msg_control = &note;
        message.msg_controllen = sizeof note;
    }
    if (sendmsg(by_socket, &message, 0) >= 0) return;
    if (offset == NEVER && (errno == EAGAIN || errno == ENOBUFS)) {
        p->drops[QUEUE_FULL]++;
    } else if (p->drops[NOT_SENT]++ == 0) {
        fprintf(stderr, "ttec_node: %s takes no frame of %zu B: %s\n", p->interface, f->size, strerror(errno));
    }
}

/* ---- The ports: their queues and their timetables ---- */

static port *port_numbered(uint32_t number) {
    for (uint32_t n = 0; n < image.count[TTEC_PORTS]; n++) {
        if (ports[n].row.port == number) return &ports[n];
    }
    return NULL;
}

static virtual_link *vl_with_id(uint16_t id) {
    uint32_t low = 0, high = image.count[TTEC_VLS];
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (vls[middle].row.vl == id) return &vls[middle];
        if (vls[middle].row.vl < id) low = middle + 1; else high = middle;
    }
    return NULL;
}

static virtual_link *vl_with_address(uint64_t address) {
    uint16_t id = (uint16_t)address;
    for (uint32_t n = 0; n < image.count[TTEC_ADDRESSING]; n++) {
        if (ttec_addressing_at(&image, n).address == address) id = ttec_addressing_at(&image, n).vl;
    }
    virtual_link *vl = vl_with_id(id);
    return vl && vl->addressing.address == address ? vl : NULL;
}

static nanos wire_time(const port *p, size_t bytes) {
    return (nanos)((bytes * 8 * (uint64_t)SECOND + p->row.speed_bps - 1) / p->row.speed_bps);
}

static nanos occupancy(const port *p, size_t size) { return wire_time(p, PREAMBLE + size + GAP); }

/* The queue takes the frame over. */
static void enqueue(port *p, int number, frame *f) {
    queue *q = &p->queues[number];
    if (q->length >= (number == BEST_EFFORT_QUEUE ? BEST_EFFORT_QUEUE_LIMIT : RC_QUEUE_LIMIT)) {
        p->drops[QUEUE_FULL]++;
        free(f);
        return;
    }
    if (q->length++ == 0) q->head = f; else q->tail->next = f;
    q->tail = f;
}

static frame *dequeue(queue *q) {
    frame *f = q->head;
    q->head = f->next;
    q->length--;
    return f;
}

/* The port's next send row, with its time counted from time 0. The port must have one. */
static ttec_send next_send(const port *p) {
    ttec_send send = ttec_send_at(&image, p->row.first_send + (uint32_t)(p->next_send % p->row.send_count));
    send.at_ns += (uint64_t)(p->next_send / p->row.send_count) * image.cycle_ns;
    return send;
}

typedef struct { nanos start, end; } stretch;

/* The next time that is closed to other frames: a TT window, or the time reserved for control frames. */
static stretch next_closed(const port *p, nanos time) {
    stretch first = {NEVER, NEVER};
    if (p->row.send_count > 0) {
        ttec_send send = next_send(p);
        first = (stretch){(nanos)send.at_ns, (nanos)send.at_ns + send.duration_ns};
    }
    nanos cycle = (nanos)ttec_sync_at(&image, 0).integration_cycle_ns;
    for (uint32_t n = 0; n < image.count[TTEC_RESERVED]; n++) {
        ttec_reserved row = ttec_reserved_at(&image, n);
        if (row.port != p->row.port) continue;
        nanos end = (nanos)(row.start_ns + row.length_ns);
        end += (floor_div(time - end, cycle) + 1) * cycle;
        if (end - (nanos)row.length_ns < first.start) first = (stretch){end - (nanos)row.length_ns, end};
    }
    return first;
}

/* ---- Receiving ---- */

static void application_receives(virtual_link *vl, const frame *f) {
    (void)f;
    vl->delivered++;
}

/* When a receive row's window last opened, as seen by a frame that begins at this time. */
static nanos last_opening(const virtual_link *vl, uint32_t row_number, nanos first_bit) {
    nanos period = (nanos)vl->row.period_ns, opens = (nanos)ttec_receive_at(&image, row_number).open_ns - options.slack;
    return opens + floor_div(first_bit - opens, period) * period;
}

/* Returns DROP_REASONS if the whole frame lies in a window that has had no other. */
static drop_reason check_window(const virtual_link *vl, uint32_t row_number, nanos first_bit, nanos last_bit) {
    nanos opens = last_opening(vl, row_number, first_bit);
    if (last_bit > opens + (nanos)ttec_receive_at(&image, row_number).length_ns + 2 * options.slack) return OUTSIDE_WINDOW;
    if (ingresses[row_number].last_window == opens) return SECOND_IN_WINDOW;
    ingresses[row_number].last_window = opens;
    return DROP_REASONS;
}

/* A frame that comes too soon uses up nothing. The sender's clock may differ from ours by the precision. */
static drop_reason police(ingress *in, nanos received) {
    if (received + (nanos)(in->policing.jitter_ns + image.precision_ns) + options.slack < in->due) return SOONER_THAN_BAG;
    in->due = later(in->due, received) + (nanos)in->policing.bag_ns;
    return DROP_REASONS;
}

/* Sets `row_number` to the receive row that takes the frame. Of a message, that is the one whose window opened last. */
static drop_reason admit(const port *p, const virtual_link *vl, const frame *f, nanos received, uint32_t *row_number) {
    nanos first_bit = received - wire_time(p, PREAMBLE + f->size), latest = INT64_MIN;
    for (uint32_t n = vl->row.first_receive; n < vl->row.first_receive + vl->row.receive_count; n++) {
        if (ttec_receive_at(&image, n).port != p->row.port || last_opening(vl, n, first_bit) <= latest) continue;
        latest = last_opening(vl, n, first_bit);
        *row_number = n;
    }
    if (latest == INT64_MIN) return WRONG_PORT;
    if (f->size > ttec_frame_size(&image, &vl->row, ttec_receive_at(&image, *row_number).frame)) return TOO_LONG;
    if (vl->row.traffic_class == TTEC_RATE_CONSTRAINED) return police(&ingresses[*row_number], received);
    return check_window(vl, *row_number, first_bit, received);
}

static drop_reason deliver(virtual_link *vl, const frame *f, nanos received, uint32_t row_number) {
    filter *own = &vl->filters[ttec_receive_at(&image, row_number).frame];
    if (own->skew >= 0 && received <= own->last_delivery + own->skew + options.slack) return DUPLICATE_COPY;
    own->last_delivery = received;
    application_receives(vl, f);
    return DROP_REASONS;
}

/* Behind gates, Linux's bridge does it. */
static bool is_forwarding(void) { return image.kind != TTEC_END_SYSTEM && !options.is_gated; }

/* A copy goes on by the forward rows of its own channel and frame. */
static void forward(const virtual_link *vl, const frame *f, uint32_t row_number) {
    bool is_tt = vl->row.traffic_class == TTEC_TIME_TRIGGERED;
    ingress *in = &ingresses[row_number];
    ttec_receive came = ttec_receive_at(&image, row_number);
    if (is_tt) {
        free(in->buffer);
        in->buffer = copy_of(f);
    }
    for (uint32_t n = vl->row.first_forward; n < vl->row.first_forward + vl->row.forward_count; n++) {
        ttec_forward row = ttec_forward_at(&image, n);
        if (row.channel != came.channel || row.frame != came.frame) continue;
        if (is_tt) waiting[n] = in;
        else enqueue(port_numbered(row.port), 1 + vl->row.priority, copy_of(f));
    }
}

/* A switch learns no addresses. It floods the frame along the spanning tree that the images mark. */
static drop_reason take_best_effort(const port *from, const frame *f) {
    if (!(from->row.flags & TTEC_PORT_BRIDGED)) return NOT_BRIDGED;
    if (f->size > image.best_effort_size) return TOO_LONG;
    for (uint32_t n = 0; is_forwarding() && n < image.count[TTEC_PORTS]; n++) {
        port *to = &ports[n];
        if (to != from && to->row.flags & TTEC_PORT_BRIDGED) enqueue(to, BEST_EFFORT_QUEUE, copy_of(f));
    }
    return DROP_REASONS;
}

/* Returns why the frame is dropped, or DROP_REASONS if it is not. */
static drop_reason take(const port *p, const frame *f, nanos received) {
    uint64_t address = 0;
    for (int n = 0; n < 6; n++) address = address << 8 | f->bytes[n];
    virtual_link *vl = vl_with_address(address);
    if (!vl) return (address >> 16 & image.marker_mask) == image.marker ? UNKNOWN_ID : take_best_effort(p, f);
    uint32_t row_number = 0;
    drop_reason reason = admit(p, vl, f, received, &row_number);
    if (reason != DROP_REASONS) return reason;
    if (is_forwarding()) forward(vl, f, row_number);
    return ttec_is_receiver(&image, &vl->row) ? deliver(vl, f, received, row_number) : DROP_REASONS;
}

static void receive_frame(port *p) {
    nanos received;
    frame *f = read_frame(p, &received);
    drop_reason reason = f ? take(p, f, received) : DROP_REASONS;
    if (reason != DROP_REASONS) p->drops[reason]++;
    free(f);
}

/* ---- Sending ---- */

/* The source address is local, and ends with the AFDX network of the channel. */
static frame *frame_to(ttec_addressing to, size_t size, uint8_t channel) {
    frame *f = new_frame(size);
    uint32_t device = ttec_crc32((const uint8_t *)image.device, strlen(image.device));
    put_big_endian(f->bytes, to.address, 6);
    put_big_endian(f->bytes + 6, UINT64_C(2) << 40 | (uint64_t)device << 8 | (uint8_t)((channel + 1) << 5), 6);
    f->priority = to.tag_priority;
    uint8_t *next = f->bytes + ADDRESSES;
    if (to.vlan != 0) {
        put_big_endian(next, ETH_P_8021Q, 2);
        put_big_endian(next + 2, (uint64_t)to.tag_priority << 13 | to.vlan, 2);
        next += TAG;
    }
    put_big_endian(next, EXPERIMENTAL_ETHERTYPE, 2);
    return f;
}

/* One frame of the VL's message, as long as it may be, with no data. */
static frame *application_sends(const virtual_link *vl, uint16_t number, uint8_t channel) {
    return frame_to(vl->addressing, ttec_frame_size(&image, &vl->row, number), channel);
}

/* In turn: a frame of each of the device's VLs, the same too long, and one with an id that the device does not have. */
static frame *application_babbles(void) {
    static uint32_t turn;
    const virtual_link *vl = &vls[turn / 3 % image.count[TTEC_VLS]];
    uint16_t stranger = (uint16_t)(vl->row.vl + 1);
    while (vl_with_id(stranger) && stranger != vl->row.vl) stranger++;
    switch (turn++ % 3) {
    case 0: return application_sends(vl, 0, 0);
    case 1: return frame_to(vl->addressing, vl->row.max_size + 1u, 0);
    default: return frame_to((ttec_addressing){.address = (uint64_t)image.marker << 16 | stranger}, LONGEST_UNTAGGED, 0);
    }
}

/* A broadcast at each priority in turn: without a tag, in VLAN 1, and in the VLAN of the device's first VL. */
static frame *application_strays(size_t size) {
    static uint32_t turn;
    const uint16_t vlans[] = {0, 1, image.count[TTEC_VLS] > 0 ? vls[0].addressing.vlan : TTEC_USUAL_VLAN};
    turn++;
    frame *f = frame_to((ttec_addressing){0, vlans[turn % 3], turn % GATED_QUEUES, BROADCAST}, size, 0);
    f->priority = (int)(turn % SOCKET_PRIORITIES);
    return f;
}

/* What an end system sends where it would be idle for `room`, to try the network. NULL if nothing fits. */
static frame *application_fills(const port *p, nanos room) {
    if (options.babbles && image.count[TTEC_VLS] > 0) {
        frame *f = application_babbles();
        if (occupancy(p, f->size) <= room) return f;
        free(f);
    } else if ((options.floods || options.strays) && p->row.flags & TTEC_PORT_BRIDGED) {
        size_t size = image.best_effort_size < LONGEST_UNTAGGED ? image.best_effort_size : LONGEST_UNTAGGED;
        while (size >= SHORTEST && occupancy(p, size) > room) size /= 2;
        if (size < SHORTEST) return NULL;
        return options.strays ? application_strays(size) : frame_to((ttec_addressing){.address = BROADCAST}, size, 0);
    }
    return NULL;
}

/* The start has checked that every send row has one. */
static uint32_t forward_row(const virtual_link *vl, ttec_send send) {
    uint32_t n = 0;
    ttec_find_forward(&image, &vl->row, &send, &n);
    return n;
}

/* Sends the TT frames that are due, and returns when the next is. */
static nanos send_time_triggered(port *p) {
    for (; p->row.send_count > 0; p->next_send++) {
        ttec_send send = next_send(p);
        nanos at = (nanos)send.at_ns, time = now();
        if (at > time || at >= options.until) return at;
        virtual_link *vl = vl_with_id(send.vl);
        uint32_t row = forward_row(vl, send);
        if (ttec_is_sender(&vl->row)) {
            frame *f = application_sends(vl, ttec_forward_at(&image, row).frame, ttec_forward_at(&image, row).channel);
            write_frame(p, p->socket, f, NEVER);
            free(f);
        } else if (waiting[row]) {
            write_frame(p, p->socket, waiting[row]->buffer, NEVER);
            waiting[row] = NULL;
        } else if (time < at + options.slack) {
            /* The host may be late with the frame. If it is lost, the window stays empty. */
            return at + options.slack;
        }
        p->free_at = later(p->free_at, time + send.duration_ns);
    }
    return NEVER;
}

/* The same behind Linux's gates, which send the frame. It must enter its queue before its offset, and after that queue's
 * window before it. The first cycle only teaches when those windows end. */
static nanos hand_over_time_triggered(port *p) {
    for (; p->row.send_count > 0; p->next_send++) {
        ttec_send send = next_send(p);
        virtual_link *vl = vl_with_id(send.vl);
        nanos at = (nanos)send.at_ns, *window_end = &p->window_ends[vl->row.priority];
        if (at >= options.until) break;
        if (ttec_is_sender(&vl->row) && at >= options.first_instant + (nanos)image.cycle_ns) {
            nanos due = later(at - LEAD, *window_end);
            if (due > now()) return due;
            ttec_forward row = ttec_forward_at(&image, forward_row(vl, send));
            frame *f = application_sends(vl, row.frame, row.channel);
            write_frame(p, p->tt_socket, f, at);
            free(f);
        }
        *window_end = at + send.duration_ns;
    }
    return NEVER;
}

/* Starts the most urgent frame that ends before the port closes, and returns when to look again. */
static nanos send_in_gap(port *p) {
    nanos time = now();
    if (time < p->free_at) return p->free_at;
    stretch closed = options.is_gated ? (stretch){NEVER, NEVER} : next_closed(p, time);
    nanos room = closed.start == NEVER ? NEVER : closed.start - time;
    frame *f = NULL;
    for (int n = QUEUES - 1; n >= 0 && !f; n--) {
        queue *q = &p->queues[n];
        if (q->length > 0 && occupancy(p, q->head->size) <= room) f = dequeue(q);
    }
    int by_socket = f ? p->rc_socket : p->socket;
    if (!f) f = application_fills(p, room);
    if (!f) return closed.end;
    write_frame(p, by_socket, f, NEVER);
    p->free_at = time + occupancy(p, f->size);
    free(f);
    return p->free_at;
}

/* An end system sends each RC VL as often as its BAG and its message's period allow. Returns when the next frame is due. */
static nanos release_rate_constrained(void) {
    nanos next = NEVER, time = now();
    for (uint32_t v = 0; v < image.count[TTEC_VLS]; v++) {
        virtual_link *vl = &vls[v];
        if (vl->row.traffic_class != TTEC_RATE_CONSTRAINED || !ttec_is_sender(&vl->row)) continue;
        if (vl->next_release <= time) {
            for (uint32_t n = vl->row.first_forward; n < vl->row.first_forward + vl->row.forward_count; n++) {
                ttec_forward row = ttec_forward_at(&image, n);
                enqueue(port_numbered(row.port), 1 + vl->row.priority, application_sends(vl, vl->next_frame, row.channel));
            }
            if (vl->next_frame == 0) vl->message_start = time;
            vl->next_frame = (uint16_t)((vl->next_frame + 1) % vl->message.frames);
            vl->next_release = time + (nanos)vl->row.period_ns;
            if (vl->next_frame == 0) vl->next_release = later(vl->next_release, vl->message_start + (nanos)vl->message.period_ns);
        }
        next = earlier(next, vl->next_release);
    }
    return next;
}

/* Returns when there is more to send. */
static nanos send_frames(void) {
    nanos next = NEVER;
    for (uint32_t n = 0; n < image.count[TTEC_PORTS]; n++) {
        next = earlier(next, options.is_gated ? hand_over_time_triggered(&ports[n]) : send_time_triggered(&ports[n]));
    }
    next = earlier(next, release_rate_constrained());
    for (uint32_t n = 0; n < image.count[TTEC_PORTS]; n++) next = earlier(next, send_in_gap(&ports[n]));
    return next;
}

/* ---- The start: arguments, tables and the main loop ---- */

static const char USAGE[] =
    "usage: ttec_node IMAGE PORT=INTERFACE... [OPTION...]\n"
    "  --start NS   the host's CLOCK_TAI at network time 0; the default is 0\n"
    "  --slow N     let N nanoseconds of the host be one of the network\n"
    "  --until NS   stop at this network time, and not only at Ctrl-C\n"
    "  --slack NS   allow the host to be this late, beyond the precision\n"
    "  --gated      an end system leaves the timing to Linux's gates, which its setup.sh has loaded\n"
    "  --stray      as --flood, at every priority and in several VLANs\n"
    "  --flood      an end system fills its gaps with best-effort frames\n"
    "  --babble     an end system fills its gaps with wrong critical frames";

static void load_image(const char *path) {
    static const char *const causes[] = {
        "", "it is cut short or too long", "it is no ttec image", "it has another version", "a CRC is wrong",
        "its tables are out of order",
    };
    FILE *file = fopen(path, "rb");
    if (!file) fail("cannot read %s: %s", path, strerror(errno));
    static uint8_t *bytes;
    size_t size = 0;
    for (size_t room = 4096; !feof(file) && !ferror(file) && size <= UINT32_MAX / 4; room *= 2) {
        bytes = realloc(bytes, room);
        if (!bytes) fail("there is not enough memory");
        size += fread(bytes + size, 1, room - size, file);
    }
    fclose(file);
    ttec_status status = ttec_open(&image, bytes, size);
    if (status != TTEC_OK) fail("%s is refused: %s; take <device>.bin from a build", path, causes[status]);
}

/* The loader vouches for the layout. The values are checked here, since they are divided by and followed. */
static void require(bool holds, const char *table) {
    if (!holds) fail("the image's %s table has a value that no build writes; build it again", table);
}

static bool is_time(uint64_t time) { return time < LONGEST_TIME; }
static bool is_period(uint64_t time) { return time > 0 && is_time(time); }

static void load_ports(void) {
    ports = zeroed(image.count[TTEC_PORTS], sizeof *ports);
    for (uint32_t n = 0; n < image.count[TTEC_PORTS]; n++) {
        ports[n].row = ttec_port_at(&image, n);
        require(is_period(ports[n].row.speed_bps) && is_time(image.precision_ns), "ports");
    }
    for (uint32_t n = 0; n < image.count[TTEC_RESERVED]; n++) {
        ttec_reserved row = ttec_reserved_at(&image, n);
        require(is_period(ttec_sync_at(&image, 0).integration_cycle_ns), "sync");
        require(is_time(row.start_ns) && is_time(row.length_ns), "reserved");
    }
}

static void load_vls(void) {
    vls = zeroed(image.count[TTEC_VLS], sizeof *vls);
    ingresses = zeroed(image.count[TTEC_RECEIVE], sizeof *ingresses);
    waiting = zeroed(image.count[TTEC_FORWARD], sizeof *waiting);
    for (uint32_t n = 0; n < image.count[TTEC_VLS]; n++) {
        ttec_vl row = ttec_vl_at(&image, n);
        require(is_period(row.period_ns) && row.max_size >= SHORTEST && row.priority < QUEUES - 1, "VL");
        vls[n].row = row;
        vls[n].addressing = ttec_addressing_of(&image, &row);
        vls[n].message = ttec_message_of(&image, &row);
        require(vls[n].message.frames > 0 && vls[n].message.last_size >= SHORTEST && is_period(vls[n].message.period_ns), "messages");
        vls[n].filters = zeroed(vls[n].message.frames, sizeof *vls[n].filters);
        for (uint32_t k = 0; k < vls[n].message.frames; k++) vls[n].filters[k] = (filter){-1, INT64_MIN};
        for (uint32_t r = row.first_receive; r < row.first_receive + row.receive_count; r++) {
            require(ttec_receive_at(&image, r).frame < vls[n].message.frames, "receive");
        }
    }
    for (uint32_t n = 0; n < image.count[TTEC_RECEIVE]; n++) {
        require(is_time(ttec_receive_at(&image, n).open_ns) && is_time(ttec_receive_at(&image, n).length_ns), "receive");
        ingresses[n].last_window = ingresses[n].due = INT64_MIN;
    }
    for (uint32_t n = 0; n < image.count[TTEC_FORWARD]; n++) {
        require(port_numbered(ttec_forward_at(&image, n).port), "forward");
    }
    for (uint32_t n = 0; n < image.count[TTEC_POLICING]; n++) {
        ttec_policing row = ttec_policing_at(&image, n);
        virtual_link *vl = vl_with_id(row.vl);
        require(vl && is_period(row.bag_ns) && is_time(row.jitter_ns), "policing");
        for (uint32_t r = vl->row.first_receive; r < vl->row.first_receive + vl->row.receive_count; r++) {
            if (ttec_receive_at(&image, r).port == row.port) ingresses[r].policing = row;
        }
    }
    for (uint32_t n = 0; n < image.count[TTEC_REDUNDANCY]; n++) {
        ttec_redundancy row = ttec_redundancy_at(&image, n);
        virtual_link *vl = vl_with_id(row.vl);
        require(vl && row.frame < vl->message.frames && is_time(row.skew_ns), "redundancy");
        vl->filters[row.frame].skew = (nanos)row.skew_ns;
    }
}

/* Each port begins with its first send row that is still to come. */
static void join_cycle(port *p, nanos time) {
    for (uint32_t n = 0; n < p->row.send_count; n++) {
        ttec_send send = ttec_send_at(&image, p->row.first_send + n);
        const virtual_link *vl = vl_with_id(send.vl);
        require(is_period(image.cycle_ns) && send.at_ns < image.cycle_ns && vl, "send");
        uint32_t row = 0;
        require(send.port == p->row.port && ttec_find_forward(&image, &vl->row, &send, &row), "send");
    }
    if (p->row.send_count == 0) return;
    p->next_send = time / (nanos)image.cycle_ns * p->row.send_count;
    while ((nanos)next_send(p).at_ns < time) p->next_send++;
}

static int64_t number(const char *option, const char *text, int64_t least, int64_t most) {
    char *end = NULL;
    errno = 0;
    int64_t value = text ? strtoll(text, &end, 10) : 0;
    if (!text || end == text || *end || errno || value < least || value > most) {
        fail("%s takes a number from %" PRId64 " to %" PRId64, option, least, most);
    }
    return value;
}

static void read_arguments(char **word) {
    for (; *word; word++) {
        char *option = *word, *equals = strchr(option, '=');
        if (!strcmp(option, "--start")) options.start = number(option, *++word, 0, NEVER / 2);
        else if (!strcmp(option, "--slow")) options.slow = number(option, *++word, 1, SECOND);
        else if (!strcmp(option, "--until")) options.until = number(option, *++word, 0, NEVER);
        else if (!strcmp(option, "--slack")) options.slack = number(option, *++word, 0, SECOND);
        else if (!strcmp(option, "--gated")) options.is_gated = image.kind != TTEC_SWITCH;
        else if (!strcmp(option, "--stray")) options.strays = image.kind != TTEC_SWITCH;
        else if (!strcmp(option, "--flood")) options.floods = image.kind != TTEC_SWITCH;
        else if (!strcmp(option, "--babble")) options.babbles = image.kind != TTEC_SWITCH;
        else if (!equals || option[0] == '-') fail("%s is not understood\n%s", option, USAGE);
        else {
            *equals = 0;
            port *p = port_numbered((uint32_t)number("PORT=INTERFACE", option, 0, UINT16_MAX));
            if (!p) fail("%s has no cable at port %s; `ttec inspect` lists its ports", image.device, option);
            p->interface = equals + 1;
        }
    }
    for (uint32_t n = 0; n < image.count[TTEC_PORTS]; n++) {
        ttec_port row = ports[n].row;
        if (!ports[n].interface) fail("port %u leads to %s; name its interface, as in %u=eth1", row.port, row.peer, row.port);
    }
}

static void stop(int signal_number) {
    (void)signal_number;
    is_stopped = 1;
}

static void run(void) {
    uint32_t count = image.count[TTEC_PORTS];
    struct pollfd *watched = zeroed(count + 1, sizeof *watched);
    for (uint32_t n = 0; n < count; n++) watched[n] = (struct pollfd){ports[n].socket, POLLIN, 0};
    int timer = timerfd_create(CLOCK_REALTIME, 0);
    if (timer < 0) fail("cannot make a timer: %s", strerror(errno));
    watched[count] = (struct pollfd){timer, POLLIN, 0};

    /* The signals are let in only while waiting, so that none is missed. */
    sigset_t stoppers, unblocked;
    sigemptyset(&stoppers);
    sigaddset(&stoppers, SIGINT);
    sigaddset(&stoppers, SIGTERM);
    sigprocmask(SIG_BLOCK, &stoppers, &unblocked);
    signal(SIGINT, stop);
    signal(SIGTERM, stop);
    while (!is_stopped && now() < options.until) {
        set_timer(timer, now() < 0 ? 0 : earlier(send_frames(), options.until));
        if (ppoll(watched, count + 1, NULL, &unblocked) < 0) continue;
        for (uint32_t n = 0; n < count; n++) {
            if (watched[n].revents) receive_frame(&ports[n]);
        }
    }
    free(watched);
}

/* One line for each count, with tabs between its fields. */
static void print_counts(void) {
    for (uint32_t n = 0; n < image.count[TTEC_VLS]; n++) {
        if (!ttec_is_receiver(&image, &vls[n].row)) continue;
        printf("%s\tdelivered\t%" PRIu64 "\t%s\n", image.device, vls[n].delivered, vls[n].row.name);
    }
    for (uint32_t n = 0; n < image.count[TTEC_PORTS]; n++) {
        for (int reason = 0; reason < DROP_REASONS; reason++) {
            uint64_t count = ports[n].drops[reason];
            if (count > 0) printf("%s\tdropped\t%" PRIu64 "\t%s\t%s\n", image.device, count, DROP_NAMES[reason], ports[n].row.peer);
        }
    }
}

int main(int argc, char **argv) {
    if (argc < 2 || argv[1][0] == '-') fail("%s", USAGE);
    load_image(argv[1]);
    load_ports();
    load_vls();
    read_arguments(argv + 2);
    for (uint32_t n = 0; n < image.count[TTEC_PORTS]; n++) open_interface(&ports[n]);
    /* Without the right to it, the device is only less punctual. */
    struct sched_param urgent = {.sched_priority = 40};
    sched_setscheduler(0, SCHED_FIFO, &urgent);
    options.first_instant = later(now(), 0);
    for (uint32_t n = 0; n < image.count[TTEC_PORTS]; n++) join_cycle(&ports[n], options.first_instant);
    run();
    print_counts();
    return 0;
}
