import { scratch } from './scratch.js';

const DBC = `BS_:
BO_ 2364540158 Engine: 8 Vector__XXX
 SG_ Rpm : 24|16@1+ (0.125,0) [0|8031.875] "rpm" Vector__XXX
BO_ 2566841342 Limits: 10 Vector__XXX
 SG_ Top : 64|16@1+ (1,0) [0|0] "" Vector__XXX
`;

/** Two engines, one of which has no reading at first; a broadcast of 10 bytes; and one that breaks off. */
const LOG = `(1.000000) can0 0CF00400#FFFFFF401FFFFFFF
(1.010000) can0 18F00401#FFFFFFFFFFFFFFFF
(1.020000) can0 18F00401#FFFFFF803EFFFFFF
(1.030000) can0 1CECFF00#200A0002FFE3FE00
(1.080000) can0 1CEBFF00#0100000000000000
(1.130000) can0 1CEBFF00#02003412FFFFFFFF
(1.200000) can0 1CECFF00#200A0002FFE3FE00
(1.250000) can0 1CEBFF00#0100000000000000
(2.500000) can0 0CF00400#FFFFFF401FFFFFFF
`;

/** `truck.log` and `truck.dbc`, which does not say that it is J1939, and `said.dbc`, which does. */
export const truck = () =>
  scratch({
    'truck.log': LOG,
    'truck.dbc': DBC,
    'said.dbc': `${DBC}BA_DEF_ "ProtocolType" STRING;\nBA_ "ProtocolType" "J1939";\n`,
  });
