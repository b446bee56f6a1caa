// A server without a login: OpenSSH's sftp-server and sh, started on pipes in place of ssh. Neither may ignore
// permissions. A test can step into each call, to play another kind of server or to drop the link there.
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { Failure } from '../../services/base/errors/failure.ts';
import { openLink } from '../../services/devices/remote/link.ts';
import { linkDropped } from '../../services/devices/remote/session.ts';
import { writeTree } from './files.js';
import { createSandbox } from './sandbox.js';

const UNPRIVILEGED = process.getuid() === 0 ? 'setpriv --bounding-set=-all --inh-caps=-all' : '';

/** For `on`. */
export const failWith = (code) => () => Promise.reject(new Failure(code));

/** `lacks` names extensions that the server does not have. `tools` are scripts that come first on its PATH. */
export async function pipedServer(tree, { hasShell = false, lacks = [], tools = {} } = {}) {
  const box = createSandbox(tree);
  const bin = join(box.home, 'bin');
  const ssh = `for last; do :; done
    case $last in
      sftp) exec ${UNPRIVILEGED} /usr/lib/openssh/sftp-server ${lacks.length > 0 ? `-P ${lacks}` : ''} ;;
      *' sh') ${hasShell ? `PATH='${bin}':$PATH exec ${UNPRIVILEGED} $last` : ''} ;;
    esac
    exit 1`;
  for (const [name, script] of Object.entries({ ...tools, ssh })) {
    writeTree(bin, { [name]: `#!/bin/sh\n${script}\n` });
    chmodSync(join(bin, name), 0o755);
  }
  const address = { host: 'piped', handle: 'sftp://piped' };
  const real = await openLink({ address, command: `'${bin}/ssh'`, warn: () => {} });
  onTestFinished(real.close);

  const [calls, handlers, connections] = [[], {}, []];
  function watch(owner, names) {
    for (const name of names) {
      const call = owner[name];
      owner[name] = (...args) => {
        calls.push({ name, args });
        const proceed = (...others) => call(...(others.length > 0 ? others : args));
        return handlers[name] ? handlers[name](proceed, ...args) : proceed();
      };
    }
  }
  function watched(connection) {
    if (connections.includes(connection)) return connection;
    connections.push(connection);
    const { sftp, shells } = connection;
    watch(
      sftp,
      Object.keys(sftp).filter((name) => typeof sftp[name] === 'function' && name !== 'offers'),
    );
    if (shells) watch(shells, ['run']);
    if (shells) watch(connection, ['findFacts']);
    return connection;
  }
  const link = {
    ...real,
    use: (work, signal) => real.use((connection, isRepeat) => work(watched(connection), isRepeat), signal),
  };
  const connection = await link.use(async (first) => first);
  const drop = () => connections.at(-1).login.close();

  return Object.assign(box, {
    link,
    connection,
    sftp: connection.sftp,
    drop,
    logins: () => connections.length,
    /** The names of the calls so far, among `names`. */
    called: (...names) => calls.map(({ name }) => name).filter((name) => names.includes(name)),
    /** `handler` gets a function that makes the call, and the call's arguments. */
    on: (name, handler) => Object.assign(handlers, { [name]: handler }),
    /** The next such call has its effect, but the link drops before the answer. */
    dropAfter(name) {
      handlers[name] = async (proceed) => {
        delete handlers[name];
        await proceed();
        drop();
        throw linkDropped();
      };
    },
  });
}
