import { hex } from '@canloom/codecs';
import { Register } from '@canloom/core';
import type { Change, RegisterName, Snapshot } from '../../content/node-fold.js';
import { button, h, refill } from '../dom.js';
import type { Session } from '../session.js';
import { seconds, word } from '../text.js';
import { fieldsOf } from './register-fields.js';

/** These move with the traffic, so they come first. The rest are in the order of their offsets. */
const BUSY: readonly RegisterName[] = [
  'REC_TEC_BUS',
  'STATUS',
  'INTERRUPTS',
  'USED_BUFS_PTR',
  'USED_BUFS_COUNT',
  'LO_TX_FIFO',
  'HI_TX_FIFO',
  'RX_PTR_BUFS',
  'RX_PTR_BUFS_COUNT',
  'ABORT_REASON',
];

/** Each register with its fields and the time of its last change. The latest change is marked. */
export class Registers {
  readonly element = h('div', 'registers');
  readonly #rows = new Map<RegisterName, [HTMLElement, ReturnType<typeof refill>]>();

  constructor(private readonly session: Session) {}

  show({ state, changes }: Snapshot): void {
    const latest = Math.max(...Object.values(changes).map(({ seq }) => seq));
    for (const name of new Set([...BUSY, ...(Object.keys(state.registers) as RegisterName[])])) {
      const [row, fill] = this.#rows.get(name) ?? this.#addRow(name);
      const [value, change] = [state.registers[name], changes[name]];
      const isLatest = change?.seq === latest;
      row.classList.toggle('latest', isLatest);
      row.classList.toggle('zero', value === 0);
      fill([value, change?.seq, isLatest].join(), () => this.#cells(name, value, change, isLatest));
    }
  }

  #addRow(name: RegisterName): [HTMLElement, ReturnType<typeof refill>] {
    const row = h('div', { class: 'register', 'data-register': name });
    this.element.append(row);
    this.#rows.set(name, [row, refill(row)]);
    return this.#rows.get(name)!;
  }

  #cells(name: RegisterName, value: number, change: Change | undefined, isLatest: boolean): Node[] {
    const earlier = change && isLatest ? fieldsOf(name, change.before) : undefined;
    const fields = fieldsOf(name, value).map((text) =>
      h('span', earlier?.includes(text) === false ? 'changed' : {}, text),
    );
    if (change && isLatest) fields.push(h('span', 'was', `was ${word(change.before)}`));
    return [
      h('span', { class: 'name', title: `Offset 0x${hex(Register[name], 3)}` }, name),
      h('span', 'value', word(value)),
      change ? this.#linkTo(change) : h('span'),
      ...(fields.length > 0 ? [h('span', 'fields', ...fields)] : []),
    ];
  }

  #linkTo({ seq, time }: Change): HTMLElement {
    const { session } = this;
    const isEarlier = seq < (session.recording.summary.blocks[0]?.seq ?? Infinity);
    const title = isEarlier ? 'Last changed before this page starts' : 'Go to its last change';
    const attributes = { class: 'link', title, disabled: isEarlier ? '' : undefined };
    return button(
      attributes,
      () => session.choose(session.recording.indexOf(seq)),
      `${seconds(time, 6)} s`,
    );
  }
}
