import path from 'node:path';
import type * as esbuild from 'esbuild';

const CHAIN = '@aws-sdk/credential-provider-node';

/**
 * Lambda, like `dev`, gives a function its credentials in the environment. The rest of the SDK's default chain (profiles,
 * SSO, the metadata address) would add 85 kB to every bundle, and ways to act as someone else.
 */
export const environmentCredentialsPlugin: esbuild.Plugin = {
  name: 'credentials',
  setup(build) {
    build.onResolve({ filter: /^@aws-sdk\/credential-provider-node$/ }, async ({ importer, resolveDir, kind }) => {
      if (!importer.endsWith('runtimeConfig.js')) return undefined;
      const chain = await build.resolve(CHAIN, { resolveDir, kind });
      return { path: 'credentials', namespace: 'credentials', pluginData: path.dirname(chain.path) };
    });
    build.onLoad({ filter: /./, namespace: 'credentials' }, ({ pluginData }) => ({
      contents: "export { fromEnv as defaultProvider } from '@aws-sdk/credential-provider-env';",
      resolveDir: pluginData,
    }));
  },
};
