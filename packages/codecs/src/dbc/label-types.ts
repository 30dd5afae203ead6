/**
 * `canloom types` joins this to the type of a signal, to tell its labels. It has no members, so the
 * signal's values are still plain numbers.
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unused-vars -- only its argument is ever read
export interface DbcLabels<Labels extends string> {}

/** `[Labels]`, or `never` for a signal without a `DbcLabels`. */
type Told<Value> = ToldWith<Value, number> | ToldWith<Value, bigint>;
type ToldWith<Value, Base> = Value extends Base & DbcLabels<infer Labels>
  ? string extends Labels
    ? never
    : [Labels]
  : never;

type ToldAnywhere<Messages> = {
  [Name in keyof Messages]: {
    [Signal in keyof Messages[Name]]-?: Told<Messages[Name][Signal]>;
  }[keyof Messages[Name]];
}[keyof Messages];

/**
 * The text that may stand for a value: a label, or the digits of an integer too large for a number.
 * Where no signal of `Messages` tells its labels, any text may.
 */
export type TextFor<Messages, Value> = [ToldAnywhere<Messages>] extends [never]
  ? string
  : Told<Value>[0] | (bigint extends Value ? `${bigint}` : never);
