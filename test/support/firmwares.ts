// What each SLCAN firmware does with a line, by its source or manual. No physical adapter was at hand.
// `take(line, chip)` gives the reply. A firmware's other keys are described in adapters.ts.

const [CR, BEL] = ['\r', '\x07'];
const rates = (s7, ...more) => [10e3, 20e3, 50e3, 100e3, 125e3, 250e3, 500e3, s7, 1e6, ...more];
const FD_LENGTHS = [12, 16, 20, 24, 32, 48, 64];

/** The parts of a frame's line. A remote one `isFilled` if it has the bytes that it asks for. */
function frameIn(line) {
  const [, head, digit, data] = /^([trdb]\w{3}|[TRDB]\w{8})([\dA-F])(\w*)$/.exec(line) ?? [];
  if (head === undefined) return undefined;
  const [dlc, fd, remote] = [parseInt(digit, 16), /^[db]/i.test(head), /^r/i.test(head)];
  if (!fd && dlc > 8) return undefined;
  const digits = 2 * (FD_LENGTHS[dlc - 9] ?? dlc);
  const text = head + digit + (remote ? '' : data.padEnd(digits, '0').slice(0, digits));
  const isWhole = data.length === (remote ? 0 : digits);
  return { text, fd, isWhole, isFilled: data.length === digits };
}

const filled = (line) => (/^r/i.test(line) ? line + 'FF'.repeat(Number(line.at(-1))) : line);

/** It ignores what it cannot do, checks no lengths, and forgets the mode when it opens. */
function stockCanable({ version, table, fd, answers }) {
  let previous = '';
  const run = (line, chip) => {
    const frame = frameIn(line);
    if (line[0] === 'O') chip.open('normal');
    else if (line[0] === 'C') chip.close();
    else if (line[0] === 'S' && table[line[1]]) chip.set({ bitrate: table[line[1]] });
    else if (fd && /^Y[25]/.test(line)) chip.set({ dataBitrate: line[1] * 1e6 });
    else if (frame && (fd || !frame.fd)) chip.send(frame.text);
    else return /^[MAV]/.test(line);
    return true;
  };
  return {
    print: filled,
    take(line, chip) {
      // An empty line leaves the buffer as it was, so the line before runs again.
      previous = line || previous;
      const answer = run(previous, chip) ? CR : BEL;
      return (previous[0] === 'V' ? version + CR : '') + (answers ? answer : '');
    },
  };
}

const canable1 = (answers) =>
  stockCanable({
    version: '4c6e4ac github.com/normaldotcom/canable-fw.git',
    table: rates(750e3),
    answers,
  });

/** Up to its version 103 it is silent unless asked for feedback. Later ones answer all but `C`. */
function elmue(answers) {
  let mode = 'normal';
  const table = rates(800e3, 83_333);
  const run = (line, chip) => {
    const frame = frameIn(line);
    if (line === '') return true;
    if (frame) return frame.isWhole && (!frame.fd || chip.dataBitrate > 0) && chip.send(frame.text);
    if (chip.isOpen) return false;
    if (line === 'O') return chip.open(mode);
    if (/^S\d$/.test(line)) return chip.set({ bitrate: table[line[1]] });
    if (/^Y[1245]$/.test(line)) return chip.set({ dataBitrate: line[1] * 1e6 });
    if (!/^M[01]$/.test(line)) return false;
    mode = line === 'M1' ? 'listen-only' : 'normal';
    return true;
  };
  return {
    take(line, chip) {
      if (line === 'V')
        return `+Board: Multiboard\tMCU: STM32G431\tDevID: 1128\tFirmware: 2427156\tSlcan: ${answers ? 105 : 103}\tClock: 160\tChannels: 1\tQuartz: No\tLimits: 512,256,128,128,32,32,16,16\tHAL: 1.2.5\r`;
      if (line === 'C') {
        mode = 'normal';
        chip.close();
        return '';
      }
      const answer = run(line, chip) ? CR : BEL;
      return answers ? answer : '';
    },
  };
}

/** It keeps its mode when it closes, and says nothing of a frame that loses arbitration. */
function weact() {
  let mode = 'normal';
  const table = rates(800e3, 83_333);
  return {
    print: filled,
    take(line, chip) {
      const frame = frameIn(line);
      if (line === 'V') return 'WeAct Studio V1.0.0.3_0a1b2c3d\r';
      if (frame?.isFilled && chip.isOpen) {
        if (mode !== 'normal' || chip.losesArbitration(frame.text)) return '';
        return chip.send(frame.text) ? CR : BEL;
      }
      if (line === 'O') chip.open(mode);
      else if (line === 'C') chip.close();
      else if (/^S\d$/.test(line)) chip.set({ bitrate: table[line[1]] });
      else if (/^Y[1-5]$/.test(line)) chip.set({ dataBitrate: line[1] * 1e6 });
      else if (/^M[01]$/.test(line) && !chip.isOpen)
        mode = line === 'M1' ? 'listen-only' : 'normal';
      else return BEL;
      return CR;
    },
  };
}

function lawicel() {
  const table = rates(800e3);
  return {
    take(line, chip) {
      const frame = frameIn(line);
      if (line === '') return CR;
      if (line === 'V') return 'V1013\r';
      if (frame?.isWhole && !frame.fd)
        return chip.send(frame.text) ? (line[0] < 'a' ? 'Z\r' : 'z\r') : BEL;
      if (chip.isOpen) return line === 'C' && chip.close() ? CR : BEL;
      if (line === 'O' || line === 'L') chip.open(line === 'O' ? 'normal' : 'listen-only');
      else if (/^S[0-8]$/.test(line)) chip.set({ bitrate: table[line[1]] });
      else if (!/^Z[01]$/.test(line)) return BEL;
      return CR;
    },
  };
}

/** The sketch arduino-canbus-monitor: a Lawicel that opens by itself, and runs one line of each burst. */
function arduino() {
  const { take } = lawicel();
  return {
    takesOneLine: true,
    start: (chip) => take('O', chip),
    take(line, chip) {
      if (line === '') return BEL;
      return line === 'O' && chip.isOpen ? CR : take(line, chip).replace(/^z/i, '');
    },
  };
}

export const FIRMWARES = {
  canable1: () => canable1(false),
  'early canable1': () => canable1(true),
  canable2: () =>
    stockCanable({
      version: '16e7497-dirty github.com/normaldotcom/canable2.git',
      table: rates(1_428_571, 83_333),
      fd: true,
    }),
  elmue: () => elmue(true),
  'early elmue': () => elmue(false),
  weact,
  lawicel,
  arduino,
};

/** What the manual tells the owner of each to type. */
export const QUERIES = {
  canable1: 'dialect=canable',
  'early canable1': 'dialect=canable',
  canable2: 'dialect=canable',
  elmue: 'dialect=canable',
  'early elmue': 'dialect=canable',
  weact: 'dialect=weact',
  lawicel: 'dialect=lawicel',
  arduino: 'dialect=lawicel&openDelay=10ms',
};
