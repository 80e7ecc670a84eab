#!/bin/sh
# Runs every device of this network from its built files, and judges the traffic. `sh run.sh --help` has the options.
# shellcheck disable=SC2154,SC2317 # settings.sh has the other variables, and traps call functions.
set -eu

usage() {
    cat << 'END'
usage: sh run.sh [--qemu] [--cycles N] [--flood] [--stray] [--cut DEVICE] [--babble DEVICE] [--slow N]

  --qemu           Run in a guest whose time counts instructions, so that a run repeats exactly
  --cycles N       Record so many cluster cycles; the default is 3
  --flood          Every end system fills its gaps with best-effort frames
  --stray          The same at every priority and in the VLs' own VLAN, and devices with gates switch IPv6 on
  --cut DEVICE     Leave this device switched off
  --babble DEVICE  This end system fills its gaps with wrong critical frames
  --slow N         Slow time by this factor, in place of the one that suits the network

It leaves capture.pcapng and counts.tsv in this folder, and exits as `ttec verify --capture` does.
END
}

fail() {
    printf 'run.sh: %s\n' "$1" >&2
    exit 2
}

lab=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
tab=$(printf '\t')
PATH=$PATH:/usr/sbin:/sbin
# shellcheck source=/dev/null
. "$lab/settings.sh"
# shellcheck source=guest.sh
. "$lab/guest.sh"

# Prints the number of the device that is named $1, if its kind matches the pattern $2.
device_number() {
    while IFS=$tab read -r number kind _ _ name; do
        [ "$name" = "$1" ] || continue
        # shellcheck disable=SC2254
        case $kind in $2) ;; *) fail "$1 is a switch, and only an end system can babble" ;; esac
        echo "$number"
        return
    done < "$lab/devices.tsv"
    fail "the network has no device \`$1\`; it has $(cut -f 5 "$lab/devices.tsv" | paste -s -d , - | sed 's/,/, /g')"
}

check_count() {
    case $2 in
        '' | 0* | *[!0-9]* | ????????*) fail "$1 takes a whole number from 1 to 9999999" ;;
    esac
}

in_guest=false cycles=3 slow='' floods=false strays=false cut='' babbling=''
read_options() {
    while [ $# -gt 0 ]; do
        case $1 in
            --qemu) in_guest=true ;;
            --flood) floods=true ;;
            --stray) strays=true ;;
            --cycles) check_count "$1" "${2-}" && cycles=$2 && shift ;;
            --slow) check_count "$1" "${2-}" && slow=$2 && shift ;;
            --cut) cut="$cut $(device_number "${2-}" '*')" || exit 2; shift ;;
            --babble) babbling="$babbling $(device_number "${2-}" end-system)" || exit 2; shift ;;
            -h | --help) usage && exit 0 ;;
            *) usage >&2 && fail "$1 is not understood" ;;
        esac
        shift
    done
    if { $floods || $strays; } && ! $has_best_effort; then
        fail "this network rules best-effort frames out, so there is nothing to flood it with"
    fi
}

missing=''
# Notes the package $2 if the program $1 is missing.
need() {
    command -v "$1" > /dev/null || missing="$missing $2"
}

check_tools() {
    need cc gcc
    [ -e /usr/include/linux/if_packet.h ] || missing="$missing libc6-dev"
    need ip iproute2
    if $in_guest; then
        check_guest_tools
    else
        need unshare util-linux
        need mount mount
    fi
    [ -z "$missing" ] || fail "programs are missing. On Debian, install these packages:$missing"
    if [ -z "${TTEC-}" ]; then
        if [ -x "$exported_by" ]; then TTEC=$exported_by; else TTEC=ttec; fi
    fi
    command -v "$TTEC" > /dev/null || fail "ttec is needed to judge the run; put it on the PATH, or name it in TTEC"
}

