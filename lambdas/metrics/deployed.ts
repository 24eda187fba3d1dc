import catalog from 'sluicegate:catalog';
import model from 'sluicegate:model';
import type { Deployed } from './tables/tenant-tables.ts';
import { DEFAULT_SETTINGS } from './settings.ts';

export const deployed: Deployed = { model, settings: { ...DEFAULT_SETTINGS, ...catalog.metrics } };
