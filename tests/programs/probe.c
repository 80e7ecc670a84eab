/* Drives the C loader for the tests: probe print|walk|damage IMAGE. Exits with 3 if the image is refused. */
#include "ttec_image.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define U64 "%" PRIu64
#define EACH(section, type, name) for (uint32_t n = 0; n < image->count[section]; n++) { type r = name(image, n);

/* A copy at an odd address with nothing after it, so that the sanitizers see any stray or unaligned read. */
static uint8_t *awkward_copy(const uint8_t *bytes, size_t size) {
    return (uint8_t *)memcpy((uint8_t *)malloc(size + 1) + 1, bytes, size);
}

/* The listing leaves out the number of a first frame, and flags that are zero. */
static void print_unless_zero(unsigned value) {
    if (value) printf("%u|", value);
}

static void print(const ttec_image *image) {
    printf("%s|%d|%s|%08x|0x%08x|0x%08x|" U64 "|" U64 "|%d\n", image->device, image->kind, image->network, image->crc,
           image->marker, image->marker_mask, image->cycle_ns, image->precision_ns, image->best_effort_size);
    EACH(TTEC_PORTS, ttec_port, ttec_port_at)
        printf("%d|%d|%s|" U64 "|%016" PRIx64 "|%u|%u|%d\n", r.port, r.peer_port, r.peer, r.speed_bps, r.fingerprint,
               r.first_send, r.send_count, r.flags); }
    EACH(TTEC_VLS, ttec_vl, ttec_vl_at)
        if (!ttec_find_vl(image, r.vl, &r)) exit(4);
        printf("%d|%d|%d|%d|%d|", r.vl, r.traffic_class, r.priority, r.max_size, r.copies);
        print_unless_zero(r.flags);
        printf(U64 "|%s|%u|%u|%d|%d\n", r.period_ns, r.name, r.first_receive, r.first_forward, r.receive_count, r.forward_count); }
    EACH(TTEC_RECEIVE, ttec_receive, ttec_receive_at)
        printf("%d|%d|%d|", r.vl, r.port, r.channel);
        print_unless_zero(r.frame);
        printf(U64 "|" U64 "\n", r.open_ns, r.length_ns); }
    EACH(TTEC_FORWARD, ttec_forward, ttec_forward_at)
        printf("%d|%d|%d|", r.vl, r.port, r.channel);
        print_unless_zero(r.frame);
        printf(U64 "\n", r.offset_ns); }
    EACH(TTEC_SEND, ttec_send, ttec_send_at) printf(U64 "|%u|%d|%d\n", r.at_ns, r.duration_ns, r.vl, r.port); }
    EACH(TTEC_POLICING, ttec_policing, ttec_policing_at) printf("%d|%d|" U64 "|" U64 "\n", r.vl, r.port, r.bag_ns, r.jitter_ns); }
    EACH(TTEC_REDUNDANCY, ttec_redundancy, ttec_redundancy_at)
        printf("%d|%d|", r.vl, r.copies);
        print_unless_zero(r.frame);
        printf(U64 "\n", r.skew_ns); }
    EACH(TTEC_SYNC, ttec_sync, ttec_sync_at)
        printf("%d|%d|%d|%d|%u|" U64 "|" U64 "|" U64 "|" U64 "|" U64 "|" U64 "|" U64 "\n", r.role, r.domain, r.priority,
               r.faults, r.membership, r.integration_cycle_ns, r.integration_cycles, r.max_transmission_delay_ns,
               r.compression_delay_ns, r.expected_receive_ns, r.acceptance_window_ns, r.correction_delay_ns); }
    EACH(TTEC_CONTROL, ttec_control, ttec_control_at) printf("%d|%d|%d|" U64 "\n", r.vl, r.in_port, r.out_port, r.dispatch_ns); }
    EACH(TTEC_RESERVED, ttec_reserved, ttec_reserved_at) printf("%d|" U64 "|" U64 "\n", r.port, r.start_ns, r.length_ns); }
    EACH(TTEC_ADDRESSING, ttec_addressing, ttec_addressing_at)
        printf("%d|%d|%d|", r.vl, r.vlan, r.tag_priority);
        for (int shift = 40; shift >= 0; shift -= 8) printf("%02x%c", (unsigned)(r.address >> shift & 255), shift ? ':' : '\n'); }
    EACH(TTEC_TASKS, ttec_task, ttec_task_at)
        printf("%s|%d|" U64 "|" U64 "|" U64 "\n", r.name, r.core, r.offset_ns, r.wcet_ns, r.period_ns); }
    EACH(TTEC_MESSAGES, ttec_message, ttec_message_at) printf("%d|%d|%d|" U64 "\n", r.vl, r.frames, r.last_size, r.period_ns); }
}

static void walk(const ttec_image *image) {
    ttec_cursor cursor = {0, 0, 0};
    ttec_send event = {0, 0, 0, 0};
    while (ttec_next_send(image, &cursor, &event) && event.at_ns < 2 * image->cycle_ns) {
        printf(U64 " %d %d\n", event.at_ns, event.port, event.vl);
    }
}

static void damage(const uint8_t *bytes, size_t size) {
    size_t refused = 0;
    for (size_t n = 0; n < 9 * size; n++) {
        ttec_image image;
        size_t length = n < 8 * size ? size : n - 8 * size;
        uint8_t *copy = awkward_copy(bytes, length);
        if (n < 8 * size) copy[n / 8] = (uint8_t)(copy[n / 8] ^ 1u << n % 8);
        refused += ttec_open(&image, copy, length) != TTEC_OK && image.count[TTEC_SEND] == 0;
        free(copy - 1);
    }
    printf("refused %zu of %zu\n", refused, 9 * size);
}

int main(int argc, char **argv) {
    static uint8_t bytes[1 << 20];
    FILE *file = argc == 3 ? fopen(argv[2], "rb") : NULL;
    if (!file) return 2;
    size_t size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);
    uint8_t *copy = awkward_copy(bytes, size);
    ttec_image image;
    ttec_status status = ttec_open(&image, copy, size);
    if (status == TTEC_OK && !strcmp(argv[1], "print")) print(&image);
    if (status == TTEC_OK && !strcmp(argv[1], "walk")) walk(&image);
    if (status == TTEC_OK && !strcmp(argv[1], "damage")) damage(bytes, size);
    free(copy - 1);
    return status == TTEC_OK ? 0 : 3;
}
