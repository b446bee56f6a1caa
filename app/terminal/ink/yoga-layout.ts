// Stands in for the package of this name, whose top-level await would hold up all other loading.
import { loadYoga } from 'yoga-layout/load';

const yoga = {};
export default yoga;

/** Ink can render once this has resolved. */
export const layoutEngineLoaded: Promise<unknown> = loadYoga().then((engine) => Object.assign(yoga, engine));
