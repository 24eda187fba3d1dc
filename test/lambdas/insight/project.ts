// The example's resources, beside a metric model that is small enough to load in a moment.
import fs from 'node:fs';
import path from 'node:path';
import { EXAMPLE_PROJECT } from '../../../lib/package-root.ts';
import { createTempFolder } from '../../support/scratch.ts';
import { shopModel } from '../../support/shop.ts';

export const projectFolder = () =>
  createTempFolder({
    'sluicegate.config.ts': fs.readFileSync(path.join(EXAMPLE_PROJECT, 'sluicegate.config.ts'), 'utf8'),
    'model/shop.yml': shopModel(),
  });
