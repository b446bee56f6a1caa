import { cut, textWidth } from '../services/base/text/width.ts';
import { fitSpans, type Span } from './spans.ts';

/** What the line under a pane says of the entry under the cursor. */
export interface EntryLineProps {
  readonly mode?: string;
  readonly owner?: string;
  readonly group?: string;
  readonly size?: string;
  readonly linkTarget?: string;
  readonly modified?: string;
  /** From a lens. */
  readonly remark?: string;
}

const LEAST_OWNER_WIDTH = 8;

/** Where there is too little room, the date goes first, then the group, then the middle of a link's target. */
export function entryLine(entry: EntryLineProps, width: number): Span[] {
  const { mode, owner = '', group, size, linkTarget, modified, remark } = entry;
  const target = linkTarget !== undefined && `-> ${linkTarget}`;
  const both = group ? `${owner}:${group}` : owner;
  const versions = [
    [mode, both, size, modified, target, remark].filter(Boolean).join('  '),
    [mode, both, size, target, remark].filter(Boolean).join('  '),
    [mode, owner, size, target, remark].filter(Boolean).join(' '),
  ];
  const facts = [mode, cut(owner, LEAST_OWNER_WIDTH), size].filter(Boolean).join(' ');
  const rest = [target, remark].filter(Boolean).join(' ');
  const text =
    versions.find((version) => textWidth(version) < width) ??
    `${facts} ${cut(rest, width - 2 - textWidth(facts), 'middle')}`;
  return fitSpans([{ text: ` ${text}` }], width);
}
