// This module is what a project imports as 'sluicegate'.
export * from '../lambdas/index.ts';
