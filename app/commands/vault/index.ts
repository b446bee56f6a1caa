import { whyNoVaultOn } from '../../../services/devices/vault/vault.ts';
import type { App } from '../../app.ts';
import type { Command, Feature } from '../command.ts';
import { needsKeys, needsVault } from './chosen-vault.ts';
import { lockChosen, lockEvery, lockWhenIdle, needsUnlocked, unlockedVaults } from './lock.ts';

type Maintenance = keyof typeof import('./maintenance.ts');

const maintenance = (name: Maintenance) => async (app: App) => (await import('./maintenance.ts'))[name](app);
const ON_KEYS = { changesFiles: true, blocked: needsKeys };

const commands: Command[] = [
  {
    id: 'vault.create',
    title: 'New vault',
    changesFiles: true,
    blocked: ({ pane }) => whyNoVaultOn(pane.place.device),
    run: async (app) => (await import('./create.ts')).create(app),
  },
  { id: 'vault.lock', title: 'Vault: lock', blocked: needsUnlocked, run: lockChosen },
  {
    id: 'vault.lock-all',
    title: 'Lock all vaults',
    blocked: (app) => (unlockedVaults(app).length > 0 ? undefined : 'No vault is unlocked.'),
    run: lockEvery,
  },
  {
    id: 'vault.info',
    title: 'Vault: cipher, content and free space',
    blocked: needsVault,
    run: maintenance('info'),
  },
  {
    id: 'vault.verify',
    title: 'Vault: verify everything in it',
    blocked: needsVault,
    run: maintenance('verify'),
  },
  { id: 'vault.passwd', title: 'Vault: change the password', ...ON_KEYS, run: maintenance('passwd') },
  {
    id: 'vault.recovery-key',
    title: 'Vault: make a new recovery key',
    ...ON_KEYS,
    run: maintenance('recoveryKey'),
  },
  { id: 'vault.rekey', title: 'Vault: replace every key', ...ON_KEYS, run: maintenance('rekey') },
  {
    id: 'vault.compact',
    title: 'Vault: compact its file',
    changesFiles: true,
    blocked: needsVault,
    run: maintenance('compact'),
  },
];

export const vault: Feature = { title: 'Vaults', commands, start: lockWhenIdle };
