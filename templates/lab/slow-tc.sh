#!/bin/sh
# Stands in for `tc` while a device's own scripts run, and slows their times and rates as the lab slows its clocks.
# shellcheck disable=SC2154 # network.sh exports the other variables.
set -eu

interface='' overhead=0 is_gate_list=false
# The three words before the one at hand.
last='' second_last='' third_last=''
for word; do
    shift
    slowed=$word
    case "$third_last $second_last $last" in
        *' base-time' | 'sched-entry S '* | *' sched-entry open' | *' sched-entry close') slowed=$((word * slow)) ;;
        *' police rate') slowed=$(((${word%bps} + slow - 1) / slow))bps ;;
        # Under the gates, frames have the lengths that slow_port gives them, and go at the speed that it has set.
        *' htb rate') slowed=$(((${word%bit} + slow * 1000000 - 1) / (slow * 1000000)))mbit ;;
        *' stab overhead') overhead=$word ;;
        *' dev') interface=$word ;;
    esac
    [ "$word" != taprio ] || is_gate_list=true
    third_last=$second_last second_last=$last last=$word
    set -- "$@" "$slowed"
done
$is_gate_list || exec "$real_tc" "$@"

"$real_tc" "$@"
while read -r sender _ name speed _; do
    [ "$sender $name" != "$device $interface" ] || exec ./slow_port stretch "$interface" "$speed" "$slow" "$overhead"
done < links.tsv
