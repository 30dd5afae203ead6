import { invalidArgument } from '@canloom/codecs';

/** Each edge as the nanoseconds from it to the next, or to the event. */
export function writeEdges(edges: readonly number[], timeNs: number): string {
  return edges.map((edgeNs, place) => (edges[place + 1] ?? timeNs) - edgeNs).join(' ');
}

export function readEdges(text: string, timeNs: number): readonly number[] {
  const edges =
    text === '' ? [] : text.split(' ').map((gap) => (/^\d+$/.test(gap) ? Number(gap) : NaN));
  for (let place = edges.length - 1; place >= 0; place--) edges[place] = timeNs -= edges[place]!;
  if (!(timeNs >= 0)) throw invalidArgument("a line's edges are malformed");
  return Object.freeze(edges);
}
