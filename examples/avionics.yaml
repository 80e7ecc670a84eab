# The core network of an invented transport aircraft: two cockpit switches, a centre and a tail switch in a
# ring, flight controls at 200 to 1000 Hz, navigation, displays, engines and utilities.
format: 1
name: avionics

timing: {slot: 1us, precision: 2us, min_gap: 1us}
defaults: {speed: 100Mbps, propagation: 60ns, switch_delay: 4us}

end_systems: [adc1, adc2, irs1, irs2, gnss, radar, stick, fcc1, fcc2, fms, pfd1, pfd2, eicas,
              fadec1, fadec2, wing-l, wing-r, gear, fuel, tail, recorder, maintenance]

switches:
  - {name: fwd-l}
  - {name: fwd-r}
  - {name: centre, max_hold: 1ms}
  - {name: aft}

links:
  - {between: [fwd-l, fwd-r], ports: [0, 0]}
  - {between: [fwd-l, centre], ports: [1, 0], propagation: 90ns}
  - {between: [centre, aft], ports: [1, 0], propagation: 120ns}
  - {between: [aft, fwd-r], ports: [1, 1], propagation: 200ns}
  - {between: [adc1, fwd-l]}
  - {between: [irs1, fwd-l]}
  - {between: [stick, fwd-l]}
  - {between: [fcc1, fwd-l]}
  - {between: [pfd1, fwd-l]}
  - {between: [eicas, fwd-l]}
  - {between: [adc2, fwd-r]}
  - {between: [irs2, fwd-r]}
  - {between: [radar, fwd-r]}
  - {between: [fcc2, fwd-r]}
  - {between: [pfd2, fwd-r]}
  - {between: [fms, fwd-r]}
  - {between: [fadec1, centre]}
  - {between: [fadec2, centre]}
  - {between: [wing-l, centre]}
  - {between: [wing-r, centre]}
  - {between: [gear, centre]}
  - {between: [fuel, centre]}
  - {between: [gnss, aft]}
  - {between: [tail, aft]}
  - {between: [recorder, aft]}
  - {between: [maintenance, aft]}

