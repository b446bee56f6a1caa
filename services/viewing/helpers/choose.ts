import { mediaTypeOf } from '../../base/files/media-type.ts';
import { compilePattern } from '../../base/files/name-pattern.ts';
import type { HelperConfig } from '../../system/config/config.ts';

const UNKNOWN_TYPE = 'application/octet-stream';

/** In the order of the config. A helper with both a name pattern and a type needs both to match. */
export function helpersFor(helpers: readonly HelperConfig[], name: string): HelperConfig[] {
  const type = mediaTypeOf(name) ?? UNKNOWN_TYPE;
  const allows = (pattern: string | undefined, text: string) => !pattern || compilePattern(pattern)(text);
  return helpers.filter((helper) => allows(helper.name, name) && allows(helper.mime, type));
}
