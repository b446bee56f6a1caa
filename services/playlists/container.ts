import type { ContainerModule } from '../devices/containers.ts';

export const open: ContainerModule['open'] = () => Promise.reject(new Error('This device is not built yet.'));
