import { cut, fit, textWidth, wrap } from '../services/base/text/width.ts';
import { fitSpans, type Span, widthOf } from './spans.ts';
import { type TextFieldProps, textField } from './text-field.ts';

export interface JobProps {
  readonly title: string;
  readonly fraction?: number;
  readonly summary: string;
}

export interface Notice {
  readonly text: string;
  readonly isError: boolean;
}

export interface PromptProps extends TextFieldProps {
  readonly label: string;
}

const BAR_WIDTH = 12;
const ROOM_FOR_A_BAR = 70;
const MOST_NOTICE_ROWS = 5;

function jobSpans({ title, fraction, summary }: JobProps, width: number): Span[] {
  const filled = Math.round((fraction ?? 0) * BAR_WIDTH);
  const hasBar = fraction !== undefined && width >= ROOM_FOR_A_BAR;
  const bar = hasBar ? `${'█'.repeat(filled)}${'░'.repeat(BAR_WIDTH - filled)} ` : '';
  // The title keeps its width while the figures change theirs, so that little is sent again.
  const titleWidth = Math.min(textWidth(title), Math.max(10, width - bar.length - 50));
  return [
    { text: `${cut(title, titleWidth)} `, bold: true },
    { text: bar, color: 'cyan' },
    { text: summary },
  ];
}

/** The running job, or else `idle`, with the badges at the right. */
export function statusLine(
  job: JobProps | undefined,
  idle: string,
  badges: readonly string[],
  width: number,
): Span[] {
  const right = badges.flatMap((badge) => [{ text: ' ' }, { text: ` ${badge} `, inverse: true }]);
  const room = Math.max(0, width - widthOf(right));
  return fitSpans(
    [...fitSpans(job ? jobSpans(job, room) : [{ text: cut(idle, room, 'middle') }], room), ...right],
    width,
  );
}

export function promptLine({ label, ...field }: PromptProps, width: number): Span[] {
  const lead = `${cut(label, Math.floor(width / 2))} `;
  return [{ text: lead, bold: true }, ...textField(field, width - textWidth(lead))];
}

/** A notice too long for the line grows upwards. Only a very long one loses its middle. */
export function noticeRows({ text, isError }: Notice, width: number): Span[][] {
  const whole = cut(isError ? `! ${text}` : text, (width - 10) * MOST_NOTICE_ROWS, 'start');
  return wrap(whole, width).map((line) => [
    { text: fit(line, width), bold: true, color: isError ? 'red' : undefined },
  ]);
}
