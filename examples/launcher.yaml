# An invented two-stage launcher: two independent channels, and every end system has a port on each.
# It rides out any single fault of a switch, a cable or a synchronisation master.
format: 1
name: launcher

timing: {slot: 1us, precision: 2us}

defaults:
  speed: 100Mbps
  propagation: 50ns
  switch_delay: 3us
  switch_limits: {ports: 12, virtual_links: 128, table_rows: 1024, frame_memory: 64KiB}
  end_system_limits: {ports: 2, virtual_links: 32, table_rows: 256}

sync: {domain: 1, priority: 2, integration_cycle: 5ms, faults: 1}

end_systems:
  - {name: obc1, sync_role: master}
  - {name: obc2, sync_role: master}
  - {name: imu, sync_role: master}
  - {name: sequencer, sync_role: master}
  - telemetry
  - camera
  - upper-tvc
  - booster-tvc
  - engine
  - umbilical

switches:
  - {name: upper-a, sync_role: compression_master}
  - {name: upper-b, sync_role: compression_master}
  - booster-a
  - booster-b

links:
  - {between: [upper-a, booster-a], propagation: 200ns}
  - {between: [obc1, upper-a]}
  - {between: [obc2, upper-a]}
  - {between: [imu, upper-a]}
  - {between: [sequencer, upper-a]}
  - {between: [telemetry, upper-a]}
  - {between: [camera, upper-a]}
  - {between: [upper-tvc, upper-a]}
  - {between: [booster-tvc, booster-a]}
  - {between: [engine, booster-a]}
  - {between: [umbilical, booster-a]}

  - {between: [upper-b, booster-b], propagation: 200ns}
  - {between: [obc1, upper-b]}
  - {between: [obc2, upper-b]}
  - {between: [imu, upper-b]}
  - {between: [sequencer, upper-b]}
  - {between: [telemetry, upper-b]}
  - {between: [camera, upper-b]}
  - {between: [upper-tvc, upper-b]}
  - {between: [booster-tvc, booster-b]}
  - {between: [engine, booster-b]}
  - {between: [umbilical, booster-b]}

templates:
  control: &control {redundancy: 2, max_skew: 20us, max_latency: 400us}
  event: &event {class: rc, redundancy: 2, priority: 1, max_latency: 2ms}

virtual_links:
  - {<<: *control, name: inertial, id: 10, from: imu, to: [obc1, obc2], size: 160B, period: 1ms}
  - {<<: *control, name: steering 1, id: 11, from: obc1, to: [upper-tvc, booster-tvc], size: 96B, period: 5ms}
  - {<<: *control, name: steering 2, id: 12, from: obc2, to: [upper-tvc, booster-tvc], size: 96B, period: 5ms}
  - {<<: *control, name: upper nozzle, id: 13, from: upper-tvc, to: [obc1, obc2], size: 128B, period: 5ms}
  - {<<: *control, name: booster nozzle, id: 14, from: booster-tvc, to: [obc1, obc2], size: 128B, period: 5ms}
  - {<<: *control, name: throttle, id: 15, from: obc1, to: [engine], size: 64B, period: 10ms}
  - {<<: *control, name: engine state, id: 16, from: engine, to: [obc1, obc2, sequencer], size: 512B, period: 2ms}
  - {<<: *control, name: state 1, id: 17, from: obc1, to: [obc2, sequencer], size: 768B, period: 5ms}
  - {<<: *control, name: state 2, id: 18, from: obc2, to: [obc1, sequencer], size: 768B, period: 5ms}

  - {<<: *event, name: staging, id: 30, from: sequencer, to: [engine, obc1, obc2], size: 64B, bag: 8ms}
  - {<<: *event, name: abort, id: 31, from: umbilical, to: [sequencer, engine], size: 64B, bag: 4ms}
  - {name: engine telemetry, id: 40, class: rc, from: engine, to: [telemetry], size: 1200B, bag: 4ms, jitter: 100us,
     redundancy: 2, max_latency: 5ms}
  - {name: guidance telemetry, id: 41, class: rc, from: obc1, to: [telemetry, umbilical], size: 900B, bag: 4ms,
     redundancy: 2, max_latency: 5ms}
  # The one VL that the flight does not depend on has one copy.
  - {name: video, id: 42, class: rc, from: camera, to: [telemetry], size: 1518B, bag: 1ms}

best_effort:
  flows:
    - {name: software upload, from: umbilical, to: obc1, rate: 3Mbps, size: 1000B}
    - {name: health, from: sequencer, to: umbilical, rate: 500kbps, size: 150B}