virtual_links:
  # Flight controls: sensors early in the period, commands after the control law has run.
  - {name: inertial 1, id: 101, from: irs1, to: [fcc1, fcc2], size: 192B, period: 1ms, deadline: 300us}
  - {name: inertial 2, id: 102, from: irs2, to: [fcc1, fcc2], size: 192B, period: 1ms, deadline: 300us}
  - {name: stick, id: 103, from: stick, to: [fcc1, fcc2], size: 64B, period: 1ms, deadline: 300us}
  - {name: wing commands 1, id: 110, from: fcc1, to: [wing-l, wing-r], size: 160B, period: 1ms, release: 600us}
  - {name: wing commands 2, id: 111, from: fcc2, to: [wing-l, wing-r], size: 160B, period: 1ms, release: 600us}
  - {name: tail commands 1, id: 112, from: fcc1, to: [tail], size: 128B, period: 1ms, release: 600us,
     paths: [[fcc1, fwd-l, centre, aft, tail]]}
  - {name: tail commands 2, id: 113, from: fcc2, to: [tail], size: 128B, period: 1ms, release: 600us,
     paths: [[fcc2, fwd-r, aft, tail]]}
  - {name: left surfaces, id: 120, from: wing-l, to: [fcc1, fcc2], size: 256B, period: 2ms, max_latency: 400us}
  - {name: right surfaces, id: 121, from: wing-r, to: [fcc1, fcc2], size: 256B, period: 2ms, max_latency: 400us}
  - {name: tail surfaces, id: 122, from: tail, to: [fcc1, fcc2], size: 192B, period: 2ms, max_latency: 400us}
  - {name: cross-check 1, id: 130, from: fcc1, to: [fcc2], size: 768B, period: 2ms, max_latency: 500us}
  - {name: cross-check 2, id: 131, from: fcc2, to: [fcc1], size: 768B, period: 2ms, max_latency: 500us}
  - {name: air data 1, id: 140, from: adc1, to: [fcc1, fcc2, pfd1, fadec1, fms], size: 128B, period: 5ms, max_latency: 1ms}
  - {name: air data 2, id: 141, from: adc2, to: [fcc1, fcc2, pfd2, fadec2, fms], size: 128B, period: 5ms, max_latency: 1ms}

  # Navigation and displays.
  - {name: attitude 1, id: 201, from: irs1, to: [pfd1, fms, radar], size: 256B, period: 5ms, max_latency: 1ms}
  - {name: attitude 2, id: 202, from: irs2, to: [pfd2, fms], size: 256B, period: 5ms, max_latency: 1ms}
  - {name: position, id: 203, from: gnss, to: [fms, irs1, irs2], size: 320B, period: 20ms, max_latency: 2ms}
  - {name: guidance, id: 210, from: fms, to: [fcc1, fcc2, pfd1, pfd2], size: 384B, period: 10ms, max_latency: 2ms}
  - {name: flight plan, id: 211, from: fms, to: [pfd1, pfd2], size: 1400B, period: 20ms, max_latency: 4ms}
  - {name: weather near, id: 220, from: radar, to: [pfd1, pfd2], size: 1518B, period: 2ms}
  - {name: weather far, id: 221, from: radar, to: [pfd1, pfd2], size: 1518B, period: 4ms}
  - {name: terrain, id: 222, from: fms, to: [pfd1, pfd2], size: 1280B, period: 2ms}
  - {name: flight modes 1, id: 230, from: fcc1, to: [pfd1, pfd2, eicas], size: 96B, period: 10ms, max_latency: 2ms}
  - {name: flight modes 2, id: 231, from: fcc2, to: [pfd1, pfd2, eicas], size: 96B, period: 10ms, max_latency: 2ms}

  # Engines and utilities.
  - {name: thrust 1, id: 301, from: fcc1, to: [fadec1, fadec2], size: 96B, period: 5ms, max_latency: 1ms}
  - {name: thrust 2, id: 302, from: fcc2, to: [fadec1, fadec2], size: 96B, period: 5ms, max_latency: 1ms}
  - {name: engine 1, id: 310, from: fadec1, to: [eicas, fcc1, fcc2, recorder], size: 640B, period: 5ms, max_latency: 2ms}
  - {name: engine 2, id: 311, from: fadec2, to: [eicas, fcc1, fcc2, recorder], size: 640B, period: 5ms, max_latency: 2ms}
  - {name: vibration 1, id: 312, from: fadec1, to: [recorder, maintenance], size: 1200B, period: 2ms}
  - {name: vibration 2, id: 313, from: fadec2, to: [recorder, maintenance], size: 1200B, period: 2ms}
  - {name: brakes, id: 320, from: stick, to: [gear], size: 64B, period: 4ms, max_latency: 500us}
  - {name: gear state, id: 321, from: gear, to: [fcc1, fcc2, eicas], size: 128B, period: 10ms, max_latency: 2ms}
  - {name: fuel state, id: 330, from: fuel, to: [fms, eicas, recorder], size: 448B, period: 20ms, max_latency: 5ms}

  # Recording.
  - {name: control log 1, id: 401, from: fcc1, to: [recorder], size: 1024B, period: 4ms}
  - {name: control log 2, id: 402, from: fcc2, to: [recorder], size: 1024B, period: 4ms}
  - {name: alerts, id: 410, from: eicas, to: [pfd1, pfd2, recorder, maintenance], size: 512B, period: 20ms, max_latency: 5ms}

best_effort:
  flows:
    - {name: chart updates, from: maintenance, to: fms, rate: 4Mbps, size: 900B}
    - {name: fault logs, from: fcc2, to: maintenance, rate: 1Mbps, size: 200B}
    - {name: cursor, from: pfd2, to: pfd1, rate: 200kbps, size: 80B, spread: 0, max_delay: 200us}
