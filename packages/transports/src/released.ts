// Names that a release exported from here, and that now live elsewhere.
export {
  callback,
  converted,
  duration,
  flag,
  integer,
  list,
  listKeysToo,
  mustBe,
  named,
  oneOf,
  section,
  shorthand,
  text,
} from '@canloom/core/config';
