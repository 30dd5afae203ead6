/** Fault confinement: passive above 127 on either counter, and off the bus above a TEC of 255. */
export type BusState = 'error-active' | 'error-passive' | 'bus-off';

export const BUS_STATES: readonly BusState[] = ['error-active', 'error-passive', 'bus-off'];
