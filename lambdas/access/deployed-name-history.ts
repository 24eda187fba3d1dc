import type { NameHistory } from './name-changes.ts';

/**
 * The renames and drops of the deployed project. In a function's bundle, the build replaces this module with the
 * project's own history (see lib/build/bundler.ts). The operator's commands have no project, and get this empty one.
 */
const deployedNameHistory: NameHistory = {};

export default deployedNameHistory;
