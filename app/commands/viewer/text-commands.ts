import type { Step } from '../../../services/viewing/text/pager.ts';
import type { Viewport } from '../../../services/viewing/text/viewport.ts';
import { askLine } from '../../dialogs/prompt.ts';
import { move, needsOneFile, pagerOf, type Viewer, type ViewerCommand } from './viewer-command.ts';

/** What is still loading may turn out to be text. */
function needsText({ tracker }: Viewer): string | undefined {
  const { preview, problem } = tracker.current() ?? {};
  return problem || (preview && preview.kind !== 'text') ? 'This works on text and hex.' : undefined;
}

function needsLines(viewer: Viewer): string | undefined {
  return pagerOf(viewer)?.page.settings.hex ? 'This works on text, not on hex.' : needsText(viewer);
}

function needsJson(viewer: Viewer): string | undefined {
  const pager = pagerOf(viewer);
  if (viewer.isDiff || !pager) return needsOneFile(viewer) ?? needsText(viewer);
  const { settings, rows } = pager.page;
  if (viewer.tracker.current()?.form === 'json') return undefined;
  if (settings.encoding.newline.length > 1) return 'JSON is laid out only in UTF-8 and Latin-1.';
  const textOnScreen = () => rows.flat().reduce((all, { text }) => all + text, '');
  const hasJson =
    !settings.hex &&
    (pager.language === 'json' || /\{\s*"[^"]*"\s*:|^\[[[\d".,\s-]{20}/.test(textOnScreen()));
  return hasJson ? undefined : 'There is no JSON on the screen.';
}

const motion = (id: string, title: string, step: Step): ViewerCommand => ({
  ...{ id, title, menu: false },
  run: (viewer) => move(viewer, step),
});

const byPages = (pages: number) => (viewport: Viewport) =>
  viewport.scroll(pages * Math.max(1, viewport.settings().rows - 1));

async function toEnd(viewport: Viewport): Promise<void> {
  await viewport.refresh();
  await viewport.toEnd();
}

function searchAgain(viewer: Viewer, direction: 'forward' | 'backward'): void {
  const { query } = viewer;
  move(viewer, (viewport) => {
    if (viewport.settings().query !== query) viewport.change({ query });
    return viewport.find(direction);
  });
}

export const textCommands: readonly ViewerCommand[] = [
  motion('viewer.down', 'A row down', (viewport) => viewport.scroll(1)),
  motion('viewer.up', 'A row up', (viewport) => viewport.scroll(-1)),
  motion('viewer.page-down', 'A page down', byPages(1)),
  motion('viewer.page-up', 'A page up', byPages(-1)),
  motion('viewer.start', 'To the start', (viewport) => viewport.goTo({ unit: 'byte', amount: 0 })),
  motion('viewer.end', 'To the end', toEnd),
  {
    id: 'viewer.go-to',
    title: 'Go to a line, a share or a byte',
    label: 'Goto',
    blocked: needsText,
    async run(viewer, app) {
      const first = pagerOf(viewer)?.page.settings.hex ? 'a byte: 4096' : 'a line: 120';
      const typed = await askLine(app, { label: 'Go to:', placeholder: `${first}, or 50%, 0x1f00, 2G` });
      if (!typed) return;
      const { parseDestination } = await import('../../../services/viewing/text/go-to.ts');
      move(viewer, (viewport) => viewport.goTo(parseDestination(typed, viewport.settings().hex)));
    },
  },
  {
    id: 'viewer.follow',
    title: 'Follow the file as it grows, or stop',
    label: 'Follow',
    blocked: (viewer) => needsOneFile(viewer) ?? needsText(viewer),
    run(viewer) {
      viewer.tracker.current()?.take((viewport, pager) => {
        pager.follow(!pager.isFollowing);
        return pager.isFollowing ? toEnd(viewport) : undefined;
      });
    },
  },
  {
    id: 'viewer.search',
    title: 'Search',
    label: 'Find',
    blocked: needsText,
    async run(viewer, app) {
      const hint = pagerOf(viewer)?.page.settings.hex
        ? 'bytes (ca fe) or text'
        : 'text; a capital makes case count';
      const typed = await askLine(app, { label: 'Search:', placeholder: viewer.query || hint });
      if (typed === undefined) return;
      viewer.query = typed || viewer.query;
      searchAgain(viewer, 'forward');
    },
  },
  {
    id: 'viewer.search-next',
    title: 'The next match',
    blocked: needsText,
    run: (viewer) => searchAgain(viewer, 'forward'),
  },
  {
    id: 'viewer.search-previous',
    title: 'The match before',
    blocked: needsText,
    run: (viewer) => searchAgain(viewer, 'backward'),
  },
  {
    id: 'viewer.wrap',
    title: 'Wrap long lines, or not',
    label: 'Wrap',
    blocked: needsLines,
    run(viewer) {
      const wrap = !viewer.wrap;
      viewer.wrap = wrap;
      viewer.tracker.current()?.take((viewport) => viewport.change({ wrap }));
    },
  },
  {
    id: 'viewer.json',
    title: 'Lay out JSON with indents, or back',
    label: 'JSON',
    blocked: needsJson,
    run: ({ tracker }) => void tracker.reopen(tracker.current()?.form === 'json' ? 'usual' : 'json'),
  },
  {
    id: 'viewer.hex',
    title: 'Hex or text',
    label: 'Hex',
    blocked: ({ tracker }) =>
      tracker.current()?.preview?.kind === 'folder' ? 'This is a folder.' : undefined,
    run(viewer) {
      const { tracker } = viewer;
      if (needsText(viewer)) tracker.reopen('raw')?.take((viewport) => viewport.change({ hex: true }));
      else tracker.current()?.take((viewport) => viewport.change({ hex: !viewport.settings().hex }));
    },
  },
  {
    id: 'viewer.encoding',
    title: 'The next encoding: UTF-8, Latin-1, UTF-16',
    blocked: needsText,
    async run({ tracker }) {
      const { encodingAfter } = await import('../../../services/viewing/text/encodings.ts');
      tracker
        .current()
        ?.take((viewport) =>
          viewport.change({ encoding: encodingAfter(viewport.settings().encoding), hex: false }),
        );
    },
  },
];
