// Stands in for ssh. It serves the folder /d, which holds the file `good`, and misbehaves as FAULT says.
const { FAULT } = process.env;
if (!process.argv.includes('-s')) process.exit(1);

const u32 = (value) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
const text = (value) => Buffer.concat([u32(Buffer.byteLength(value)), Buffer.from(value)]);
const facts = (mode) => Buffer.concat([u32(7), u32(0), u32(4), u32(0), u32(0), u32(mode)]);
const [FILE, FOLDER] = [facts(0o104755), facts(0o40755)];
const names = (...all) => [104, u32(all.length), ...all.flatMap((name) => [text(name), text(''), FILE])];
const status = (code) => [101, u32(code), text(''), text('')];
const [, ...many] = FAULT === 'endless' ? names(...Array(30_000).fill('x')) : [];
const MANY_NAMES = [104, Buffer.concat(many)];
let hasListed = false;

function listing() {
  if (hasListed && FAULT !== 'endless') return status(1);
  hasListed = true;
  if (FAULT === 'endless') return MANY_NAMES;
  return FAULT.startsWith('name:') ? names('good', FAULT.slice(5)) : names('good');
}

function answer(type, body) {
  const path = () => body.subarray(4, 4 + body.readUInt32BE()).toString();
  if (type === 16) return names(path() === '.' ? '/d' : path());
  if (type === 7 || type === 17) {
    if (path().startsWith('/proc') || path().includes('.purser-')) return status(2);
    return [105, ['/', '/d'].includes(path()) ? FOLDER : FILE];
  }
  if (type === 8) return [105, FILE];
  if (type === 3 || type === 11) return [102, text('h')];
  if (type === 12) return listing();
  if (type !== 5) return status(0);
  if (body.readBigUInt64BE(5) > 0n) return status(1);
  if (FAULT === 'cut short') return [103, u32(400), Buffer.from('evil')];
  if (FAULT === 'wrong kind') return names('good');
  return [103, text(FAULT === 'too much' ? 'x'.repeat(100_000) : 'evil')];
}

function send(type, ...parts) {
  const body = Buffer.concat([Buffer.from([type]), ...parts]);
  const isOversized = FAULT === 'oversized' && type === 103;
  process.stdout.write(Buffer.concat([u32(isOversized ? 2 ** 31 : body.length), body]));
}

let held = Buffer.alloc(0);
process.stdin.on('data', (chunk) => {
  held = Buffer.concat([held, chunk]);
  for (
    ;
    held.length >= 4 && held.length >= 4 + held.readUInt32BE();
    held = held.subarray(4 + held.readUInt32BE())
  ) {
    if (held[4] === 1) send(2, u32(3));
    else {
      const [type, ...parts] = answer(held[4], held.subarray(9));
      send(type, FAULT === 'unasked' && type === 103 ? u32(2 ** 30) : held.subarray(5, 9), ...parts);
    }
  }
});
