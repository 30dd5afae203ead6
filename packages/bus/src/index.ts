export { SimulatedBus } from './simulated-bus.js';

export { WIRE_FAULTS } from './wire-faults.js';
