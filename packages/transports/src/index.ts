export { createClockHost } from './event-loop/clock-host.js';
export { TRANSPORT_PLUGINS } from './plugins.js';
export { type ServeOptions, SocketcandServer } from './socketcand/server/server.js';
export * from './released.js';
