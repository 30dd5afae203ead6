const DAYS = 'Sun Mon Tue Wed Thu Fri Sat'.split(' ');
const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
/** English, German, French, Spanish, Italian and Dutch. An accent may have been lost with its code page. */
const MONTH_NAMES =
  'jan|ene|gen f.{1,2}[bv] m.{1,2}r|mr[zt] a[pvb]r ma[yig]|mei jun|juin|giu jul|juil|lug aug|ao|ago se[pt] o[ckt]t nov d.{1,2}[cz]'
    .split(' ')
    .map((name) => new RegExp(`^(?:${name})`, 'i'));
const DATE =
  /\s(\S+)\s+(\d\d?)\s+(?:([^\s\d]+)\s*)?(\d\d?):([0-5]\d):([0-5]\d|60)(?:[.,](\d{1,3})\d*)?\s*([^\s\d]\D{0,8})?(?<!\d)(\d{4})/;
/** Windows writes these in its own language, even where the rest is English. */
const MORNING = /^(?:am|vorm|上午|午前|오전)$/i;
const AFTERNOON = /^(?:pm|nachm|下午|午後|오후)$/i;

/** Milliseconds since 1970, if the line has a date. It names no zone, so it is read as UTC. */
export function parseAscDate(line: string): number | undefined {
  const match = DATE.exec(line);
  if (!match) return undefined;
  const [, monthName = '', day, before, hour, minute, second, fraction = '', after, year] = match;
  const month = monthOf(monthName);
  const hours = hoursOf(Number(hour), (before ?? after)?.replace(/[\s.]/g, ''));
  const midnight = new Date(Date.UTC(Number(year), month, Number(day)));
  if (midnight.getUTCMonth() !== month || !(hours < 24)) return undefined;
  const seconds = (hours * 60 + Number(minute)) * 60 + Number(second);
  return midnight.getTime() + seconds * 1000 + Number(fraction.padEnd(3, '0'));
}

/** From 0. In East Asia a month has a number and a sign. */
function monthOf(name: string): number {
  if (/^\d\d?[月월]$/.test(name)) return parseInt(name) - 1;
  return MONTH_NAMES.findIndex((pattern) => pattern.test(name));
}

/** NaN if the half of the day has an unknown name. */
function hoursOf(hour: number, half: string | undefined): number {
  if (half === undefined) return hour;
  if (hour > 23) return NaN;
  return (hour % 12) + (MORNING.test(half) ? 0 : AFTERNOON.test(half) ? 12 : NaN);
}

export function formatAscDate(seconds: number): string {
  const date = new Date(seconds * 1000);
  const hours = date.getUTCHours();
  const two = (value: number): string => String(value).padStart(2, '0');
  const day = `${DAYS[date.getUTCDay()]!} ${MONTHS[date.getUTCMonth()]!} ${two(date.getUTCDate())}`;
  const clock = [hours % 12 || 12, date.getUTCMinutes(), date.getUTCSeconds()].map(two).join(':');
  return `${day} ${clock}.000 ${hours < 12 ? 'am' : 'pm'} ${date.getUTCFullYear()}`;
}
