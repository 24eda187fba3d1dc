import path from 'node:path';
import type * as esbuild from 'esbuild';

const DEFAULT_CHAIN_PACKAGE = '@aws-sdk/credential-provider-node';

/**
 * Replaces the SDK's default credential chain with a provider that reads only the environment, which is where both
 * Lambda and `dev` put a function's credentials. The rest of the chain (profiles, SSO and the metadata address) would
 * add 85 kB to every bundle, along with ways to act as someone else.
 */
export const environmentCredentialsPlugin: esbuild.Plugin = {
  name: 'credentials',
  setup(build) {
    build.onResolve({ filter: /^@aws-sdk\/credential-provider-node$/ }, async ({ importer, resolveDir, kind }) => {
      if (!importer.endsWith('runtimeConfig.js')) return undefined;
      const chain = await build.resolve(DEFAULT_CHAIN_PACKAGE, { resolveDir, kind });
      return { path: 'credentials', namespace: 'credentials', pluginData: path.dirname(chain.path) };
    });
    build.onLoad({ filter: /./, namespace: 'credentials' }, ({ pluginData }) => ({
      contents: "export { fromEnv as defaultProvider } from '@aws-sdk/credential-provider-env';",
      resolveDir: pluginData,
    }));
  },
};
