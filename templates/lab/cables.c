/* cables.c: every cable of a ttec lab, and a tap on each.
 *
 *     cables --now
 *     cables LINKS CAPTURE PIPE SLOW RECORD_FROM UNTIL
 *
 * A device's port ends in `link<N>` in this program's namespace, which is a veth interface, or a tap if the port has gates.
 * A frame that comes out there takes link N when that is free, and is handed to the device at its far end once its last
 * bit has arrived. PIPE gives the host's CLOCK_TAI at network time 0. The last two arguments are network times.
 */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <poll.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

/* Network time. */
typedef int64_t nanos;

#define SECOND INT64_C(1000000000)
enum { ADDRESSES = 12, TAG = 4, FCS = 4, PREAMBLE = 8, GAP = 12, SHORTEST = 64, LONGEST = 65535 };
/* A port takes so many frames that have yet to be sent, and drops more. */
enum { BACKLOG = 256 };
enum { SNAP_LENGTH = 64, SOCKET_BUFFER = 8 << 20 };

typedef struct frame {
    struct frame *next;
    nanos arrival;
    /* Without the FCS. */
    size_t length;
    uint8_t bytes[];
} frame;

/* One direction of a cable. Links 2n and 2n + 1 are those of one cable. */
typedef struct {
    int interface;
    /* Negative if it is no tap. */
    int tap;
    int64_t bits_a_second;
    nanos propagation, free_at;
    frame *head, *tail;
    int backlog;
} link_state;

static link_state *links;
static size_t link_count;
static int packets;
static FILE *capture;
static int64_t utc_start, slow;
static nanos record_from, until;
/* The furthest that the host has fallen behind. */
static nanos worst_delay;

static void fail(const char *what) {
    fprintf(stderr, "cables: %s: %s\n", what, strerror(errno));
    exit(2);
}

static int64_t host_time(clockid_t clock) {
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * SECOND + time.tv_nsec;
}

static nanos network_time(int64_t utc) {
    return utc < utc_start ? -1 : (utc - utc_start) / slow;
}

static nanos wire_time(const link_state *link, size_t bytes) {
    return ((int64_t)bytes * 8 * SECOND + link->bits_a_second - 1) / link->bits_a_second;
}

/* ---- pcapng, in the host's byte order ---- */

enum { SECTION_BLOCK = 0x0A0D0D0A, INTERFACE_BLOCK = 1, PACKET_BLOCK = 6, BYTE_ORDER_MAGIC = 0x1A2B3C4D };
enum { ETHERNET = 1, NAME_OPTION = 2, RESOLUTION_OPTION = 9, NANOSECONDS = 9 };

static void put_word(uint32_t word) { fwrite(&word, sizeof word, 1, capture); }
static uint32_t padded(size_t length) { return (uint32_t)(length + 3) / 4 * 4; }

static void put_halves(uint16_t first, uint16_t second) {
    fwrite((uint16_t[]){first, second}, sizeof first, 2, capture);
}

static void put_padded(const void *bytes, size_t length) {
    fwrite(bytes, 1, length, capture);
    fwrite("\0\0\0", 1, padded(length) - length, capture);
}

static void put_section(void) {
    const uint32_t length = 28, unknown_size = UINT32_MAX;
    put_word(SECTION_BLOCK);
    put_word(length);
    put_word(BYTE_ORDER_MAGIC);
    put_halves(1, 0);
    put_word(unknown_size);
    put_word(unknown_size);
    put_word(length);
}

static void put_interface(const char *name) {
    const uint32_t length = 36 + padded(strlen(name));
    put_word(INTERFACE_BLOCK);
    put_word(length);
    put_halves(ETHERNET, 0);
    put_word(SNAP_LENGTH);
    put_halves(NAME_OPTION, (uint16_t)strlen(name));
    put_padded(name, strlen(name));
    put_halves(RESOLUTION_OPTION, 1);
    put_padded(&(uint8_t){NANOSECONDS}, 1);
    put_halves(0, 0);
    put_word(length);
}

static void put_packet(size_t link, nanos stamp, const frame *f) {
    const size_t kept = f->length < SNAP_LENGTH ? f->length : SNAP_LENGTH;
    const uint32_t length = 32 + padded(kept);
    put_word(PACKET_BLOCK);
    put_word(length);
    put_word((uint32_t)link);
    put_word((uint32_t)(stamp >> 32));
    put_word((uint32_t)stamp);
    put_word((uint32_t)kept);
    put_word((uint32_t)f->length);
    put_padded(f->bytes, kept);
    put_word(length);
}

