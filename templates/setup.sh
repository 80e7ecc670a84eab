# Run it as root, from any folder. It may be run again, and must be after a port has lost its carrier.
# With the argument `undo` it removes all that it has set up.
set -eu

# Links that bear this mark are the script's own, and it removes no other.
mark='set up by ttec'

fail() {
    printf '%s: %s\n' "$0" "$1" >&2
    exit 1
}

exists() {
    ip link show dev "$1" > /dev/null 2>&1
}

remove_own_link() {
    exists "$1" || return 0
    ip link show dev "$1" | grep -q "alias $mark" || fail "$1 exists, and this script did not make it; remove it first"
    ip link delete dev "$1"
}

# Sets $vlan_interface for the interface $1 at port $2. Linux takes names of up to 15 characters.
name_vlan_interface() {
    vlan_interface=$1.$vlan
    [ ${#vlan_interface} -le 15 ] || vlan_interface=vlan$vlan.$2
}

# port INTERFACE NUMBER BITS_A_SECOND GATE_ENTRIES FLOODS
check() {
    [ "$1" = port ] || return 0
    exists "$2" || fail "there is no interface $2; name the right one under \`board.ports\`"
    queues=$(ip -details link show dev "$2" | sed -n 's/.* numtxqueues \([0-9]*\).*/\1/p')
    [ "${queues:-8}" -ge 8 ] || fail "$2 has $queues transmit queues, and the gates need 8"
}

undo() {
    [ "$1" = port ] && exists "$2" || return 0
    name_vlan_interface "$2" "$3"
    [ -n "$bridge" ] || remove_own_link "$vlan_interface"
    tc qdisc delete dev "$2" root 2> /dev/null || true
    tc qdisc delete dev "$2" clsact 2> /dev/null || true
}

# Whatever no other filter has taken is best effort, and in the VLs' own VLAN it is dropped.
add_port() {
    interface=$1 number=$2 floods=$5
    ip link set dev "$interface" up
    tc qdisc add dev "$interface" clsact
    tc filter add dev "$interface" egress pref 3 protocol all flower action skbedit priority 0
    if [ -z "$bridge" ]; then
        name_vlan_interface "$interface" "$number"
        ip link add link "$interface" name "$vlan_interface" type vlan id "$vlan" egress-qos-map 1:1 2:2 3:3 4:4 5:5 6:6 7:7
        ip link set dev "$vlan_interface" alias "$mark" up
        return
    fi
    tc filter add dev "$interface" egress pref 2 protocol 802.1Q flower vlan_id "$vlan" action drop
    tc filter add dev "$interface" ingress pref 2 protocol 802.1Q flower vlan_id "$vlan" action drop
    deny "$interface" "$marker/ff:ff:ff:ff:00:00"
    tc filter add dev "$interface" ingress pref 4 protocol all flower action skbedit priority 0
    ip link set dev "$interface" master "$bridge"
    bridge vlan add dev "$interface" vid "$vlan"
    # Best-effort frames are in VLAN 1, which only the ports of the spanning tree have.
    if ! $floods; then
        bridge vlan delete dev "$interface" vid 1
        bridge link set dev "$interface" learning off flood off mcast_flood off
    fi
}

# admit INTERFACE ADDRESS QUEUE LONGEST always
# admit INTERFACE ADDRESS QUEUE LONGEST window BASE_TIME SHUT OPEN
# admit INTERFACE ADDRESS QUEUE LONGEST bag BYTES_A_SECOND BURST SIZE
admit() {
    interface=$1 address=$2 queue=$3 longest=$4
    case $5 in
        # Linux takes up its list again at the first entry if it has missed one, so the shut one comes first.
        window) set -- action gate base-time "$6" sched-entry close "$7" sched-entry open "$8" clockid CLOCK_TAI pipe ;;
        # With `mpu`, a short frame costs as much as the longest.
        bag) set -- action police rate "$6bps" burst "$7" mpu "$8" mtu 65535 conform-exceed drop/pipe ;;
        *) set -- ;;
    esac
    # A frame that is too long for its entry would block its queue for good.
    tc filter add dev "$interface" ingress pref 1 protocol 802.1Q flower vlan_id "$vlan" dst_mac "$address" \
        action police mtu "$longest" conform-exceed drop/pipe "$@" action skbedit priority "$queue"
}

