import type { App } from '../../app.ts';
import type { Command, Feature } from '../command.ts';
import { needsKeys, needsVault } from './chosen.ts';
import { lockChosen, lockEvery, lockWhenIdle, needsUnlocked, unlockedVaults } from './lock.ts';

type Upkeep = keyof typeof import('./upkeep.ts');

const upkeep = (name: Upkeep) => async (app: App) => (await import('./upkeep.ts'))[name](app);
const ON_KEYS = { changesFiles: true, blocked: needsKeys };

const commands: Command[] = [
  {
    id: 'vault.create',
    title: 'New vault',
    changesFiles: true,
    blocked: ({ pane }) =>
      pane.place.device.hostPath ? undefined : 'A vault can only be made on a disk. Go to a folder first.',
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
    run: upkeep('info'),
  },
  { id: 'vault.verify', title: 'Vault: verify everything in it', blocked: needsVault, run: upkeep('verify') },
  { id: 'vault.passwd', title: 'Vault: change the password', ...ON_KEYS, run: upkeep('passwd') },
  {
    id: 'vault.recovery-key',
    title: 'Vault: make a new recovery key',
    ...ON_KEYS,
    run: upkeep('recoveryKey'),
  },
  { id: 'vault.rekey', title: 'Vault: replace every key', ...ON_KEYS, run: upkeep('rekey') },
  {
    id: 'vault.compact',
    title: 'Vault: compact its file',
    changesFiles: true,
    blocked: needsVault,
    run: upkeep('compact'),
  },
];

export const vault: Feature = { title: 'Vaults', commands, start: lockWhenIdle };
