# An invented test rig with two NXP switches, one of each generation. Each also gets images/<name>.sja1105.bin,
# its configuration, and images/<name>.sja1105.bringup, which loads and starts it.
format: 1
name: rig

timing: {slot: 1us, precision: 1us}
defaults: {speed: 100Mbps, switch_delay: 5us}

end_systems: [host-front, controller, encoder, host-rear, drive, logger]

switches:
  - name: front
    target: sja1105t
    board:
      clock: ptp
      host_port: 4
      oscillator_ppm: 25
      ports:
        - {port: 0, mode: rgmii, role: mac}
        - {port: 1, mode: rmii, role: mac}
        - {port: 2, mode: mii, role: mac}
        - {port: 4, mode: rgmii, role: phy}
  - name: rear
    target: sja1105qs
    board:
      clock: ptp
      host_port: 4
      oscillator_ppm: 25
      ports:
        - {port: 0, mode: rgmii, role: mac}
        - {port: 1, mode: rmii, role: mac}
        - {port: 2, mode: rmii, role: mac}
        - {port: 4, mode: rgmii, role: phy, rgmii_delay: both}

links:
  - {between: [front, rear], ports: [0, 0], speed: 1Gbps}
  - {between: [front, controller], ports: [1, 0]}
  - {between: [front, encoder], ports: [2, 0]}
  - {between: [front, host-front], ports: [4, 0], speed: 1Gbps}
  - {between: [rear, drive], ports: [1, 0]}
  - {between: [rear, logger], ports: [2, 0]}
  - {between: [rear, host-rear], ports: [4, 0], speed: 1Gbps}

virtual_links:
  - {name: position, id: 1, from: encoder, to: [controller, logger], size: 64B, period: 1ms, max_latency: 200us}
  - {name: torque, id: 2, from: controller, to: [drive, logger], size: 96B, period: 1ms, max_latency: 200us}
  - {name: currents, id: 3, from: drive, to: [controller], size: 256B, period: 2ms, max_latency: 400us}
  - {name: status, id: 4, from: controller, to: [host-front, host-rear], size: 512B, period: 10ms}
  - {name: trace, id: 20, class: rc, from: drive, to: [logger, host-front], size: 1000B, bag: 4ms, max_latency: 3ms}