/* ---- The cables ---- */

/* Negative if the interface is no tap. */
static int open_tap(const char *interface) {
    struct ifreq request = {.ifr_flags = IFF_TAP | IFF_NO_PI};
    int tap = open("/dev/net/tun", O_RDWR | O_NONBLOCK);
    memcpy(request.ifr_name, interface, IF_NAMESIZE);
    if (tap < 0 || ioctl(tap, TUNSETIFF, &request) == 0) return tap;
    close(tap);
    return -1;
}

/* Each line has, with tabs between: the sending device, its port, its interface, the speed, the propagation, and the
 * link's name. */
static void read_links(const char *path) {
    FILE *file = fopen(path, "r");
    char *line = NULL, interface[IF_NAMESIZE] = {0};
    size_t room = 0;
    if (!file) fail(path);
    while (getline(&line, &room, file) > 0) {
        link_state link = {0};
        int name = 0;
        line[strcspn(line, "\n")] = 0;
        sscanf(line, "%*d\t%*d\t%*[^\t]\t%" SCNd64 "\t%" SCNd64 "\t%n", &link.bits_a_second, &link.propagation, &name);
        errno = EINVAL;
        if (name == 0 || link.bits_a_second <= 0) fail(path);
        snprintf(interface, sizeof interface, "link%u", (unsigned)link_count);
        link.interface = (int)if_nametoindex(interface);
        links = realloc(links, (link_count + 1) * sizeof *links);
        if (!links || !link.interface) fail(interface);
        link.tap = open_tap(interface);
        links[link_count++] = link;
        put_interface(line + name);
    }
    errno = EINVAL;
    if (link_count % 2 != 0) fail(path);
    free(line);
    fclose(file);
}

/* One socket hears every interface, in the order of the stamps. */
static void open_socket(void) {
    const int on = 1, buffer = SOCKET_BUFFER;
    packets = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK, htons(ETH_P_ALL));
    if (packets < 0 || setsockopt(packets, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on) < 0 ||
        setsockopt(packets, SOL_PACKET, PACKET_AUXDATA, &on, sizeof on) < 0) {
        fail("a raw socket");
    }
    if (setsockopt(packets, SOL_SOCKET, SO_RCVBUFFORCE, &buffer, sizeof buffer) < 0) {
        setsockopt(packets, SOL_SOCKET, SO_RCVBUF, &buffer, sizeof buffer);
    }
}

/* The link takes the frame over. */
static void transmit(size_t number, frame *f, nanos handed_over) {
    link_state *link = &links[number];
    if (handed_over < 0 || link->backlog == BACKLOG) {
        free(f);
        return;
    }
    nanos start = handed_over > link->free_at ? handed_over : link->free_at;
    link->free_at = start + wire_time(link, PREAMBLE + f->length + FCS + GAP);
    f->arrival = start + wire_time(link, PREAMBLE + f->length + FCS) + link->propagation;
    if (start >= record_from && start < until) put_packet(number, start - record_from, f);
    if (link->backlog++ == 0) link->head = f; else link->tail->next = f;
    link->tail = f;
}

/* Returns false if no device has sent a frame. */
static bool take_frame(void) {
    static uint8_t bytes[LONGEST];
    union { struct cmsghdr aligned; uint8_t bytes[256]; } notes;
    struct sockaddr_ll source;
    struct iovec data = {bytes, sizeof bytes};
    struct msghdr message = {&source, sizeof source, &data, 1, &notes, sizeof notes, 0};
    ssize_t length = recvmsg(packets, &message, 0);
    if (length < ADDRESSES) return false;
    size_t number = 0;
    while (number < link_count && links[number].interface != source.sll_ifindex) number++;
    /* What a device sends goes out by a tap, and comes in by a veth. */
    if (number == link_count || (source.sll_pkttype == PACKET_OUTGOING) != (links[number].tap >= 0)) return true;
    /* The tap's own copy has no stamp, and is only taken out of the way. */
    if (links[number].tap >= 0 && read(links[number].tap, &(uint8_t){0}, 1) < 0) errno = 0;

    struct timespec stamp = {0, 0};
    struct tpacket_auxdata extra = {0};
    for (struct cmsghdr *note = CMSG_FIRSTHDR(&message); note; note = CMSG_NXTHDR(&message, note)) {
        if (note->cmsg_level == SOL_SOCKET) memcpy(&stamp, CMSG_DATA(note), sizeof stamp);
        if (note->cmsg_level == SOL_PACKET) memcpy(&extra, CMSG_DATA(note), sizeof extra);
    }
    /* Linux has taken any VLAN tag out. It is put back, and a short frame is padded. */
    size_t tag = extra.tp_status & TP_STATUS_VLAN_VALID ? TAG : 0, whole = (size_t)length + tag;
    frame *f = calloc(1, sizeof *f + whole + SHORTEST);
    if (!f) fail("memory");
    f->length = whole < SHORTEST - FCS ? SHORTEST - FCS : whole;
    memcpy(f->bytes, bytes, ADDRESSES);
    memcpy(f->bytes + ADDRESSES, (uint16_t[]){htons(extra.tp_vlan_tpid), htons(extra.tp_vlan_tci)}, tag);
    memcpy(f->bytes + ADDRESSES + tag, bytes + ADDRESSES, (size_t)length - ADDRESSES);
    transmit(number, f, network_time(stamp.tv_sec * SECOND + stamp.tv_nsec));
    return true;
}

