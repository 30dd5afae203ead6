for: 1s
nodes:
  ecu: { firmware: ./ecu.c }
  dash:
faults:
  - { kind: bit-error, node: ecu, from: 300ms, count: 32 }
