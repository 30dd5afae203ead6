export { decodePdu, type FlowControl, type IsoTpPdu, singleCapacity } from './pdu.js';
export { type IsoTpLoss, Reassembler } from './reassembler.js';
export { encodeFlowControl, type IsoTpLayout, segmentMessage } from './segment.js';
export { encodeStMin } from './st-min.js';
