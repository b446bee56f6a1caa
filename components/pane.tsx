import { useMemo, useState } from 'react';
import { cut, textWidth, wrap } from '../services/base/text/width.ts';
import { type EntryLineProps, entryLine } from './entry-line.ts';
import { edge, type FrameStyle, framed, sideOf } from './frame.tsx';
import { type Drawn, draw, Lines } from './lines.tsx';
import { headerRow, isSameRow, paneRow, type RowLayout, type RowProps } from './pane-row.ts';
import { fitSpans, type Span, widthOf } from './spans.ts';

export interface PaneProps extends RowLayout {
  readonly height: number;
  readonly active: boolean;
  readonly device: string;
  readonly location: string;
  /** Sort order, filter and the like. */
  readonly settings: string;
  /** With these, a row above the frame holds them. */
  readonly tabs?: readonly TabProps[];
  readonly rows: readonly RowProps[];
  /** Shown in place of rows. */
  readonly message?: string;
  readonly summary: string;
  readonly space: string;
  readonly entry: EntryLineProps;
}

export interface TabProps {
  readonly name: string;
  readonly isShown: boolean;
}

/** The frame, the headers and the line under the pane. */
export const ROWS_AROUND_ENTRIES = 4;
const REMOTE = /^sftp:\/\/([^/]*)(.*)/s;
const LEAST_PATH_WIDTH = 8;

const label = (text: string) => (text ? ` ${text} ` : '');

/** The word and the double frame tell it from the disk where there is no colour. The host outlasts the path. */
function remoteTitle(host: string, path: string, active: boolean, room: number): Span[] {
  const badge: Span = { text: ' REMOTE ', role: 'remote', inverse: true };
  const left = room - widthOf([badge]) - 2;
  const scheme = textWidth(`sftp://${host}${path}`) <= left ? 'sftp://' : '';
  const shownHost = cut(scheme + host, left - Math.min(textWidth(path), LEAST_PATH_WIDTH), 'start');
  const shownPath = cut(path, left - textWidth(shownHost), 'start');
  return [badge, { text: label(shownHost + shownPath), role: 'remote', inverse: active }];
}

function title({ width, active, device, location, settings }: PaneProps, frame: FrameStyle): Drawn {
  const trailer = label(cut(settings, Math.floor(width / 2) - 4));
  const room = width - 2 - textWidth(trailer);
  const [, host, path = ''] = REMOTE.exec(location) ?? [];
  const name =
    location.toLowerCase() === device
      ? location
      : `${device}: ${cut(location, room - 4 - textWidth(device), 'start')}`;
  const spans: Span[] =
    host === undefined
      ? [{ text: label(name), role: active ? 'active_title' : 'title' }]
      : remoteTitle(host, path, active, room);
  return draw(edge('top', width, spans, [{ text: trailer }], frame));
}

/** Each span's `press` is the tab's number. */
export function tabRow(tabs: readonly TabProps[], width: number): Span[] {
  const room = Math.floor(width / tabs.length) - 4;
  const spans = tabs.flatMap(({ name, isShown }, index): Span[] => [
    { text: ' ' },
    {
      text: room > 1 ? `${index + 1} ${cut(name, room)}` : String(index + 1),
      role: isShown ? 'active_tab' : 'tab',
      press: String(index + 1),
    },
    { text: room > 1 ? ' ' : '' },
  ]);
  return fitSpans(spans, width);
}

/** Draws a part again only if what it is made from has changed since the last frame. */
function createCache(): (part: string, inputs: string, make: () => Drawn) => Drawn {
  const last = new Map<string, { inputs: string; line: Drawn }>();
  return (part, inputs, make) => {
    const known = last.get(part);
    if (known?.inputs === inputs) return known.line;
    const line = make();
    last.set(part, { inputs, line });
    return line;
  };
}

/** Draws only the rows that differ from the last frame's. */
function createRowDrawer(layout: RowLayout, side: Span): (row: RowProps, index: number) => Drawn {
  const last: { row: RowProps; line: Drawn }[] = [];
  return (row, index) => {
    const known = last[index];
    if (known && isSameRow(known.row, row)) return known.line;
    const line = draw([side, ...paneRow(row, layout), side]);
    last[index] = { row, line };
    return line;
  };
}

export function Pane(props: PaneProps) {
  const { width, height, active, positionWidth, nameHeader, columns, tabs, rows, message } = props;
  const { device, location, settings, summary, space, entry } = props;
  const isRemote = REMOTE.test(location);
  const ends: FrameStyle = isRemote
    ? { role: 'remote', isDouble: true }
    : { role: active ? 'active_frame' : 'frame' };
  // The sides do not follow the keyboard, as Tab would then send every row again.
  const sides: FrameStyle = isRemote ? ends : { role: 'frame' };
  const shape = JSON.stringify([width, positionWidth, nameHeader, columns, isRemote]);
  const drawRow = useMemo(() => createRowDrawer(props, sideOf(sides)), [shape]);
  const [cached] = useState(createCache);
  const part = (name: string, inputs: unknown, spans: () => Span[]) =>
    cached(name, shape + JSON.stringify(inputs), () => draw(spans()));

  const above = [
    ...(tabs ? [part('tabs', tabs, () => tabRow(tabs, width))] : []),
    cached('title', [shape, active, device, location, settings].join('\0'), () => title(props, ends)),
    part('header', 0, () => framed(headerRow(props), width, sides)),
  ];
  const below = [
    part('bottom', [active, summary, space], () =>
      edge('bottom', width, [{ text: label(summary) }], [{ text: label(space) }], ends),
    ),
    part('entry', entry, () => entryLine(entry, width)),
  ];
  const blank = part('blank', 0, () => framed([], width, sides));
  const filled = message
    ? wrap(message, width - 6).map((text) => draw(framed([{ text: `  ${text}` }], width, sides)))
    : rows.map(drawRow);
  const body = Array.from({ length: height - above.length - below.length }, (_, row) => filled[row] ?? blank);
  return <Lines width={width} lines={[...above, ...body, ...below]} />;
}
