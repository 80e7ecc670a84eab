#!/bin/sh
# The first process of the lab's guest. It runs network.sh, and leaves the results on the disk as a tar archive.
/bin/busybox --install -s /bin
export PATH=/sbin:/bin
mount -t proc proc /proc
mount -t sysfs sys /sys
mount -t devtmpfs dev /dev

load_modules() {
    while read -r module; do insmod "/modules/$module"; done < "/modules/$1"
}

load_modules network
if cd /job && sh ./network.sh; then
    load_modules disk
    tar -c results > /dev/vda
    sync
fi
reboot -f
