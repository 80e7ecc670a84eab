/* slow_port.c: lets Linux's gates see a port as slow as it is in the lab's time.
 *
 *     slow_port speed TAP BITS_A_SECOND SLOW
 *     slow_port stretch INTERFACE BITS_A_SECOND SLOW OVERHEAD
 *
 * The gates work out from the port's speed whether a frame fits its entry, and Linux counts speeds in whole Mbit/s.
 * `speed` gives the tap under a port the slowed speed, rounded up. `stretch` makes up for that rounding: it gives the
 * port's gates a size table by which each frame, with the OVERHEAD of the device's own script, is that much longer.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <linux/ethtool.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#define MEGABIT INT64_C(1000000)
/* Linux works longer frames out from the table's end. */
enum { TABLE_SIZE = 2048 };

static int set_speed(const char *tap, int64_t megabits) {
    struct ethtool_cmd settings = {.cmd = ETHTOOL_GSET};
    struct ifreq request = {.ifr_data = (void *)&settings};
    int control = socket(AF_INET, SOCK_DGRAM, 0);
    strncpy(request.ifr_name, tap, IF_NAMESIZE - 1);
    if (ioctl(control, SIOCETHTOOL, &request) < 0) return -1;
    settings.cmd = ETHTOOL_SSET;
    ethtool_cmd_speed_set(&settings, (uint32_t)megabits);
    return ioctl(control, SIOCETHTOOL, &request);
}

static int stretch(const char *interface, double factor, int overhead) {
    static struct {
        struct nlmsghdr header;
        struct tcmsg qdisc;
        struct rtattr table, base;
        struct tc_sizespec form;
        struct rtattr data;
        uint16_t sizes[TABLE_SIZE];
    } request;
    request.header = (struct nlmsghdr){sizeof request, RTM_NEWQDISC, NLM_F_REQUEST | NLM_F_ACK, 1, 0};
    request.qdisc = (struct tcmsg){.tcm_ifindex = (int)if_nametoindex(interface), .tcm_parent = TC_H_ROOT};
    request.base = (struct rtattr){RTA_LENGTH(sizeof request.form), TCA_STAB_BASE};
    request.data = (struct rtattr){RTA_LENGTH(sizeof request.sizes), TCA_STAB_DATA};
    request.table = (struct rtattr){(uint16_t)RTA_LENGTH(request.base.rta_len + request.data.rta_len), TCA_STAB};
    request.form = (struct tc_sizespec){.overhead = overhead, .tsize = TABLE_SIZE};
    while (factor * TABLE_SIZE > (double)UINT16_MAX * (1 << request.form.size_log)) request.form.size_log++;
    for (int size = 0; size < TABLE_SIZE; size++) {
        request.sizes[size] = (uint16_t)(size * factor / (1 << request.form.size_log));
    }

    struct { struct nlmsghdr header; struct nlmsgerr error; } answer;
    int kernel = socket(AF_NETLINK, SOCK_RAW, NETLINK_ROUTE);
    if (send(kernel, &request, sizeof request, 0) < 0 || recv(kernel, &answer, sizeof answer, 0) < 0) return -1;
    errno = -answer.error.error;
    return answer.error.error;
}

int main(int argc, char **argv) {
    int64_t speed = argc > 4 ? atoll(argv[3]) : 0, slow = argc > 4 ? atoll(argv[4]) : 0;
    if (speed <= 0 || slow <= 0) {
        fputs("usage: slow_port speed|stretch INTERFACE BITS_A_SECOND SLOW [OVERHEAD]\n", stderr);
        return 2;
    }
    int64_t megabits = (speed + slow * MEGABIT - 1) / (slow * MEGABIT);
    double factor = (double)(megabits * MEGABIT * slow) / (double)speed;
    int result = !strcmp(argv[1], "speed") ? set_speed(argv[2], megabits)
                                           : stretch(argv[2], factor, argc > 5 ? atoi(argv[5]) : 0);
    if (result != 0) fprintf(stderr, "slow_port: %s: %s\n", argv[2], strerror(errno));
    return result != 0;
}
