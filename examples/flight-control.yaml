# A triplex flight-control system: three computers, three separate networks, and a bound from stick to surface.
# The virtual links and the cables are in the interface control document.
format: 1
name: flight control
timing: {precision: 1us}
defaults: {switch_delay: 5us, propagation: 40ns}
sync: {integration_cycle: 10ms, faults: 1, integrity: high}
end_systems:
  - stick
  - pedals
  - inertial
  - air data
  - {name: fcc1, sync_role: master}
  - {name: fcc2, sync_role: master}
  - {name: fcc3, sync_role: master}
  - {name: display, channels: [A, B]}
  - elevator
  - aileron
  - rudder
  - {name: recorder, channels: [A]}     # it has one port, and gets that copy alone
switches:
  - {name: fwd-a, channel: A, sync_role: compression_master}
  - {name: aft-a, channel: A}
  - {name: fwd-b, channel: B, sync_role: compression_master}
  - {name: aft-b, channel: B}
  - {name: fwd-c, channel: C, sync_role: compression_master}
  - {name: aft-c, channel: C}
sheets:
  - {file: flight-control.xlsx, tab: Cables, holds: links}
  - {file: flight-control.xlsx, tab: Virtual links, ignore: [DAL]}
tasks:                                  # the control laws share one processor in each computer
  - {name: pitch law 1, device: fcc1, wcet: 190us, period: 5ms}
  - {name: roll law 1, device: fcc1, wcet: 190us, period: 5ms}
  - {name: yaw law 1, device: fcc1, wcet: 150us, period: 5ms}
  - {name: pitch law 2, device: fcc2, wcet: 190us, period: 5ms}
  - {name: roll law 2, device: fcc2, wcet: 190us, period: 5ms}
  - {name: yaw law 2, device: fcc2, wcet: 150us, period: 5ms}
  - {name: pitch law 3, device: fcc3, wcet: 190us, period: 5ms}
  - {name: roll law 3, device: fcc3, wcet: 190us, period: 5ms}
  - {name: yaw law 3, device: fcc3, wcet: 150us, period: 5ms}
chains:                                 # on any surviving channel
  - {name: pitch by fcc1, steps: [stick position, {task: pitch law 1}, elevator command 1], to: [elevator], max_latency: 600us}
  - {name: pitch by fcc2, steps: [stick position, {task: pitch law 2}, elevator command 2], to: [elevator], max_latency: 600us}
  - {name: pitch by fcc3, steps: [stick position, {task: pitch law 3}, elevator command 3], to: [elevator], max_latency: 600us}
  - {name: roll by fcc1, steps: [stick position, {task: roll law 1}, aileron command 1], to: [aileron], max_latency: 600us}
  - {name: roll by fcc2, steps: [stick position, {task: roll law 2}, aileron command 2], to: [aileron], max_latency: 600us}
  - {name: roll by fcc3, steps: [stick position, {task: roll law 3}, aileron command 3], to: [aileron], max_latency: 600us}
  - {name: yaw by fcc1, steps: [pedal position, {task: yaw law 1}, rudder command 1], to: [rudder], max_latency: 600us}
  - {name: yaw by fcc2, steps: [pedal position, {task: yaw law 2}, rudder command 2], to: [rudder], max_latency: 600us}
  - {name: yaw by fcc3, steps: [pedal position, {task: yaw law 3}, rudder command 3], to: [rudder], max_latency: 600us}
