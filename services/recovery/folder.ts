import { stateFolder } from '../config/folders.ts';

export const recoveryFolder = () => `${stateFolder()}/sessions`;
