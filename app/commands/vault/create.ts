import type { Suite } from '../../../services/base/crypto/suite.ts';
import { DEFAULT_SUITE, SUITES } from '../../../services/base/crypto/suites.ts';
import { cancellation, refusal } from '../../../services/base/errors/failure.ts';
import { locationOf } from '../../../services/devices/place.ts';
import { open } from '../../../services/devices/vault/container.ts';
import { checkNewVault, createVault } from '../../../services/devices/vault/create.ts';
import { hasVaultName } from '../../../services/devices/vault/vault.ts';
import type { App } from '../../app.ts';
import { choose, confirm, showWait } from '../../dialogs/choose.ts';
import { completeLocation, resolveTyped } from '../../dialogs/completion.ts';
import { askForm } from '../../dialogs/form.ts';
import { titleOf } from '../../panes/pane-props.ts';
import { askNewPassword, showRecoveryKey } from './password-dialogs.ts';

const TITLE = 'New vault';
const USUAL_NAME = 'safe.cdb';

function askFileAndSuite(app: App) {
  const { workspace, pane } = app;
  const here = pane.place;
  const options = SUITES.map((suite) => ({ value: suite, label: suite.name, note: suite.warning }));
  return askForm(app, {
    title: TITLE,
    text: [`In ${titleOf(here)}`],
    fields: {
      name: {
        kind: 'text',
        label: 'Name',
        placeholder: USUAL_NAME,
        complete: completeLocation(workspace, here),
      },
      suite: { kind: 'choice', label: 'Cipher', value: DEFAULT_SUITE, options },
    },
    action: 'Continue',
    async submit({ name: typed, suite }) {
      const name = typed || USUAL_NAME;
      if (/(^|\/)$/.test(name.trim())) throw refusal('Give the vault a name.');
      const file = await resolveTyped(workspace, hasVaultName(name) ? name : `${name}.cdb`, here);
      await checkNewVault(file);
      if (workspace.find(locationOf(file)))
        throw refusal('A vault of this name is still open. Lock it first.');
      return { file, suite };
    },
  });
}

async function askSecrets(app: App, location: string, { name, warning, encrypts }: Suite) {
  if (warning && !(await confirm(app, { title: TITLE, text: [warning], action: `Use ${name}` })))
    throw cancellation();
  if (!encrypts) return { password: '' };
  const password = await askNewPassword(app, TITLE, location);
  const withRecoveryKey = await choose(app, {
    title: TITLE,
    text: ['Make a recovery key too? Kept on paper, it opens the vault if you forget the password.'],
    choices: [
      { key: 'enter', label: 'Yes', value: true },
      { key: 'n', label: 'No', value: false },
    ],
  });
  if (withRecoveryKey === undefined) throw cancellation();
  return { password, withRecoveryKey };
}

export async function create(app: App): Promise<void> {
  const { workspace, pane } = app;
  const wanted = await askFileAndSuite(app);
  if (!wanted) return;
  const { file, suite } = wanted;
  const secrets = await askSecrets(app, locationOf(file), suite);
  let key: string | undefined;

  async function makeAndEnter(): Promise<void> {
    key = await createVault(workspace, file, { suite, ...secrets });
    // The recovery key spares a second run of scrypt.
    const device = await open(file, workspace, {
      askPassword: async (_location, problem) =>
        problem ? Promise.reject(problem) : (key ?? secrets.password),
    });
    await pane.go({ device: workspace.add(device), path: '/' });
  }

  await showWait(app, 'Creating the vault…', makeAndEnter()).finally(
    () => key && showRecoveryKey(app, locationOf(file), key),
  );
}
