// What an XML parser must not see as it stands: a document's own entities, and an `&` that begins none.
import { brokenAt } from './parser.ts';

interface Reader {
  readonly line: number;
  write(text: string): unknown;
}

const MAX_DEPTH = 64;
const MAX_ENTITY_TEXT = 16 * 1024 * 1024;
const PREDEFINED = /^(amp|lt|gt|quot|apos)$/;
/** Comments and quoted text are matched too, so that nothing inside them is taken for a declaration. */
const DECLARATION =
  /<!--.*?-->|<\?.*?\?>|<!ENTITY\s+([^\s%]+)\s+(?:"([^"]*)"|'([^']*)'|(SYSTEM|PUBLIC))|"[^"]*"|'[^']*'/gs;
const REFERENCE = /&([\p{L}_:][\p{L}\d_.:-]*);/gu;
const MARKUP = /<!\[CDATA\[|<!--|&(?:(#\d+|#x[\da-fA-F]+|[\p{L}_:][\p{L}\d_.:-]*);)?/gu;

/** The text that it is given must not end inside a tag's opening or an entity's name. */
export function createEntityExpander(reader: Reader, onBareAmpersand: () => void) {
  const declared = new Map<string, string>();
  const external = new Set<string>();
  const expanded = new Map<string, string>();
  let budget = MAX_ENTITY_TEXT;
  /** What ends the comment or CDATA section that is open. */
  let closing = '';

  /** Each use counts against one budget, so that a few lines cannot grow into gigabytes. */
  function expand(name: string, within: readonly string[] = []): string {
    const value = declared.get(name);
    if (external.has(name))
      throw brokenAt(
        reader.line,
        'It uses an external entity, and Purser never loads those. Write the text in its place.',
      );
    if (value === undefined) return `&${name};`;
    if (within.includes(name) || within.length >= MAX_DEPTH)
      throw brokenAt(
        reader.line,
        `The entity "${name}" refers to itself, or lies over ${MAX_DEPTH} deep. Correct it.`,
      );
    const text =
      expanded.get(name) ?? value.replace(REFERENCE, (_, inner) => expand(inner, [...within, name]));
    expanded.set(name, text);
    budget -= text.length;
    if (budget < 0) throw brokenAt(reader.line, 'Its entities expand to over 16 MB. This is no playlist.');
    return text;
  }

  return {
    declare(doctype: string): void {
      for (const [, name, double, single, system] of doctype.matchAll(DECLARATION)) {
        if (!name || PREDEFINED.test(name) || declared.has(name) || external.has(name)) continue;
        if (system) external.add(name);
        else declared.set(name, withCharacters(double ?? single ?? ''));
      }
    },
    write(text: string): void {
      let written = 0;
      for (let at = 0; at < text.length; ) {
        if (closing) {
          at = text.indexOf(closing, at);
          if (at < 0) break;
          closing = '';
        }
        MARKUP.lastIndex = at;
        const match = MARKUP.exec(text);
        if (!match) break;
        const [whole, name] = match;
        at = match.index + whole.length;
        if (whole.startsWith('<')) closing = whole === '<!--' ? '-->' : ']]>';
        if (closing || name?.startsWith('#') || PREDEFINED.test(name ?? '')) continue;
        // The declarations are known once the parser has come this far.
        reader.write(text.slice(written, match.index));
        written = at;
        if (name === undefined) onBareAmpersand();
        const replacement = name === undefined ? '&amp;' : expand(name);
        // Plain text may stand in an attribute, which its quotes must not end.
        reader.write(
          replacement.includes('<')
            ? replacement
            : replacement.replace(/["'\n]/g, (mark) => `&#${mark.charCodeAt(0)};`),
        );
      }
      reader.write(text.slice(written));
    },
  };
}

/** In a declaration, references to characters are replaced at once, and those to entities only when it is used. */
function withCharacters(value: string): string {
  return value.replace(/&#(\d+|x[\da-fA-F]+);/g, (whole, digits) => {
    const code = Number(`0${digits}`);
    return code > 0 && code <= 0x10ffff ? String.fromCodePoint(code) : whole;
  });
}
