# A small electric vehicle: a driver's pedal, a motor, a battery and a dashboard on one bus.
bitrate: 500000
dataBitrate: 2000000
for: 10s
nodes:
  pedal:
    app: ./pedal.ts
  motor:
    app: ./motor.ts
    controller: { restartDelayMs: 700 }
  battery:
    app: ./battery.ts
  dash:
    app: ./dash.ts
  lights:
    send:
      - { frame: '3A0#01', every: 500ms }
  logger:
    controller: { hw: { mode: listen-only } }
faults:
  # A loose contact at the motor spoils every other frame, until its controller gives up.
  - { kind: bit-error, node: motor, from: 2.4s, to: 3.3s, probability: 0.5, seed: 17 }
  # Later the pedal is unplugged for a moment, and nobody acknowledges it.
  - { kind: disconnect, node: pedal, from: 5.5s, for: 800ms }
