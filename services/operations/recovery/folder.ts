import { stateFolder } from '../../system/config/folders.ts';

export const recoveryFolder = () => `${stateFolder()}/sessions`;