/* That fails only if the device has taken its port down, and then the frame is lost. */
static ssize_t hand_over(const link_state *port, const frame *f) {
    struct sockaddr_ll veth = {.sll_family = AF_PACKET, .sll_ifindex = port->interface};
    if (port->tap >= 0) return write(port->tap, f->bytes, f->length);
    return sendto(packets, f->bytes, f->length, 0, (struct sockaddr *)&veth, sizeof veth);
}

/* Hands over the frames that have arrived, and returns when the next does. */
static nanos deliver_frames(void) {
    nanos next = until, time = network_time(host_time(CLOCK_REALTIME));
    for (size_t number = 0; number < link_count; number++) {
        link_state *link = &links[number];
        while (link->backlog > 0 && link->head->arrival <= time) {
            frame *f = link->head;
            hand_over(&links[number ^ 1], f);
            if (time - f->arrival > worst_delay) worst_delay = time - f->arrival;
            link->head = f->next;
            link->backlog--;
            free(f);
        }
        if (link->backlog > 0 && link->head->arrival < next) next = link->head->arrival;
    }
    return next;
}

static void run(void) {
    struct pollfd watched[] = {{packets, POLLIN, 0}, {timerfd_create(CLOCK_REALTIME, 0), POLLIN, 0}};
    if (watched[1].fd < 0) fail("a timer");
    while (network_time(host_time(CLOCK_REALTIME)) < until) {
        int64_t wake = utc_start + deliver_frames() * slow;
        struct itimerspec setting = {{0, 0}, {(time_t)(wake / SECOND), (long)(wake % SECOND)}};
        timerfd_settime(watched[1].fd, TFD_TIMER_ABSTIME, &setting, NULL);
        poll(watched, 2, -1);
        if (watched[0].revents) take_frame();
    }
    while (take_frame() && network_time(host_time(CLOCK_REALTIME) - SECOND) < until) {}
}

static void read_start(const char *pipe_path) {
    FILE *pipe_file = fopen(pipe_path, "r");
    int64_t start;
    if (!pipe_file) fail(pipe_path);
    /* The script has failed, and has said why. */
    if (fscanf(pipe_file, "%" SCNd64, &start) != 1) exit(2);
    fclose(pipe_file);
    int64_t leap_seconds = (host_time(CLOCK_TAI) - host_time(CLOCK_REALTIME) + SECOND / 2) / SECOND;
    utc_start = start - leap_seconds * SECOND;
}

int main(int argc, char **argv) {
    if (argc == 2 && !strcmp(argv[1], "--now")) {
        printf("%" PRId64 "\n", host_time(CLOCK_TAI));
        return 0;
    }
    if (argc != 7 || (slow = atoll(argv[4])) < 1) {
        fputs("usage: cables --now | cables LINKS CAPTURE PIPE SLOW RECORD_FROM UNTIL\n", stderr);
        return 2;
    }
    record_from = atoll(argv[5]);
    until = atoll(argv[6]);
    capture = fopen(argv[2], "wb");
    if (!capture) fail(argv[2]);
    put_section();
    read_links(argv[1]);
    read_start(argv[3]);
    open_socket();
    struct sched_param above_the_devices = {.sched_priority = 41};
    sched_setscheduler(0, SCHED_FIFO, &above_the_devices);
    run();
    if (ferror(capture) || fclose(capture) != 0) fail(argv[2]);

    struct tpacket_stats counts = {0, 0};
    socklen_t size = sizeof counts;
    getsockopt(packets, SOL_PACKET, PACKET_STATISTICS, &counts, &size);
    printf("%" PRId64 " %u\n", worst_delay, counts.tp_drops);
    return 0;
}
