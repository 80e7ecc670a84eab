# shellcheck shell=sh disable=SC2154
# The part of run.sh that boots a guest, from this machine's programs and a Debian kernel. The guest has no network.

guest_programs='dash ip'
guest_modules='veth'
if $has_gates; then
    guest_programs="$guest_programs tc bridge"
    guest_modules="$guest_modules tun macvlan bridge 8021q sch_taprio sch_htb sch_ingress cls_flower \
        act_gact act_gate act_police act_skbedit"
fi
# These are loaded after the run, because a disk's timing is the host's.
disk_modules='virtio_pci virtio_blk'

# Sets $kernel, $kernel_root, $kernel_version and $busybox. The packages may be installed, or only unpacked.
find_guest_files() {
    kernel='' busybox=''
    for root in "${TTEC_GUEST-}" "${XDG_CACHE_HOME:-${HOME-}/.cache}/ttec/guest" /; do
        [ -n "$root" ] || continue
        for file in "$root/bin/busybox" "$root/usr/bin/busybox"; do
            [ -n "$busybox" ] || [ ! -x "$file" ] || busybox=$file
        done
        [ -z "$kernel" ] || continue
        for file in "$root"/boot/vmlinuz-*; do
            for prefix in "$root" "$root/usr"; do
                if [ -r "$file" ] && [ -d "$prefix/lib/modules/${file##*/vmlinuz-}/kernel" ]; then
                    kernel=$(realpath "$file") kernel_root=$prefix kernel_version=${file##*/vmlinuz-}
                fi
            done
        done
    done
}

check_guest_tools() {
    [ "$(uname -m)" = x86_64 ] || fail "--qemu takes this machine's programs into an x86-64 guest, so it needs such a machine"
    need qemu-system-x86_64 qemu-system-x86
    need cpio cpio
    need modprobe kmod
    need dash dash
    need xz xz-utils
    need zstd zstd
    find_guest_files
    [ -n "$busybox" ] || missing="$missing busybox-static"
    [ -n "$kernel" ] || missing="$missing linux-image-amd64
The kernel and busybox need only be unpacked, with \`dpkg-deb -x\`, into one folder that TTEC_GUEST names."
}

# Copies the libraries that the program $1 needs.
add_libraries() {
    for library in $(ldd "$1" 2> /dev/null | grep -o '/[^ ]*'); do
        mkdir -p "$guest$(dirname "$library")"
        cp -L "$library" "$guest$library"
    done
}

# Copies the modules $2 and those that they need, and lists them in the file $1 in the order of loading.
add_modules() {
    : > "$guest/modules/$1"
    # shellcheck disable=SC2086
    modprobe -C /dev/null -d "$work/kernel" -S "$kernel_version" --show-depends -a $2 > "$work/modules" ||
        fail "$kernel lacks a module; take Debian's linux-image-amd64"
    while read -r action file _; do
        name=$(basename "${file%.ko*}").ko
        if [ "$action" != insmod ] || [ -e "$guest/modules/$name" ]; then continue; fi
        case $file in
            *.xz) xz -dc "$file" ;;
            *.zst) zstd -qdc "$file" ;;
            *) cat "$file" ;;
        esac > "$guest/modules/$name"
        echo "$name" >> "$guest/modules/$1"
    done < "$work/modules"
}

# An unpacked package has no list of its modules' dependencies, so one is made beside links to its files.
index_modules() {
    modules=$kernel_root/lib/modules/$kernel_version
    index=$work/kernel/lib/modules/$kernel_version
    mkdir -p "$index"
    for part in "$modules"/modules.builtin* "$modules/modules.order"; do cp "$part" "$index"; done
    for part in net/802 net/8021q net/llc net/sched net/bridge/bridge.ko drivers/net/veth.ko drivers/net/tun.ko \
        drivers/net/macvlan.ko drivers/virtio drivers/block/virtio_blk.ko; do
        # Modules may be packed, and then have a further ending.
        for file in "$modules/kernel/$part" "$modules/kernel/$part".*; do
            [ ! -e "$file" ] || ln -s "$(realpath "$file")" "$index"
        done
    done
    depmod -b "$work/kernel" "$kernel_version" 2> /dev/null || fail "cannot index the modules of $kernel"
}

make_initramfs() {
    guest=$work/guest
    mkdir -p "$guest/bin" "$guest/sbin" "$guest/modules" "$guest/proc" "$guest/sys" "$guest/dev" "$guest/run" "$guest/var"
    cp "$busybox" "$guest/bin/busybox"
    add_libraries "$busybox"
    for program in $guest_programs; do
        cp -L "$(command -v "$program")" "$guest/sbin"
        add_libraries "$(command -v "$program")"
    done
    # The shell of busybox would prefer its own `ip` to the real one.
    ln -s /sbin/dash "$guest/bin/sh"
    ln -s /run "$guest/var/run"
    index_modules
    add_modules network "$guest_modules"
    add_modules disk "$disk_modules"
    cp -R "$work/job" "$guest/job"
    cp "$lab/guest-init.sh" "$guest/init"
    : > "$guest/ttec-guest"
    # The same files give the same archive, and so the same run.
    chmod -R u=rwx,go=rx "$guest"
    find "$guest" -exec touch -h -d @0 {} +
    (cd "$guest" && find . | LC_ALL=C sort | cpio --create --format=newc --owner=0:0 --reproducible --quiet) > "$work/initramfs"
}

# Prints the unsigned field of $2 bytes at the offset $1 in the kernel's boot header.
boot_field() {
    od -A n -t "u$2" -j "$1" -N "$2" "$kernel" | tr -d ' '
}

# An emulated processor takes many seconds to unpack a kernel. One with a PVH entry can be booted unpacked.
unpack_kernel() {
    if grep -qs '^CONFIG_PVH=y' "$(dirname "$kernel")/config-$kernel_version"; then
        setup_sectors=$(boot_field 497 1) payload_offset=$(boot_field 584 4) payload_length=$(boot_field 588 4)
        # The payload's last four bytes are its unpacked size.
        tail -c +$(((setup_sectors + 1) * 512 + payload_offset + 1)) "$kernel" |
            head -c $((payload_length - 4)) > "$work/payload"
        for unpacker in xz zstd; do
            "$unpacker" -dc < "$work/payload" > "$work/linux" 2> /dev/null && return
        done
    fi
    cp "$kernel" "$work/linux"
}

run_in_guest() {
    echo "The guest runs Linux $kernel_version."
    make_initramfs
    unpack_kernel
    truncate -s 2G "$work/disk"
    # With these settings, each instruction takes one nanosecond, and idle time is skipped.
    (cd "$work" && exec qemu-system-x86_64 -accel tcg -icount shift=0,sleep=off \
        -rtc base=2026-01-01,clock=vm -seed 1 -smp 1 -m 1024 -nodefaults -nic none -display none -no-reboot \
        -serial file:console -drive file=disk,format=raw,if=virtio -kernel linux -initrd initramfs \
        -append 'console=ttyS0 quiet loglevel=1 panic=-1 mitigations=off nokaslr tsc=reliable cryptomgr.notests' \
        < /dev/null) &
    wait_for_child
    tr -d '\r' < "$work/console" | grep -v 'reboot: ' >&2 || true
    tar -x -f "$work/disk" -C "$work/job" 2> /dev/null || true
    [ -e "$work/job/results/counts.tsv" ] || fail "the lab did not run to its end"
}
