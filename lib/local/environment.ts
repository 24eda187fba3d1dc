import os from 'node:os';
import { type AwsConnection, SETTINGS, type SettingName, type Settings } from '../../lambdas/aws/settings.ts';

const isAwsVariable = (name: string): boolean => /^AWS_/i.test(name);

/** The SDK is pinned to versions that run on Node 20, so its warning about later ones does not apply. */
export const SDK_WARNING_OFF = { AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true' } as const;

const NO_AWS_ACCOUNT = {
  ...SDK_WARNING_OFF,
  AWS_CONFIG_FILE: os.devNull,
  AWS_SHARED_CREDENTIALS_FILE: os.devNull,
  AWS_EC2_METADATA_DISABLED: 'true',
};

/**
 * Hides the operator's AWS configuration from a process that only calls the stand-ins. Even a client with its own
 * endpoint and credentials reads the operator's profile, where FIPS mode would fail each call and `defaults_mode =
 * auto` would query the instance metadata address.
 */
export function clearAwsEnvironment(): void {
  for (const name of Object.keys(process.env).filter(isAwsVariable)) delete process.env[name];
  Object.assign(process.env, NO_AWS_ACCOUNT);
}

/** Builds the variables that point a function's SDK clients at `connection`, and at nothing else. */
export function buildAwsEnvironment(connection: Required<AwsConnection>): NodeJS.ProcessEnv {
  return {
    ...NO_AWS_ACCOUNT,
    AWS_ENDPOINT_URL: connection.endpoint,
    AWS_REGION: connection.region,
    AWS_ACCESS_KEY_ID: connection.credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: connection.credentials.secretAccessKey,
  };
}

/** Builds the functions' `process.env`. The operator's other variables are passed on, for a project's own endpoints. */
export function buildFunctionEnvironment(connection: Required<AwsConnection>, settings: Settings): NodeJS.ProcessEnv {
  const names = Object.keys(SETTINGS) as SettingName[];
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !isAwsVariable(name))),
    ...Object.fromEntries(names.map((name) => [SETTINGS[name], settings[name]])),
    ...buildAwsEnvironment(connection),
  };
}
