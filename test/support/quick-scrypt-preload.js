// See `withQuickScrypt` in vault.js.
import crypto from 'node:crypto';

const { scrypt } = crypto;
crypto.scrypt = (password, salt, length, options, done) =>
  scrypt(password, salt, length, { ...options, N: 2 ** Number(process.env.SCRYPT_LOG_N) }, done);
