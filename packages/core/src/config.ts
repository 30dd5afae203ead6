// What checks users' options. It is an entry of its own because it loads zod, which the viewer's page does without.
export { NODE_FAULTS } from './faults/node-faults.js';
export { Injector } from './network/injector.js';
export { checkOptions, embedded } from './schema/check-options.js';
export { frame } from './schema/frame.js';
export {
  callback,
  converted,
  duration,
  flag,
  flagOrText,
  integer,
  integerOrText,
  list,
  listKeysToo,
  mustBe,
  named,
  oneOf,
  section,
  shorthand,
  speed,
  text,
} from './schema/parts.js';
export {
  configError,
  keyError,
  type KeyPath,
  type Locate,
  type Problem,
  toProblems,
} from './schema/problems.js';
