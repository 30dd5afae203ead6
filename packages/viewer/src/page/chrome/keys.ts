import { h } from '../dom.js';
import type { Session } from '../session.js';
import { dialog } from './dialog.js';

/** What the keys reach beyond the session. */
export interface Controls {
  readonly rowsInSight: () => number;
  readonly pickSignals: () => void;
  readonly toggleTheme: () => void;
}

/** With two groups of keys, the first goes back and the second on. The first key of each is shown. */
type Binding = [keys: string[][], what: string, act: (direction: number) => void];

const GESTURES = [
  ['Click, drag', 'Move the cursor; a click on a mark goes to its event'],
  ['Wheel', 'Zoom; with Shift or sideways, pan'],
  ['Shift + drag', 'Zoom to a range'],
] as const;

/** Listens to the keyboard. Returns the dialog that lists the keys. */
export function bindKeys(session: Session, controls: Controls): HTMLDialogElement {
  const bindings: Binding[] = [
    [
      [
        ['←', '↑'],
        ['→', '↓'],
      ],
      'Previous or next event in the list',
      (by) => session.step(by),
    ],
    [
      [
        ['Shift ←', 'Shift ↑'],
        ['Shift →', 'Shift ↓'],
      ],
      'Previous or next frame',
      (by) => session.step(by, session.frames),
    ],
    [
      [['PageUp'], ['PageDown']],
      'A page of events',
      (by) => session.step(by * controls.rowsInSight()),
    ],
    [[['Home'], ['End']], 'First or last event in the list', (by) => session.step(by * Infinity)],
    [[['p'], ['n']], 'Previous or next incident', (by) => session.stepIncident(by)],
    [[['['], [']']], 'Previous or next controller', (by) => stepNode(session, by)],
    [[['-'], ['+', '=']], 'Zoom out or in', (by) => session.zoom(2 ** -by)],
    [[['0']], 'Show the whole log', () => session.update({ range: session.whole })],
    [[['s']], 'Plot signals', controls.pickSignals],
    [[['t']], 'Light or dark', controls.toggleTheme],
    [[['?']], 'This list', () => help.showModal()],
  ];
  const line = (keys: readonly string[], what: string): HTMLElement[] => [
    h('dt', {}, ...keys.map((key) => h('kbd', {}, key))),
    h('dd', {}, what),
  ];
  const lines = [
    ...bindings.flatMap(([keys, what]) =>
      line(
        keys.map(([first]) => first!),
        what,
      ),
    ),
    ...GESTURES.flatMap(([gesture, what]) => line([gesture], what)),
  ];
  const help = dialog('Keys and gestures', h('dl', 'keys', ...lines));

  document.addEventListener('keydown', (event) => {
    // Many keyboards type brackets with AltGr, which also counts as Ctrl and Alt.
    const isChord = event.metaKey || (event.ctrlKey !== event.altKey && !'[]'.includes(event.key));
    if (isChord || (event.target as Element).closest('input, select, dialog')) return;
    const name = nameOf(event);
    for (const [keys, , act] of bindings) {
      const group = keys.findIndex((each) => each.includes(name));
      if (group < 0) continue;
      event.preventDefault();
      act(group === 0 ? -1 : 1);
    }
  });
  releaseFields();
  return help;
}

/** Gives the keys back after Escape or Enter in a filter, and after a menu was used by mouse. */
function releaseFields(): void {
  let isByPointer = false;
  document.addEventListener('pointerdown', () => (isByPointer = true));
  document.addEventListener('keydown', ({ key, target }) => {
    isByPointer = false;
    const field = (target as Element).closest<HTMLElement>('.events input, select');
    if (key === 'Escape' || (key === 'Enter' && field instanceof HTMLInputElement)) field?.blur();
  });
  document.addEventListener('change', ({ target }) => {
    if (isByPointer && target instanceof HTMLSelectElement) target.blur();
  });
}

function nameOf({ key, shiftKey }: KeyboardEvent): string {
  const arrows: Record<string, string> = {
    ArrowLeft: '←',
    ArrowRight: '→',
    ArrowUp: '↑',
    ArrowDown: '↓',
  };
  return key in arrows ? `${shiftKey ? 'Shift ' : ''}${arrows[key]!}` : key;
}

function stepNode(session: Session, by: number): void {
  const { length } = session.recording.summary.nodes;
  if (length > 0) session.update({ node: (session.view.node + by + length) % length });
}
