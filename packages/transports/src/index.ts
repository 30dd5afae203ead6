export { createClockHost } from './event-loop/clock-host.js';
export { watchWallTimers } from './event-loop/wall-timers.js';
export { TRANSPORT_PLUGINS } from './plugins.js';
export { type ServeOptions, SocketcandServer } from './socketcand/server/server.js';
export * from './released.js';
