import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { collect, contentOf } from '../../../../services/base/files/content.ts';
import { unquote } from '../../../../services/devices/mail/mbox.ts';
import { buildMessage, buildZip, enter, noise, readPlace } from '../../../support/archives.js';

const MESSAGE = `Received: from b
\tby c
FROM: =?ISO-8859-1?Q?Andr=E9?= <andre@example.org>
received: from a
Subject: =?UTF-8?B?w5xiZXJzaWNodA==?=
 =?UTF-8?Q?_f=C3=BCr?= 2024
Date: Tue, 2 Jan 2024 03:04:05 +0100 (CET)
content-TYPE: Multipart/Mixed (a comment);
 BOUNDARY="out;er"

The preamble.
--out;er
Content-Type: multipart/alternative; boundary=inner (another)

--inner
Content-Type: text/plain; charset=iso-8859-1
Content-Transfer-Encoding: Quoted-Printable

Gr=FC=DFe, one =
line
--inner
Content-Type: text/html

<p>Hello</p>
--inner--
--out;er
Content-Type: application/pdf
Content-Disposition: attachment;
 filename*0*=utf-8''%E2%82%AC%20; filename*1="rates.pdf"
Content-Transfer-Encoding: base64

JVBE
Rg==
--out;er
Content-Type: text/csv; name="=?utf-8?q?=C3=A4?=.csv"

a,b
--out;er
Content-Disposition: attachment; filename="say \\"hi\\" (1).txt"

--out;er is not a boundary here
--out;er--
The epilogue.
`;

const PARTS = {
  'headers.txt': `Received: from b\tby c
FROM: André <andre@example.org>
received: from a
Subject: Übersicht für 2024
Date: Tue, 2 Jan 2024 03:04:05 +0100 (CET)
content-TYPE: Multipart/Mixed (a comment); BOUNDARY="out;er"
`,
  'body.txt': 'Grüße, one line',
  'body.html': '<p>Hello</p>',
  '€ rates.pdf': '%PDF',
  'ä.csv': 'a,b',
  'say "hi" (1).txt': '--out;er is not a boundary here',
};

const POSTMARK = 'From andre@example.org Tue Jan  2 03:04:05 2024\n';
const multipart = (...parts) =>
  `Content-Type: multipart/mixed; boundary=b\n\n${parts.map((part) => `--b\n${part}\n`).join('')}--b--\n`;

async function partsOf(text, name = 'a.eml') {
  const { 'headers.txt': _, ...parts } = await readPlace(await enter(name, text));
  return parts;
}

