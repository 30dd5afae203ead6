// For the command and the viewer.
export { findLog } from './logs/logs.js';
