// The example's resources, beside a metric model that is small enough to load in a moment.
import fs from 'node:fs';
import path from 'node:path';
import { EXAMPLE_PROJECT } from '../../../lib/package-root.ts';
import { folderWith } from '../../support/scratch.ts';
import { modelOf } from '../../support/shop.ts';

export const projectFolder = () =>
  folderWith({
    'sluicegate.config.ts': fs.readFileSync(path.join(EXAMPLE_PROJECT, 'sluicegate.config.ts'), 'utf8'),
    'model/shop.yml': modelOf(),
  });