# deny INTERFACE ADDRESS
# A frame with a VL's address that was not admitted must not pass as best effort, and so reach that VL's queue.
deny() {
    tc filter add dev "$1" ingress pref 3 protocol all flower dst_mac "$2" action drop
}

# forward INTERFACE ADDRESS WAY
forward() {
    case $3 in
        group) bridge mdb add dev "$bridge" port "$1" grp "$2" permanent vid "$vlan" ;;
        single) bridge fdb replace "$2" dev "$1" master static vlan "$vlan" ;;
        # A bridge has one port for a single device's address. So it floods, and the other ports' filters drop.
        *) bridge link set dev "$1" flood on ;;
    esac
}

# send INTERFACE ADDRESS QUEUE
# The address alone decides, since Linux does not find the tag in every frame of a raw socket.
send() {
    tc filter add dev "$1" egress pref 1 protocol all flower dst_mac "$2" action skbedit priority "$3"
}

set_up() {
    step=$1
    shift
    case $step in
        port) add_port "$@" ;;
        admit) admit "$@" ;;
        deny) deny "$@" ;;
        forward) forward "$@" ;;
        send) send "$@" ;;
    esac
}

# Software gates hand a burst to the interface at once, and it could run into a TT window. So queue 0 is paced.
pace() {
    [ "$1" = port ] || return 0
    if ! tc qdisc replace dev "$2" parent 100:1 handle 200 htb default 1; then
        printf '%s: this kernel lacks htb, so a burst of best-effort frames on %s can delay a TT frame\n' "$0" "$2" >&2
        return
    fi
    tc class replace dev "$2" parent 200: classid 200:1 htb rate "$4bit" burst 1 cburst 1 quantum 1522
}

# tc cuts a list that is too long for it short, and may still exit with 0. A list that is yet to start is shown last.
check_loaded() {
    [ "$1" = port ] || return 0
    loaded=$(tc qdisc show dev "$2" root | awk '$1 == "index" { count = $2 + 1 } END { print count + 0 }')
    [ "$loaded" = "$5" ] ||
        fail "$2 has $loaded of its $5 gate entries; tc takes 30, so build with \`limits: {gate_entries: 30}\`"
    if $is_offloaded && [ -n "$bridge" ] && tc filter show dev "$2" ingress | grep -q not_in_hw; then
        printf '%s: the filters of %s are not in hardware, so frames that the chip forwards are not policed\n' "$0" "$2" >&2
    fi
}

load_gates() {
    sh "$gates" || fail "the gates were refused. If a list is long: tc takes 30 entries, so build with \`limits: {gate_entries: 30}\`"
}

remove_all() {
    [ -z "$bridge" ] || remove_own_link "$bridge"
    describe_device undo
}

case ${1-} in
    '') ;;
    undo) remove_all && exit 0 ;;
    *) fail "the only argument is \`undo\`" ;;
esac
gates=$(dirname -- "$0")/$gates
[ -f "$gates" ] || fail "$gates is missing; keep it beside this script"
describe_device check
remove_all
# A device that is half set up could send in other frames' windows.
trap 'remove_all; echo "$0: the set-up has failed, and is undone" >&2' EXIT
if [ -n "$bridge" ]; then
    ip link add name "$bridge" type bridge vlan_filtering 1 stp_state 0 mcast_snooping 1
    ip link set dev "$bridge" alias "$mark"
    [ -z "$bridge_address" ] || ip link set dev "$bridge" address "$bridge_address"
    ip link set dev "$bridge" up
fi
describe_device set_up
load_gates
if ! $is_offloaded; then
    describe_device pace
    # A new child stops the gates' timer, and loading the lists again starts it.
    load_gates
fi
describe_device check_loaded
trap - EXIT
