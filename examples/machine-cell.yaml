# A machine cell. The controller and four drives are a ring, so each drive survives the loss of another. A camera sends
# a picture of many frames, from which the controller works out where the drives must go.
format: 1
name: machine cell
timing: {slot: 100ns, precision: 500ns}
defaults: {speed: 100Mbps, switch_delay: 2us, propagation: 50ns, overhead: 18B}

templates:
  drive: &drive {forwards: true, delay: 1us, send_delay: 3us, receive_delay: 3us}

end_systems:
  - {name: controller, send_delay: 5us, receive_delay: 5us}
  - {<<: *drive, name: drive1}
  - {<<: *drive, name: drive2}
  - {<<: *drive, name: drive3}
  - {<<: *drive, name: drive4}
  - camera
  - {name: panel, limits: {send_jitter: 500us}}
switches: [cabinet]

links:
  - {between: [controller, drive1]}
  - {between: [drive1, drive2]}
  - {between: [drive2, drive3]}
  - {between: [drive3, drive4]}
  - {between: [drive4, controller]}
  - {between: [controller, cabinet], speed: 1Gbps}
  - {between: [camera, cabinet], speed: 1Gbps}
  - {between: [panel, cabinet]}

virtual_links:
  - {name: set points, from: controller, to: [drive1, drive2, drive3, drive4], payload: 96B, period: 1ms, redundancy: 2}
  - {name: position 1, from: drive1, to: controller, payload: 24B, period: 1ms, redundancy: 2}
  - {name: position 2, from: drive2, to: controller, payload: 24B, period: 1ms, redundancy: 2}
  - {name: position 3, from: drive3, to: controller, payload: 24B, period: 1ms, redundancy: 2}
  - {name: position 4, from: drive4, to: controller, payload: 24B, period: 1ms, redundancy: 2}
  - {name: trigger, from: controller, to: camera, payload: 8B, period: 10ms}
  - {name: picture, from: camera, to: controller, payload: 120kB, period: 10ms}
  - {name: stop button, from: panel, to: controller, payload: 8B, period: 500us, max_latency: 50us}
  - {name: recipe, class: rc, from: panel, to: controller, payload: 6kB, bag: 2ms, period: 20ms, max_latency: 10ms}

tasks:
  - {name: position loop, device: controller, core: 0, wcet: 200us, period: 1ms}
  - {name: find part, device: controller, core: 1, wcet: 3ms, period: 10ms}

chains:
  - {name: servo, steps: [position 3, {task: position loop}, set points], max_latency: 500us}
  - name: see
    steps: [trigger, {vl: picture, after: 1ms}, {task: find part}, {task: position loop}, set points]
    max_latency: 7ms
