import { cut, fit, textWidth, wrap } from '../services/base/text/width.ts';
import { fitSpans, type Span, widthOf } from './spans.ts';
import { type TextFieldProps, textField } from './text-field.ts';

export interface JobProps {
  readonly title: string;
  readonly fraction?: number;
  readonly summary: string;
  /** The key that leads to the list of jobs. */
  readonly key: string;
}

export interface Notice {
  readonly text: string;
  readonly isError: boolean;
}

export interface PromptProps extends TextFieldProps {
  readonly label: string;
}

const ROOM_FOR_A_LONG_HINT = 120;
const ROOM_FOR_A_BAR = 70;
const MOST_NOTICE_ROWS = 5;

function jobSpans({ title, fraction, summary, key }: JobProps, width: number): Span[] {
  const hint: Span[] = [
    { text: ` ${key}`, role: 'key' },
    { text: width < ROOM_FOR_A_LONG_HINT ? ' jobs/cancel' : ' jobs: pause, cancel', role: 'hint' },
  ];
  const room = Math.max(0, width - widthOf(hint));
  const barWidth =
    fraction === undefined || width < ROOM_FOR_A_BAR ? 0 : width < ROOM_FOR_A_LONG_HINT ? 8 : 12;
  const filled = Math.round((fraction ?? 0) * barWidth);
  const bar = barWidth > 0 ? `${'█'.repeat(filled)}${'░'.repeat(barWidth - filled)} ` : '';
  // The title keeps its width while the figures change theirs, so that little is sent again.
  const titleWidth = Math.min(textWidth(title), Math.max(10, room - bar.length - 50));
  const spans: Span[] = [
    { text: `${cut(title, titleWidth)} `, role: 'heading' },
    { text: bar, role: 'bar' },
    { text: summary },
  ];
  return [...fitSpans(spans, room), ...hint];
}

/** The running job, or else `idle`, with the badges at the right. */
export function statusLine(
  job: JobProps | undefined,
  idle: string,
  badges: readonly string[],
  width: number,
): Span[] {
  const right = badges.flatMap((badge): Span[] => [{ text: ' ' }, { text: ` ${badge} `, role: 'badge' }]);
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
    { text: fit(line, width), role: isError ? 'warning' : 'heading' },
  ]);
}
