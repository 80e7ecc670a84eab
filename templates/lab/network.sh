#!/bin/sh
# Builds the network and runs it. run.sh starts this in a guest, or in namespaces of its own.
# shellcheck disable=SC2154 # settings.sh has the other variables.
set -eu
if [ $$ != 1 ] && [ ! -e /ttec-guest ]; then
    echo "network.sh: start the lab with run.sh, which keeps it away from this machine's interfaces" >&2
    exit 2
fi
# shellcheck source=/dev/null
. ./settings.sh
tab=$(printf '\t')
# The longest frame that a description can have fits.
mtu=16400

is_among() {
    case " $2 " in *" $1 "*) true ;; *) false ;; esac
}

# With IPv6, the kernel would send frames of its own.
ipv6_off='[ ! -d /proc/sys/net/ipv6 ] || echo 1 > /proc/sys/net/ipv6/conf/all/disable_ipv6'

# Starting a program is slow in a guest, so `ip` gets its commands in batches.
make_devices_and_cables() {
    # `ip netns` keeps its names there, and this mount is the lab's alone.
    mount -n -t tmpfs lab /run
    eval "$ipv6_off"
    {
        while IFS=$tab read -r device _; do echo "netns add device$device"; done < devices.tsv
        link=0
        while IFS=$tab read -r device _ interface _; do
            echo "link add link$link mtu $mtu up type veth peer name $interface mtu $mtu netns device$device"
            echo "link set dev $interface up" >> "ports$device"
            link=$((link + 1))
        done < links.tsv
    } | ip -batch -
    while IFS=$tab read -r device _; do
        [ ! -e "ports$device" ] || ip netns exec "device$device" sh -c "$ipv6_off; exec ip -batch ports$device"
    done < devices.tsv
}

# Runs device number $1 from the image $2.
run_node() {
    own=$1
    set -- "images/$2.bin" --start "$start" --slow "$slow" --until "$until" --slack "$slack"
    while IFS=$tab read -r sender port interface _; do
        [ "$sender" != "$own" ] || set -- "$@" "$port=$interface"
    done < links.tsv
    ! $floods || set -- "$@" --flood
    ! is_among "$own" "$babbling" || set -- "$@" --babble
    exec ip netns exec "device$own" ./ttec_node "$@"
}

run_devices() {
    mkdir results
    start=$(($(./cables --now) + start_up))
    ./cables links.tsv results/capture.pcapng "$start" "$slow" "$record_from" "$until" > results/cables &
    processes=$!
    while IFS=$tab read -r device _ _ stem _; do
        : > "counts$device"
        is_among "$device" "$cut" && continue
        run_node "$device" "$stem" > "counts$device" &
        processes="$! $processes"
    done < devices.tsv
    if [ "$(./cables --now)" -gt "$start" ]; then
        echo "network.sh: this machine was too slow to start the devices in time; pass --qemu" >&2
        exit 2
    fi
    for process in $processes; do wait "$process"; done
    while IFS=$tab read -r device _; do cat "counts$device"; done < devices.tsv > results/counts.tsv
}

make_devices_and_cables
run_devices
