import { SaxesParser } from 'saxes';
import { hasRawBytes } from '../../../base/text/names.ts';
import { asLegacyText, LEGACY_WARNING } from './decode.ts';
import { brokenAt, MAX_ENTRY_LENGTH, type ParserContext } from './parser.ts';
import { createEntityExpander } from './xml-entities.ts';

export interface XmlElement {
  /** Without its prefix. */
  readonly name: string;
  readonly prefix: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: (XmlElement | string)[];
  readonly parent?: XmlElement;
  readonly line: number;
}

export interface XmlListener extends Pick<ParserContext, 'warn'> {
  onRoot(root: XmlElement): void;
  /** True if it has dealt with the element, which is then not kept among its parent's children. */
  onClose(element: XmlElement): boolean;
}

const MAX_DEPTH = 64;

/** Builds elements from XML as it streams by. Nothing outside the text is ever read. */
export function parseXml(listener: XmlListener) {
  const parser = new SaxesParser();
  const entities = createEntityExpander(parser, () =>
    listener.warn(parser.line, 'An & is not written &amp;, and was taken as it is.'),
  );
  let open: XmlElement | undefined;
  let depth = 0;
  let lastTagLine = 1;
  let pendingLength = 0;
  let hasBegun = false;
  let isLegacy = false;

  const addText = (text: string) => open?.children.push(text);
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('doctype', entities.declare);
  parser.on('opentag', ({ name, attributes }) => {
    lastTagLine = parser.line;
    if (++depth > MAX_DEPTH)
      throw brokenAt(parser.line, `Elements are nested over ${MAX_DEPTH} deep. This is no playlist.`);
    const colon = name.indexOf(':');
    const prefix = colon < 0 ? '' : name.slice(0, colon);
    open = { name: name.slice(colon + 1), prefix, attributes, children: [], parent: open, line: parser.line };
    if (depth === 1) listener.onRoot(open);
  });
  parser.on('closetag', () => {
    lastTagLine = parser.line;
    const element = open;
    open = element?.parent;
    depth--;
    if (element && listener.onClose(element)) pendingLength = 0;
    else if (element) open?.children.push(element);
  });
  parser.on('error', ({ message }) => {
    const cause = message.replace(/^\d+:\d+: |\.$/g, '');
    const isCutShort = cause.startsWith('unclosed tag');
    const advice = isCutShort ? 'Check that the file is whole.' : 'Correct that line.';
    throw brokenAt(isCutShort ? lastTagLine : parser.line, `The XML is broken (${cause}). ${advice}`);
  });

  return {
    write(slice: string): void {
      let text = slice;
      if (!hasBegun) {
        // XML allows nothing before its declaration, but people's files have blank lines there.
        text = slice.trimStart();
        parser.line += slice.slice(0, slice.length - text.length).split('\n').length - 1;
        hasBegun = text !== '';
      }
      if (hasRawBytes(text)) {
        const before = text.slice(0, text.search(/\p{Cs}/u));
        if (!isLegacy) listener.warn(parser.line + before.split('\n').length - 1, LEGACY_WARNING);
        isLegacy = true;
        text = text.replace(/[^<>]+/g, asLegacyText);
      }
      pendingLength += text.length;
      if (pendingLength > MAX_ENTRY_LENGTH)
        throw brokenAt(lastTagLine, 'An element is over 4 MB long. Check the file.');
      entities.write(text);
    },
    end(): void {
      if (!hasBegun) throw brokenAt(1, 'The file is empty. Save the playlist again from where it came.');
      parser.close();
    },
  };
}

export function textOf(element: XmlElement): string {
  const [first] = element.children;
  if (element.children.length === 1 && typeof first === 'string') return first;
  return element.children.map((child) => (typeof child === 'string' ? child : textOf(child))).join('');
}

export function childrenOf(element: XmlElement): XmlElement[] {
  return element.children.filter((child) => typeof child !== 'string');
}

/** What a prefix stands for at an element. */
export function namespaceOf(element: XmlElement | undefined, prefix: string): string | undefined {
  const declared = element?.attributes[prefix ? `xmlns:${prefix}` : 'xmlns'];
  return declared ?? (element && namespaceOf(element.parent, prefix));
}
