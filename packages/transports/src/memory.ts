// An entry of its own, which uses no Node API.
export { memoryPlugin } from './memory/memory.js';
