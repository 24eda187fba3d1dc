import catalog from 'sluicegate:catalog';
import model from 'sluicegate:model';
import { DEFAULT_SETTINGS } from './settings.ts';
import type { MetricsDeployment } from './tables/tenant-tables.ts';

export const deployed: MetricsDeployment = { model, settings: { ...DEFAULT_SETTINGS, ...catalog.metrics } };