# The slower time is, the less a late process matters. Idle time costs a guest nothing, so it goes slower still.
choose_times() {
    if [ -z "$slow" ]; then
        if $in_guest; then slow=$guest_slow; else slow=$host_slow; fi
    fi
    [ "$slow" -le "$most_slow" ] || fail "Linux's gates cannot be slowed by more than $most_slow in this network"
    [ $((warm_up_cycles + cycles)) -le $((longest_run / slow / cycle)) ] ||
        fail "the run would be too long for its clock; give fewer --cycles, or a smaller --slow"
    record_from=$((warm_up_cycles * cycle))
    until=$((record_from + cycles * cycle))
    if $in_guest; then place="in a guest"; else place="on this host, for about $((until * slow / 1000000000 + 2)) s"; fi
    echo "Running $((until / 1000)) us of network time $place. Time is slowed by a factor of $slow."
    [ "$slack" = 0 ] || echo "A frame may be $slack ns further from its offset than the precision allows."
}

# Fills $work/job with all that network.sh needs.
prepare_job() {
    mkdir "$work/job"
    cp -R "$lab/images" "$lab/network.sh" "$lab/slow-tc.sh" "$lab/devices.tsv" "$lab/links.tsv" "$lab/settings.sh" "$work/job"
    for program in ttec_node cables slow_port; do
        (cd "$lab" && cc -std=c99 -O2 -o "$work/job/$program" "$program.c") || fail "cannot compile $program.c"
    done
    printf "%s='%s'\n" slow "$slow" record_from "$record_from" until "$until" floods "$floods" \
        strays "$strays" cut "$cut" babbling "$babbling" >> "$work/job/settings.sh"
}

# The new namespaces have none of the host's interfaces, and end with their last process.
run_on_host() {
    set -- --net --mount --pid --fork --kill-child
    [ "$(id -u)" = 0 ] || set -- --map-root-user "$@"
    unshare "$@" true || fail "this user cannot make namespaces here; run as root, or pass --qemu"
    (cd "$work/job" && exec unshare "$@" sh ./network.sh) &
    wait_for_child
}

# A signal reaches the traps only while the shell waits for a job in the background.
wait_for_child() {
    child=$!
    status=0
    wait "$child" || status=$?
    child=''
    [ "$status" = 0 ] || fail "the lab did not run to its end"
}

clear_up() {
    [ -z "$child" ] || kill -KILL "$child" 2> /dev/null || true
    rm -rf "$work"
}

report() {
    results=$work/job/results
    read -r worst_delay lost < "$results/cables"
    for file in capture.pcapng counts.tsv; do
        cp "$results/$file" "$lab/.$file.new" && mv "$lab/.$file.new" "$lab/$file"
    done
    awk -F "$tab" '
        $2 == "delivered" { delivered += $3 }
        $2 == "dropped" { if (!($4 in dropped)) reasons[++count] = $4; dropped[$4] += $3 }
        END {
            printf "The devices delivered %d frames", delivered
            for (n = 1; n <= count; n++) printf "%s %d (%s)", n == 1 ? ", and dropped" : ",", dropped[reasons[n]], reasons[n]
            print ". counts.tsv has each device."
        }' "$lab/counts.tsv"
    status=0
    "$TTEC" verify "$lab/network.yaml" "$lab/schedule.yaml" --capture "$lab/capture.pcapng" \
        --stamp-error "$((slack + 1))ns" || status=$?
    if [ "$status" != 0 ] && { [ "$lost" != 0 ] || [ $((2 * worst_delay)) -gt $((precision + slack)) ]; }; then
        echo "The lab itself fell behind by up to $worst_delay ns and lost $lost frames, which may be the cause." >&2
        if $in_guest; then echo "Give a greater --slow." >&2; else echo "Pass --qemu, or a greater --slow." >&2; fi
    elif [ "$status" = 1 ] && ! $in_guest && [ -z "$cut$babbling" ]; then
        echo "On a busy host, a device's process can be late too. Pass --qemu to rule that out." >&2
    fi
    exit "$status"
}

read_options "$@"
check_tools
choose_times
child=''
work=$(mktemp -d)
trap clear_up EXIT
trap 'exit 130' INT
trap 'exit 141' PIPE
trap 'exit 143' TERM HUP
prepare_job
if $in_guest; then run_in_guest; else run_on_host; fi
report
