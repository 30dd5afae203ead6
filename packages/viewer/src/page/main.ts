import 'uplot/dist/uPlot.min.css';
import './styles/theme.css';
import './styles/layout.css';
import './styles/controls.css';
import './styles/timeline.css';
import './styles/list.css';
import './styles/wire.css';
import './styles/inspector.css';
import { messageOf } from '@canloom/codecs';
import { header } from './chrome/header.js';
import { bindKeys, type Controls } from './chrome/keys.js';
import { signalPicker } from './chrome/signal-picker.js';
import { h } from './dom.js';
import { inspector } from './inspector/inspector.js';
import { EventList } from './list/event-list.js';
import { takeContent } from './log/load.js';
import { Recording } from './log/recording.js';
import { Session } from './session.js';
import { count } from './text.js';
import { Timeline } from './timeline/timeline.js';
import { wirePanel } from './wire/wire-panel.js';

function open(): void {
  const prefersDark = matchMedia('(prefers-color-scheme: dark)');
  const preferred = (): 'dark' | 'light' => (prefersDark.matches ? 'dark' : 'light');
  document.documentElement.dataset.theme = preferred();
  const session = new Session(new Recording(takeContent()), preferred());
  const { name, warnings } = session.recording.summary;
  prefersDark.addEventListener('change', () => session.update({ theme: preferred() }));
  // The first watcher, since the plots read their colours from the document.
  session.watch(['theme'], ({ theme }) => (document.documentElement.dataset.theme = theme));

  const timeline = new Timeline(session);
  const list = new EventList(session);
  const [picker, pickSignals] = signalPicker(session);
  const controls: Controls = {
    rowsInSight: () => list.page,
    pickSignals,
    toggleTheme: () => session.update({ theme: session.view.theme === 'dark' ? 'light' : 'dark' }),
  };
  const help = bindKeys(session, controls);
  document.title = `${name} · Canloom`;
  document.body.replaceChildren(
    header(session, controls, () => help.showModal()),
    ...(warnings.length > 0 ? [notice(warnings)] : []),
    h('main', {}, timeline.element, list.element, wirePanel(session), inspector(session)),
    picker,
    help,
  );
  session.paint();
}

function notice([first, ...others]: readonly string[]): HTMLElement {
  if (others.length === 0) return h('p', 'notice', first);
  const title = h('summary', {}, `${first!} (and ${count(others.length, 'more warning')})`);
  return h('details', 'notice', title, ...others.map((warning) => h('p', {}, warning)));
}

try {
  open();
} catch (error) {
  document.body.replaceChildren(h('p', 'splash', `The log cannot be shown: ${messageOf(error)}`));
  reportError(error);
}
