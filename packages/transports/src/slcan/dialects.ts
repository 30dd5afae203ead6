/** The command that sets each bit rate. */
export type Rates = Readonly<Record<number, string>>;

/** What an adapter can be told. */
export interface Firmware {
  /** For messages. */
  readonly name: string;
  readonly rates: Rates;
  /** Undefined if it has no FD. Empty if it may have, but its command is not known. */
  readonly dataRates?: Rates;
  readonly open: readonly string[];
  /** Or why it cannot. */
  readonly openListenOnly: readonly string[] | string;
  readonly timestampsOn?: string;
  /** If it answers commands, it answers each frame too. */
  readonly answersFrames: boolean;
  /** It tries a frame once, and answers only when that has ended on the bus. */
  readonly oneShot?: boolean;
  /** It refuses a remote frame that lacks the bytes which it asks for. */
  readonly fillsRemote?: boolean;
}

/** One that has said what it is. */
export interface KnownFirmware extends Firmware {
  /** Its answer to `V`. */
  readonly version: RegExp;
  readonly dialect: DialectName;
}

export type DialectName = 'generic' | 'lawicel' | 'canable' | 'weact';

const COMMON_RATES: Rates = {
  10_000: 'S0',
  20_000: 'S1',
  50_000: 'S2',
  100_000: 'S3',
  125_000: 'S4',
  250_000: 'S5',
  500_000: 'S6',
  1_000_000: 'S8',
};
const WITH_S9: Rates = { ...COMMON_RATES, 83_333: 'S9' };
const WITH_MODES = { open: ['M0', 'O'], openListenOnly: ['M1', 'O'] };

/**
 * What is assumed of an adapter that does not say what it is. Letters differ dangerously (WeAct's `X`
 * starts a firmware update), so `generic` sends only `C`, `Sn` and `O`, and does not even ask.
 */
export const DIALECTS: Readonly<Record<DialectName, Firmware>> = {
  generic: {
    name: 'the generic dialect of slcan',
    rates: COMMON_RATES,
    dataRates: {},
    open: ['O'],
    openListenOnly: 'adapters differ in how they do, so name the dialect, as in "?dialect=canable"',
    answersFrames: false,
  },
  lawicel: {
    name: 'a lawicel adapter',
    rates: { ...COMMON_RATES, 800_000: 'S7' },
    open: ['O'],
    openListenOnly: ['L'],
    timestampsOn: 'Z1',
    answersFrames: true,
  },
  canable: {
    name: 'a canable adapter of unknown firmware',
    rates: COMMON_RATES,
    dataRates: { 2_000_000: 'Y2', 5_000_000: 'Y5' },
    ...WITH_MODES,
    answersFrames: false,
  },
  weact: {
    name: 'a weact adapter',
    // Its S7 is 800 kbit/s by its source, and 750 by its manual.
    rates: WITH_S9,
    dataRates: {
      1_000_000: 'Y1',
      2_000_000: 'Y2',
      3_000_000: 'Y3',
      4_000_000: 'Y4',
      5_000_000: 'Y5',
    },
    ...WITH_MODES,
    answersFrames: true,
    oneShot: true,
  },
};

const CANABLE = { ...DIALECTS.canable, dialect: 'canable', answersFrames: true } as const;
/** `O` puts them back into normal mode, whatever `M` said. */
const STOCK_CANABLE = {
  ...CANABLE,
  openListenOnly:
    "it would acknowledge frames all the same, and disturb a bus of another bit rate; flash candleLight, or on a CANable 2 Elmue's firmware",
};

/** The first that matches counts. */
const FIRMWARES: readonly KnownFirmware[] = [
  // Its S7 is meant as 750 kbit/s, and is 1,428,571 bit/s.
  {
    ...STOCK_CANABLE,
    name: 'a CANable 2 with stock firmware',
    version: /normaldotcom\/canable-?2/i,
    rates: WITH_S9,
  },
  {
    ...STOCK_CANABLE,
    name: 'a CANable 1 with stock firmware',
    version: /normaldotcom\/(?:canable|cantact)/i,
    rates: { ...COMMON_RATES, 750_000: 'S7' },
    dataRates: undefined,
  },
  {
    ...CANABLE,
    name: "a CANable with Elmue's firmware",
    version: /^\+Board: /,
    rates: { ...WITH_S9, 800_000: 'S7' },
  },
  { ...DIALECTS.weact, dialect: 'weact', version: /^WeAct /, fillsRemote: true },
  { ...DIALECTS.lawicel, dialect: 'lawicel', version: /^V\d{4}$/ },
];

export function identify(version: string): KnownFirmware | undefined {
  return FIRMWARES.find((firmware) => firmware.version.test(version));
}

/** All that some firmware of the dialect can do. */
export function mostOf(dialect: DialectName): Firmware {
  const rates = FIRMWARES.filter((each) => each.dialect === dialect).reduce(
    (all, each) => ({ ...all, ...each.rates }),
    DIALECTS[dialect].rates,
  );
  return { ...DIALECTS[dialect], name: `the ${dialect} dialect of slcan`, rates };
}
