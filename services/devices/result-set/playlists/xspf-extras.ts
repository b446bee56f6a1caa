import { escapeXml, xmlAttributes } from '../../../base/text/xml.ts';
import { childrenOf, namespaceOf, type XmlElement } from './xml-elements.ts';

const VLC = 'http://www.videolan.org/vlc/playlist/0';
/** VLC plays in the order of these, not in that of the tracks, so they would undo any reordering. */
const VLC_ORDER = new Set(['id', 'item', 'node']);

/** An element as XML that can stand in any XSPF file, or nothing if it must not be kept. */
export function keptForm(element: XmlElement): string[] {
  let { children } = element;
  if (element.attributes.application === VLC) {
    children = childrenOf(element).filter(({ name }) => !VLC_ORDER.has(name));
    if (children.length === 0) return [];
  }
  const declarations: Record<string, string> = {};
  const declare = (at: XmlElement, prefix: string) => {
    if (prefix === '' || prefix === 'xml' || prefix === 'xmlns') return;
    declarations[`xmlns:${prefix}`] ??= namespaceOf(at, prefix) ?? `urn:unknown:${prefix}`;
  };

  function attributesOf(at: XmlElement): Record<string, string> {
    for (const key in at.attributes) declare(at, key.slice(0, Math.max(0, key.indexOf(':'))));
    return at.attributes;
  }

  function write(node: XmlElement | string): string {
    if (typeof node === 'string') return escapeXml(node);
    const prefix = node.prefix === element.prefix ? '' : node.prefix;
    declare(node, prefix);
    const name = prefix ? `${prefix}:${node.name}` : node.name;
    return `<${name}${xmlAttributes(attributesOf(node))}>${node.children.map(write).join('')}</${name}>`;
  }

  const inside = children.map(write).join('');
  const attributes = { ...attributesOf(element), ...declarations, xmlns: undefined };
  return [`<${element.name}${xmlAttributes(attributes)}>${inside}</${element.name}>`];
}
