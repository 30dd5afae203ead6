import { type Frame, type FrameLike, invalidArgument, quote } from '@canloom/codecs';
import { isObservable, type Observable } from 'rxjs';
import { checkHandler } from '../../node/arguments.js';
import { type Controller, isController } from '../../node/controller.js';
import { checkController, checkOptionNames } from './options.js';
import type { FrameSelector } from './selection.js';
import type { StampedFrame } from './stamped-frame.js';

/** One direction of `forward`. */
export interface Route {
  /** A node, for all that it receives, or any stream of frames. */
  readonly from: Controller | Observable<StampedFrame>;
  readonly to: Controller;
  /** Default: every frame. */
  readonly only?: FrameSelector;
  /** Gives the frame to send instead, or null for none. */
  readonly rewrite?: (frame: Frame) => FrameLike | null;
}

export function checkRoutes(routes: readonly Route[]): void {
  if (routes.length === 0) throw invalidArgument('forward needs at least one route');
  for (const route of routes) {
    checkOptionNames('a route', route, ['from', 'to', 'only', 'rewrite']);
    if (!isController(route.from) && !isObservable(route.from)) {
      throw invalidArgument(`from is a node or an Observable, not ${quote(route.from)}`);
    }
    checkController('to', route.to);
    if (route.rewrite !== undefined) checkHandler('rewrite', route.rewrite);
  }
  const cleared = new Set<Route>();
  const follow = (route: Route, path: readonly Route[]): void => {
    if (cleared.has(route)) return;
    if (path.includes(route)) throw loopError(path.slice(path.indexOf(route)));
    for (const next of routes) if (hears(next.from, route.to)) follow(next, [...path, route]);
    cleared.add(route);
  };
  for (const route of routes) follow(route, []);
}

/** A node receives what the others on its bus send, and in loopback only what it sends itself. */
function hears(listener: Route['from'], sender: Controller): boolean {
  if (!isController(listener) || listener.bus !== sender.bus) return false;
  const isLooped = (node: Controller): boolean => node.config.hw.mode === 'loopback';
  return listener === sender ? isLooped(sender) : !isLooped(listener) && !isLooped(sender);
}

function loopError(loop: readonly Route[]): Error {
  const hops = loop.map(({ from, to }) => `${(from as Controller).name} to ${to.name}`);
  return invalidArgument(
    `a frame could go round for ever (${hops.join(', ')}, and again): use one node on each bus, since a node does not hear itself`,
  );
}