describe('a message', () => {
  test.each([
    ['LF', MESSAGE],
    ['CRLF', MESSAGE.replaceAll('\n', '\r\n')],
    ['CR', MESSAGE.replaceAll('\n', '\r')],
    ['no final line end', MESSAGE.replace('\nThe epilogue.\n', '')],
    ['a byte-order mark and an empty line', `\ufeff\n${MESSAGE}`],
    ['UTF-16', Buffer.from(`\ufeff${MESSAGE}`, 'utf16le')],
    ['a postmark', POSTMARK + MESSAGE],
  ])('with %s is a folder of its parts', async (_, text) => {
    const mail = await enter('a.eml', text);
    expect(await readPlace(mail)).toEqual(PARTS);
    expect(mail.workspace.warnings).toEqual([]);
  });

  test('shows sender, subject and date, also on its parts', async () => {
    const { device } = await enter('a.eml', MESSAGE);
    const details = [
      ['From', 'André <andre@example.org>'],
      ['Subject', 'Übersicht für 2024'],
      ['Date', 'Tue, 2 Jan 2024 03:04:05 +0100 (CET)'],
    ];
    expect(await device.stat('/')).toMatchObject({ details, mtimeMs: Date.UTC(2024, 0, 2, 2, 4, 5) });
    expect((await device.stat('/ä.csv')).details).toEqual([...details, ['MIME type', 'text/csv']]);
  });

  test.each([
    ['2 Jan 96 03:04 EST', '1996-01-02T08:04:00.000Z'],
    ['Tue, 2 Jul 1996 03:04:05 MET DST', '1996-07-02T03:04:05.000Z'],
  ])('has the old form of date %s', async (date, time) => {
    const { device } = await enter('a.eml', `Date: ${date}\n\n`);
    expect(new Date((await device.stat('/')).mtimeMs).toISOString()).toBe(time);
  });

  test('gives every part a safe name of its own', async () => {
    const names = [
      '../../etc/passwd',
      'C:\\\\dir\\\\a.doc',
      '..',
      'headers.txt',
      'a.doc',
      `${'é'.repeat(300)}.pdf`,
    ];
    const parts = names.map((name, index) => `Content-Type: image/png; name="${name}"\n\n${index}`);
    expect(await partsOf(multipart(...parts))).toEqual({
      passwd: '0',
      'a.doc': '1',
      'part.png': '2',
      'headers (2).txt': '3',
      'a (2).doc': '4',
      [`${'é'.repeat(100)}.pdf`]: '5',
    });
  });

  test('that is a saved web page names its parts by their addresses', async () => {
    const page = multipart(
      'Content-Type: text/html\nContent-Location: https://example.org/\n\n<p>',
      'Content-Type: image/png\nContent-Location: https://example.org/img/my%20logo.png?v=2\n\npng',
      'Content-Type: text/css\nContent-Location: https://example.org/style\n\ncss',
    );
    expect(await partsOf(page, 'a.mht')).toEqual({
      'body.html': '<p>',
      'my logo.png': 'png',
      'style.css': 'css',
    });
  });

  test('can be entered inside another, and so can an attached zip', async () => {
    const inner = buildMessage({ 'a.zip': buildZip({ deep: 'found' }) }).replace(/(=|^--)b\b/gm, '$1c');
    const mail = await enter(
      'a.eml',
      multipart(`Content-Type: message/rfc822\n\n${inner}`),
      'message.eml/a.zip/',
    );
    expect(await mail.textAt('/deep')).toBe('found');
  });

  test('converts a body from ISO-2022-JP, and leaves an attachment as it was sent', async () => {
    const text = 'Content-Type: text/plain; charset=iso-2022-jp';
    const raw = '\x1b$BF|K\\\x1b(B';
    expect(await partsOf(multipart(`${text}\n\n${raw}`, `${text}; name=a.txt\n\n${raw}`))).toEqual({
      'body.txt': '日本',
      'a.txt': raw,
    });
  });

  test('whose boundary never comes keeps its text', async () => {
    expect(await partsOf('Content-Type: multipart/mixed; boundary=b\n\nAll of it.\n')).toEqual({
      'body.txt': 'All of it.\n',
    });
  });

  test.each([
    ['in a part', MESSAGE.slice(0, MESSAGE.indexOf('Rg==')), '€ rates.pdf', '%PD'],
    ['in its headers', 'Subject: one\nTo: t', 'headers.txt', 'Subject: one\nTo: t\n'],
    ['in base64', 'Content-Transfer-Encoding: base64\n\nYWJjZG', 'body.txt', 'abcd'],
  ])('cut off %s yields what is there, with a warning', async (_, text, name, content) => {
    const mail = await enter('a.eml', text);
    expect(await mail.textAt(`/${name}`)).toBe(content);
    expect(mail.workspace.warnings).toEqual([expect.stringContaining('cut off')]);
  });

  test('cut off anywhere still opens, and warns', async () => {
    const property = fc.asyncProperty(
      fc.integer({ min: MESSAGE.indexOf('The preamble'), max: MESSAGE.indexOf('--\nThe epi') }),
      async (length) => {
        const mail = await enter('a.eml', MESSAGE.slice(0, length));
        expect((await readPlace(mail))['headers.txt']).toBe(PARTS['headers.txt']);
        expect(mail.workspace.warnings).toHaveLength(1);
      },
    );
    await fc.assert(property, { numRuns: 40 });
  });

  const nested = Array.from(
    { length: 40 },
    (_, depth) => `Content-Type: multipart/mixed; boundary=b${depth}x\n\n--b${depth}x\n`,
  );
  test.each([
    ['over 1.0M of headers', `Subject: ${'x'.repeat(1_100_000)}\n\n`],
    ['over 2,000 headers', `${'X: y\n'.repeat(2001)}\n`],
    ['nested over 32 deep', nested.join('')],
    ['over 10,000 parts', multipart(...Array(10_001).fill('\n'))],
    ['This is not mail', noise(100)],
    ['This is not mail', ''],
  ])('is refused: %s', async (message, text) => {
    await expect(enter('a.eml', text)).rejects.toThrow(message);
  });
});

