import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { unavailable } from '../../base/errors.ts';

/** The folder beside this function's bundle into which the build copies the console. */
export const SITE_FOLDER = 'site';

export interface SiteFile {
  readonly type: string;
  readonly bytes: Buffer;
  /** The compressed file. A font has none, because it is compressed already. */
  readonly gzipped: Buffer | undefined;
}

const CONTENT_TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.txt': 'text/plain; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

function readSite(): Map<string, SiteFile> {
  const folder = path.join(import.meta.dirname, SITE_FOLDER);
  if (!fs.existsSync(folder)) throw unavailable('The console has not been built. `npm run setup` builds it.');
  const files = new Map<string, SiteFile>();
  for (const name of fs.readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
    const type = CONTENT_TYPES[path.extname(name)];
    if (!type) continue;
    const bytes = fs.readFileSync(path.join(folder, name));
    files.set(name.replaceAll(path.sep, '/'), {
      type,
      bytes,
      gzipped: type.startsWith('font/') ? undefined : gzipSync(bytes),
    });
  }
  return files;
}

let site: Map<string, SiteFile> | undefined;

/** Looks the name up among the files that were read beforehand, so a caller's text never becomes a file system path. */
export function findSiteFile(name: string): SiteFile | undefined {
  site ??= readSite();
  return site.get(name);
}
