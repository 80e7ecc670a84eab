/* An end system's send loop on top of ttec_image.h. It runs on a host, and prints what it would send:
 *
 *     cc -std=c99 send_loop.c -o send_loop && ./send_loop out/images/fcc.bin
 *
 * In firmware, wait_until() and transmit() are the synchronised timer and the MAC, and the image is in flash.
 */
#include "ttec_image.h"

#include <inttypes.h>
#include <stdio.h>

static void wait_until(uint64_t at_ns) {
    printf("%10" PRIu64 " ns: ", at_ns);
}

static void transmit(uint16_t port, const uint8_t destination[6], uint16_t max_size) {
    printf("port %u, up to %u bytes to ", (unsigned)port, (unsigned)max_size);
    for (int n = 0; n < 6; n++) printf("%02x%c", (unsigned)destination[n], n < 5 ? ':' : '\n');
}

static void send_frames(const ttec_image *image, uint64_t until_ns) {
    ttec_cursor cursor = {0, 0, 0};
    ttec_send event = {0, 0, 0, 0};
    ttec_vl vl;
    while (ttec_next_send(image, &cursor, &event) && event.at_ns < until_ns && ttec_find_vl(image, event.vl, &vl)) {
        uint32_t row = 0;
        if (!ttec_find_forward(image, &vl, &event, &row)) return;
        uint64_t address = ttec_addressing_of(image, &vl).address;
        uint8_t destination[6];
        for (int n = 0; n < 6; n++) destination[n] = (uint8_t)(address >> (40 - 8 * n));
        wait_until(event.at_ns);
        transmit(event.port, destination, ttec_frame_size(image, &vl, ttec_forward_at(image, row).frame));
    }
}

int main(int argc, char **argv) {
    static uint8_t flash[1 << 20];
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    if (!file) {
        fprintf(stderr, "usage: send_loop IMAGE\n");
        return 2;
    }
    size_t room = fread(flash, 1, sizeof flash, file);
    fclose(file);

    ttec_image image;
    ttec_status status = ttec_open(&image, flash, ttec_stated_size(flash, room));
    if (status != TTEC_OK) {
        fprintf(stderr, "the image is refused: status %d\n", (int)status);
        return 1;
    }
    send_frames(&image, 2 * image.cycle_ns);
    return 0;
}
