
# This bridge is an end system too. Its applications get the VLs' frames on the bridge's own VLAN interface.
# shellcheck disable=SC2154 # The script's first part has the variables.
{
    name_vlan_interface "$bridge" own
    bridge vlan add dev "$bridge" vid "$vlan" self
    ip link set dev "$bridge" promisc on
    ip link add link "$bridge" name "$vlan_interface" type vlan id "$vlan" egress-qos-map 1:1 2:2 3:3 4:4 5:5 6:6 7:7
    ip link set dev "$vlan_interface" alias "$mark" up
}
