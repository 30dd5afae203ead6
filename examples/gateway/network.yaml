# A gateway between a vehicle's bus on SocketCAN and a test bench on a serial adapter.
buses:
  vehicle: { transport: 'socketcan:can0' }
  bench: { transport: 'slcan:/dev/ttyACM0', bitrate: 250000 }
nodes:
  vehicle-side: { bus: vehicle, app: ./gateway.ts }
  bench-side: { bus: bench }
