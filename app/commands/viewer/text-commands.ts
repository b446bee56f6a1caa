import type { Step } from '../../../services/viewing/text/pager.ts';
import type { Reader } from '../../../services/viewing/text/reader.ts';
import { askLine } from '../../dialogs/prompt.ts';
import { move, pagerOf, type Viewer, type ViewerCommand } from './current.ts';

/** What is still loading may turn out to be text. */
function needsText({ tracker }: Viewer): string | undefined {
  const { preview, problem } = tracker.current() ?? {};
  return problem || (preview && preview.kind !== 'text') ? 'This works on text and hex.' : undefined;
}

function needsLines(viewer: Viewer): string | undefined {
  return pagerOf(viewer)?.page.look.hex ? 'This works on text, not on hex.' : needsText(viewer);
}

const motion = (id: string, title: string, step: Step): ViewerCommand => ({
  ...{ id, title, menu: false },
  run: (viewer) => move(viewer, step),
});

const byPages = (pages: number) => (reader: Reader) =>
  reader.scroll(pages * Math.max(1, reader.look().rows - 1));

async function toEnd(reader: Reader): Promise<void> {
  await reader.refresh();
  await reader.toEnd();
}

function searchAgain(viewer: Viewer, direction: 'forward' | 'backward'): void {
  const { query } = viewer;
  move(viewer, (reader) => {
    if (reader.look().query !== query) reader.change({ query });
    return reader.find(direction);
  });
}

export const textCommands: readonly ViewerCommand[] = [
  motion('viewer.down', 'A row down', (reader) => reader.scroll(1)),
  motion('viewer.up', 'A row up', (reader) => reader.scroll(-1)),
  motion('viewer.page-down', 'A page down', byPages(1)),
  motion('viewer.page-up', 'A page up', byPages(-1)),
  motion('viewer.start', 'To the start', (reader) => reader.goTo({ unit: 'byte', amount: 0 })),
  motion('viewer.end', 'To the end', toEnd),
  {
    id: 'viewer.go-to',
    title: 'Go to a line, a share or a byte',
    label: 'Goto',
    blocked: needsText,
    async run(viewer, app) {
      const first = pagerOf(viewer)?.page.look.hex ? 'a byte: 4096' : 'a line: 120';
      const typed = await askLine(app, { label: 'Go to:', placeholder: `${first}, or 50%, 0x1f00, 2G` });
      if (!typed) return;
      const { parseDestination } = await import('../../../services/viewing/text/destination.ts');
      move(viewer, (reader) => reader.goTo(parseDestination(typed, reader.look().hex)));
    },
  },
  {
    id: 'viewer.follow',
    title: 'Follow the file as it grows, or stop',
    blocked: needsText,
    run(viewer) {
      viewer.tracker.current()?.take((reader, pager) => {
        pager.follow(!pager.isFollowing);
        return pager.isFollowing ? toEnd(reader) : undefined;
      });
    },
  },
  {
    id: 'viewer.search',
    title: 'Search',
    label: 'Find',
    blocked: needsText,
    async run(viewer, app) {
      const hint = pagerOf(viewer)?.page.look.hex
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
      viewer.tracker.current()?.take((reader) => reader.change({ wrap }));
    },
  },
  {
    id: 'viewer.hex',
    title: 'Hex or text',
    label: 'Hex',
    blocked: ({ tracker }) =>
      tracker.current()?.preview?.kind === 'folder' ? 'This is a folder.' : undefined,
    run(viewer) {
      const { tracker } = viewer;
      if (needsText(viewer)) tracker.reopen(true)?.take((reader) => reader.change({ hex: true }));
      else tracker.current()?.take((reader) => reader.change({ hex: !reader.look().hex }));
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
        ?.take((reader) => reader.change({ encoding: encodingAfter(reader.look().encoding), hex: false }));
    },
  },
];
