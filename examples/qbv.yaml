# An invented packaging cell with IEEE 802.1Qbv gates. Each device with that target also gets
# images/<name>.qbv.json, its YANG instance data, and images/<name>.setup.sh and .taprio.sh for Linux.
format: 1
name: cell

timing: {slot: 1us, precision: 1us}
defaults: {speed: 1Gbps, switch_delay: 3us}

end_systems:
  - name: plc
    target: ieee802.1qbv
    tt_queues: 2
    gate_margin: 5us             # how late it may begin a frame
    board: {driver: software, ports: [{port: 0, interface: eth1}]}
  - panel
  - feeder
  - sealer
  - camera
  - robot

switches:
  - name: cabinet
    target: ieee802.1qbv
    tt_queues: 2
    gate_margin: 2us
    limits: {gate_entries: 30}   # what tc takes
    board:
      driver: software           # or that of your switch chip, such as felix or lan966x
      ports:
        - {port: 0, interface: swp0}
        - {port: 1, interface: swp1}
        - {port: 2, interface: swp2}
  - name: line                   # its ports are port0 to port4
    target: ieee802.1qbv
    tt_queues: 2
    gate_margin: 2us
    limits: {gate_entries: 30}
    board: {driver: software}

links:
  - {between: [cabinet, plc], ports: [0, 0]}
  - {between: [cabinet, panel], ports: [1, 0]}
  - {between: [cabinet, line], ports: [2, 0]}
  - {between: [line, feeder], speed: 100Mbps}
  - {between: [line, sealer], speed: 100Mbps}
  - {between: [line, camera]}
  - {between: [line, robot], speed: 100Mbps}

# A size includes the 4 bytes of the VLAN tag.
virtual_links:
  - {name: setpoints, id: 1, from: plc, to: [feeder, sealer], size: 100B, period: 500us, max_latency: 40us}
  - {name: feeder position, id: 2, from: feeder, to: [plc], size: 68B, period: 500us, max_latency: 40us}
  - {name: sealer position, id: 3, from: sealer, to: [plc], size: 68B, period: 500us, max_latency: 40us}
  - {name: part found, id: 4, from: camera, to: [plc], size: 400B, period: 2ms}
  - {name: pick, id: 5, from: plc, to: [robot], size: 200B, period: 2ms}
  - {name: robot state, id: 6, from: robot, to: [plc, panel], size: 300B, period: 2ms}

chains:
  - {name: see and pick, steps: [part found, {vl: pick, after: 200us}], max_latency: 300us}
