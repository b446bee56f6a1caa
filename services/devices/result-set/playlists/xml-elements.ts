import { SaxesParser } from 'saxes';
import { hasRawBytes } from '../../../base/text/names.ts';
import { asLegacyText, LEGACY_WARNING } from './decode.ts';
import { brokenAt, MAX_ENTRY_LENGTH, type ParserContext } from './parser.ts';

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
const MAX_ENTITY_TEXT = 16 * 1024 * 1024;
const INTERNAL_ENTITY = /<!ENTITY\s+([\w.:-]+)\s+(?:"([^"]*)"|'([^']*)')/g;
const EXTERNAL_ENTITY = /<!ENTITY\s+[\w.:-]+\s+(SYSTEM|PUBLIC)/;

/** Builds elements from XML as it streams by. Nothing outside the text is ever read. */
export function parseXml(listener: XmlListener) {
  const parser = new SaxesParser();
  let open: XmlElement | undefined;
  let depth = 0;
  let lastTagLine = 1;
  let pendingLength = 0;
  let hasBegun = false;
  let hasExternalEntities = false;
  let isLegacy = false;

  const addText = (text: string) => open?.children.push(text);
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('doctype', (doctype) => {
    hasExternalEntities = EXTERNAL_ENTITY.test(doctype);
    defineEntities(parser, doctype);
  });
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
    if (cause === 'undefined entity' && hasExternalEntities) {
      throw brokenAt(
        parser.line,
        'It uses an external entity, and Purser never loads those. Write the text in its place.',
      );
    }
    // The parser takes all that follows a bare "&" for an entity's name, and so fails far below it.
    const mayBeAmpersand = /entity name|^unclosed tag/.test(cause);
    const advice = mayBeAmpersand
      ? 'Check that the file is whole, and that each & is written &amp;.'
      : 'Correct that line.';
    throw brokenAt(mayBeAmpersand ? lastTagLine : parser.line, `The XML is broken (${cause}). ${advice}`);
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
        throw brokenAt(
          lastTagLine,
          'An element is over 4 MB long, or a bare & swallows the rest. Check the file.',
        );
      parser.write(text);
    },
    end(): void {
      if (!hasBegun) throw brokenAt(1, 'The file is empty. Save the playlist again from where it came.');
      parser.close();
    },
  };
}

/** Each use of an entity counts against one budget, so that a few lines cannot grow into gigabytes. */
function defineEntities(parser: SaxesParser, doctype: string): void {
  let budget = MAX_ENTITY_TEXT;
  const expand = (text: string) =>
    text.replace(/&(#x?)?([\w.:-]+);/g, (whole, mark, name) => {
      if (!mark) return parser.ENTITIES[name] ?? whole;
      const code = Number.parseInt(name, mark === '#x' ? 16 : 10);
      return code > 0 && code <= 0x10ffff ? String.fromCodePoint(code) : whole;
    });
  for (const [, name = '', double, single] of doctype.matchAll(INTERNAL_ENTITY)) {
    if (name in parser.ENTITIES) continue;
    const value = expand(double ?? single ?? '');
    const get = () => {
      budget -= value.length;
      if (budget < 0) throw brokenAt(parser.line, 'Its entities expand to over 16 MB. This is no playlist.');
      return value;
    };
    Object.defineProperty(parser.ENTITIES, name, { get });
  }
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