describe('a mailbox', () => {
  const body = 'Hello\n\nFrom here on, at 10:30 we\nall meet.\n';
  const box = `${POSTMARK}${MESSAGE}\n${POSTMARK}subject: a/b\n\n${body}>From one\n>>From two\n\n${POSTMARK}To: me\n\nlast\n\n`;

  test.each([
    ['a.mbox', '\n'],
    ['a.mbox', '\r\n'],
    ['root', '\n'],
  ])('named %s, with %j, has a folder for each message', async (name, lineEnd) => {
    const mail = await enter(name, box.replaceAll('\n', lineEnd));
    expect(await readPlace(mail)).toEqual({
      ...Object.fromEntries(
        Object.entries(PARTS).map(([part, text]) => [`0001 Übersicht für 2024/${part}`, text]),
      ),
      '0002 a-b/headers.txt': 'subject: a/b\n',
      '0002 a-b/body.txt': `${body}From one\n>From two\n`.replaceAll('\n', lineEnd),
      '0003 (no subject)/headers.txt': 'To: me\n',
      '0003 (no subject)/body.txt': `last${lineEnd}`,
    });
    expect((await mail.device.stat('/0001 Übersicht für 2024')).details[0]).toEqual([
      'From',
      'André <andre@example.org>',
    ]);
  });

  test('keeps its other messages when one is past a limit', async () => {
    const mail = await enter(
      'a.mbox',
      `${POSTMARK}${'X: y\n'.repeat(2001)}\n\n${POSTMARK}Subject: fine\n\ntext\n`,
    );
    await expect(mail.device.list('/0001 (no subject)')).rejects.toThrow('over 2,000 headers');
    expect(await mail.textAt('/0002 fine/body.txt')).toBe('text\n');
  });

  test('of many megabytes is split rightly, and its parts can be read at once', async () => {
    const files = Array.from({ length: 30 }, (_, index) => noise(index === 7 ? 900_000 : 50_000, index));
    const mail = await enter(
      'a.mbox',
      files.map((file) => `${POSTMARK}${buildMessage({ file })}\n`).join(''),
    );
    const folders = await mail.device.list('/');
    const read = await Promise.all(folders.map(({ name }) => mail.bytesAt(`/${name}/file`)));
    expect(read.map((bytes, index) => bytes.equals(files[index]))).toEqual(files.map(() => true));
  });

  test('may be empty', async () => {
    expect(await readPlace(await enter('a.mbox', ''))).toEqual({});
  });

  test('is unquoted alike however it is cut into chunks', async () => {
    const pieces = fc.array(fc.constantFrom('\n', '\r\n', '\r', '>', 'From ', 'Fr', 'om ', 'x'), {
      maxLength: 30,
      size: 'max',
    });
    await fc.assert(
      fc.asyncProperty(pieces, async (chunks) => {
        const expected = chunks
          .join('')
          .replace(/\n>(>*From )/g, '\n$1')
          .replace(/\n\r?\n$/, '\n');
        expect((await collect(unquote(contentOf(...chunks)))).toString()).toBe(expected);
      }),
      { numRuns: 500 },
    );
  });
});
