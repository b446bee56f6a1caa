import type { ContainerModule } from '../containers.ts';

export const open: ContainerModule['open'] = () => Promise.reject(new Error('This device is not built yet.'));
