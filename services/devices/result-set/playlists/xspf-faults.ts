// Where a playlist breaks the XSPF specification in ways that leave its tracks clear.
import { wholeNumberOf } from './parser.ts';
import { PLAYLIST_CHILDREN, TRACK_CHILDREN, XSPF_NAMESPACE } from './write-xspf.ts';
import { childrenOf, namespaceOf, textOf, type XmlElement } from './xml-elements.ts';

const CHILDREN = new Map([
  ['playlist', PLAYLIST_CHILDREN],
  ['trackList', ['track']],
  ['track', TRACK_CHILDREN],
  ['attribution', ['location', 'identifier']],
]);
const REQUIRED_ATTRIBUTE = new Map([
  ['playlist', 'version'],
  ['link', 'rel'],
  ['meta', 'rel'],
  ['extension', 'application'],
]);
const URLS = new Set(['location', 'identifier', 'info', 'image', 'license', 'link']);
const NOT_IN_A_URL = /[\s<>"{}|\\^`]|%(?![\da-f]{2})/i;
const DATE = /^-?\d{4,}-(0\d|1[0-2])-[0-3]\dT[0-2]\d:[0-5]\d:[0-6]\d(\.\d+)?(Z|[+-]\d\d:\d\d)?$/;

/** The first fault of an element and of the children that it still holds. */
export function faultOf(element: XmlElement): { line: number; message: string } | undefined {
  const message = ownFault(element);
  if (message) return { line: element.line, message: `<${element.name}> ${message}.` };
  if (!CHILDREN.has(element.name)) return undefined;
  const seen: string[] = [];
  for (const child of childrenOf(element)) {
    if (seen.includes(child.name) && !mayRepeat(child)) {
      return { line: child.line, message: `<${child.name}> stands twice, and the first is taken.` };
    }
    if (!seen.includes(child.name)) seen.push(child.name);
    const fault = faultOf(child);
    if (fault) return fault;
  }
  if (element.name !== 'playlist' || seen.includes('trackList')) return undefined;
  return { line: element.line, message: '<playlist> has no <trackList>.' };
}

export function mayRepeat({ name, parent }: XmlElement): boolean {
  return (
    /^(link|meta|extension|track)$/.test(name) ||
    (/^(location|identifier)$/.test(name) && parent?.name !== 'playlist')
  );
}

function ownFault(element: XmlElement): string | undefined {
  const { name, attributes, parent, prefix } = element;
  if (parent && !CHILDREN.get(parent.name)?.includes(name)) return `does not belong in <${parent.name}>`;
  const required = REQUIRED_ATTRIBUTE.get(name);
  let declares = !parent || prefix !== parent.prefix;
  for (const key in attributes) {
    declares ||= key.startsWith('xmlns');
    if (key !== required && !/^(xmlns|xml:base$)/.test(key)) return `cannot have the attribute "${key}"`;
  }
  if (declares && namespaceOf(element, prefix) !== XSPF_NAMESPACE) return "is not in XSPF's namespace";
  if (required) {
    const value = attributes[required];
    if (value === undefined) return `lacks its "${required}"`;
    if (parent ? NOT_IN_A_URL.test(value) : !/^[01]$/.test(value)) return `has a wrong "${required}"`;
  }
  if (name !== 'extension') return contentFault(element);
  return rootOf(element).attributes.version === '0' ? 'needs version 1' : undefined;
}

function rootOf(element: XmlElement): XmlElement {
  return element.parent ? rootOf(element.parent) : element;
}

function contentFault(element: XmlElement): string | undefined {
  const { name, children } = element;
  if (CHILDREN.has(name)) {
    return children.some((child) => typeof child === 'string' && child.trim()) ? 'has stray text' : undefined;
  }
  if (children.some((child) => typeof child !== 'string')) return 'has markup in its text';
  const text = textOf(element).trim();
  if (URLS.has(name) && NOT_IN_A_URL.test(text)) return 'is not a proper URL';
  if (name === 'date' && !DATE.test(text)) return 'is not a date';
  const isNumber = name === 'duration' || name === 'trackNum';
  return isNumber && wholeNumberOf(text) === undefined ? 'is not a whole number' : undefined;
}
