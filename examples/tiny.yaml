# A small network to start from. `ttec schema` prints help for every key.
format: 1
name: tiny

timing:
  slot: 1us         # every offset and period is a multiple of this
  precision: 1us    # the largest difference between two clocks

defaults:
  speed: 100Mbps
  switch_delay: 4us

end_systems: [adc, fcc, display]
switches: [sw1, sw2]

links:              # full-duplex cables; ports are numbered from 0 unless stated
  - {between: [adc, sw1]}
  - {between: [sw1, sw2], speed: 1Gbps, propagation: 50ns}
  - {between: [sw2, fcc]}
  - {between: [sw2, display]}

virtual_links:      # routes are found unless `paths` states them
  - name: air data
    id: 100
    from: adc
    to: [fcc, display]
    size: 128B      # the whole Ethernet frame, header and FCS included
    period: 2ms
    max_latency: 500us

  - name: commands
    id: 101
    from: fcc
    to: [adc]
    size: 64B
    period: 1ms

  - name: flight path
    id: 102
    from: fcc
    to: [display]
    size: 512B
    period: 4ms
