import { expect, test } from 'vitest';
import { mediaTypeOf } from '../../../../services/base/files/media-type.ts';

test.each([
  ['song.MP3', 'audio/mpeg'],
  ['/a/new\nline.tar.gz', 'application/gzip'],
  ['html', undefined],
  ['.zip', undefined],
  ['site.html/README', undefined],
  ['a.constructor', undefined],
])('%j is %s', (name, type) => expect(mediaTypeOf(name)).toBe(type));
