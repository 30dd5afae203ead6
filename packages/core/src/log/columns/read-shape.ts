import { type ByteReader, invalidArgument } from '@canloom/codecs';
import {
  isCounted,
  isOfNoNode,
  mayLackNode,
  RECORD_TYPES,
  Records,
  type RecordType,
} from '../../events/records.js';
import { checkCode, needsBuilding } from '../check-row.js';
import { FrameSource, MOVING } from './layout.js';

/** Later releases may add fields, but not so many that a few bytes make endless work. */
const MOST_FIELDS = 16;

/** The events that a reader asks for. It may be given more. */
export interface EventChoice {
  /** Of `EVENT_BITS`. */
  readonly types: number;
  /** Of the events of one frame on a bus, only the one that stands for it. */
  readonly primaryOnly?: boolean;
}

export const EVERY_EVENT: EventChoice = { types: -1 };

/** A record of a shape. */
export interface Step {
  /** In its shape. */
  readonly place: number;
  /** Undefined if the record only takes from the columns. */
  readonly wanted: RecordType | undefined;
  readonly frameSource: number;
  readonly texts: number;
  readonly hasPayload: boolean;
  /** Each a number, or `MOVING`. */
  readonly a: number;
  readonly b: number;
  readonly c: number;
  readonly d: number;
  readonly startsWithTime: boolean;
  /** Moving numbers after those that this release knows. */
  readonly unknownValues: number;
  /** The shape alone does not show that the record is well-formed. */
  readonly needsCheck: boolean;
}

export interface ReadShape {
  readonly length: number;
  /** Without the records that are neither wanted nor take from a column. */
  readonly steps: readonly Step[];
  /** How many records are of kinds that this release does not know. */
  readonly unknown: number;
  readonly errors: number;
  readonly needsNode: boolean;
  readonly needsNoNode: boolean;
}

export function readShape(source: ByteReader, room: number, choice: EventChoice): ReadShape {
  const length = source.uint();
  if (length === 0 || length > room) throw invalidArgument(`a shape cannot have ${length} records`);
  const shape = {
    length,
    steps: [] as Step[],
    unknown: 0,
    errors: 0,
    needsNode: false,
    needsNoNode: false,
  };
  for (let place = 0; place < length; place++) {
    const type = RECORD_TYPES[source.uint()];
    const step = readStep(source, place, type, choice);
    if (step) shape.steps.push(step);
    if (type && isCounted(type.kind)) shape.errors++;
    if (type === undefined) shape.unknown++;
    else if (isOfNoNode(type)) shape.needsNoNode = true;
    else if (!mayLackNode(type)) shape.needsNode = true;
  }
  return shape;
}

function readStep(
  source: ByteReader,
  place: number,
  type: RecordType | undefined,
  { types, primaryOnly }: EventChoice,
): Step | undefined {
  const [frameSource, texts, count] = [source.uint(), source.uint(), source.uint()];

  if (texts + count > MOST_FIELDS) throw invalidArgument('a record has too many fields');
  if (
    type &&
    (count < type.numbers.length ||
      texts < type.texts ||
      (type.hasFrame && frameSource === FrameSource.None))
  )
    throw invalidArgument('a record ends too early');
  const known = [0, 0, 0, 0];
  let [unknownValues, hasMovingCode] = [0, false];
  for (let index = 0; index < count; index++) {
    const value = source.uint() - 1;
    const field = type?.numbers[index];
    if (field) checkCode((known[index] = value), field);
    if (value === MOVING && field === undefined) unknownValues++;
    else if (value === MOVING) hasMovingCode ||= field!.limit < Infinity;
  }
  const [a, b, c, d] = known as [number, number, number, number];
  const isWanted =
    type && (type.bit & types) !== 0 && !(primaryOnly && type === Records.frame && b === 0);
  const takes =
    frameSource >= FrameSource.New || texts + unknownValues > 0 || known.includes(MOVING);
  if (!isWanted && !takes) return undefined;
  return {
    place,
    wanted: isWanted ? type : undefined,
    frameSource,
    texts,
    hasPayload: frameSource + texts > 0,
    a,
    b,
    c,
    d,
    startsWithTime: type?.startsWithTime ?? false,
    unknownValues,
    needsCheck: isWanted === true && (hasMovingCode || needsBuilding(type)),
  };
}
