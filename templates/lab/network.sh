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

# The numbers of the devices that run from their own scripts.
gated=$(while IFS=$tab read -r device _ runs_from _; do [ "$runs_from" != scripts ] || printf '%s ' "$device"; done < devices.tsv)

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
            if is_among "$device" "$gated"; then
                # Gates need a port with eight queues and a speed. A macvlan has the one, and takes the other from its tap.
                echo "tuntap add dev link$link mode tap"
                echo "link set dev link$link mtu $mtu up"
                echo "link add link link$link name new numtxqueues 8 type macvlan mode passthru"
                echo "link set dev new netns device$device name $interface"
            else
                echo "link add link$link mtu $mtu up type veth peer name $interface mtu $mtu netns device$device"
            fi
            echo "link set dev $interface up" >> "ports$device"
            link=$((link + 1))
        done < links.tsv
    } | ip -batch -
    while IFS=$tab read -r device _; do
        [ ! -e "ports$device" ] || ip netns exec "device$device" sh -c "$ipv6_off; exec ip -batch ports$device"
    done < devices.tsv
}

# Each device with gates runs its own script, with a `tc` that slows it.
set_up_gates() {
    link=0
    while IFS=$tab read -r device _ _ speed _; do
        ! is_among "$device" "$gated" || ./slow_port speed "link$link" "$speed" "$slow"
        link=$((link + 1))
    done < links.tsv
    real_tc=$(command -v tc)
    export real_tc slow device
    mkdir slowed
    cp slow-tc.sh slowed/tc
    chmod +x slowed/tc
    while IFS=$tab read -r device _ runs_from stem name; do
        if [ "$runs_from" != scripts ] || is_among "$device" "$cut"; then continue; fi
        PATH=$PWD/slowed:$PATH ip netns exec "device$device" sh "images/$stem.setup.sh" && continue
        echo "network.sh: $name could not be set up. If this kernel lacks taprio, pass --qemu" >&2
        exit 2
    done < devices.tsv
}

# The kernel then sends reports and solicitations of its own, some of them at priority 7.
switch_ipv6_on_at_start() {
    sleep $(((start + record_from * slow - $(./cables --now)) / 1000000000))
    for device in $gated; do
        ip netns exec "device$device" sh -c 'echo 0 > /proc/sys/net/ipv6/conf/all/disable_ipv6'
    done
}

# Runs device number $1 from the image $2.
run_node() {
    own=$1
    set -- "images/$2.bin" --start "$start" --slow "$slow" --until "$until" --slack "$slack"
    while IFS=$tab read -r sender port interface _; do
        [ "$sender" != "$own" ] || set -- "$@" "$port=$interface"
    done < links.tsv
    ! $floods || set -- "$@" --flood
    ! $strays || set -- "$@" --stray
    ! is_among "$own" "$gated" || set -- "$@" --gated
    ! is_among "$own" "$babbling" || set -- "$@" --babble
    exec ip netns exec "device$own" ./ttec_node "$@"
}

# The ports have a carrier once the cables have opened the pipe.
start_cables() {
    mkdir results
    mkfifo start
    ./cables links.tsv results/capture.pcapng start "$slow" "$record_from" "$until" > results/cables &
    processes=$!
    exec 3> start
}

run_devices() {
    start=$(($(./cables --now) + start_up))
    # Gates begin their cycles at multiples of them.
    ! $has_gates || start=$(((start / (cycle * slow) + 1) * cycle * slow))
    echo "$start" >&3
    while IFS=$tab read -r device kind runs_from stem _; do
        : > "counts$device"
        if is_among "$device" "$cut" || [ "$kind $runs_from" = 'switch scripts' ]; then continue; fi
        run_node "$device" "$stem" > "counts$device" &
        processes="$! $processes"
    done < devices.tsv
    if [ "$(./cables --now)" -gt "$start" ]; then
        echo "network.sh: this machine was too slow to start the devices in time; pass --qemu" >&2
        exit 2
    fi
    ! $strays || switch_ipv6_on_at_start
    for process in $processes; do wait "$process"; done
    while IFS=$tab read -r device _; do cat "counts$device"; done < devices.tsv > results/counts.tsv
}

make_devices_and_cables
start_cables
! $has_gates || set_up_gates
run_devices
