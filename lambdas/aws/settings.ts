/** The environment variable behind each name that a deployment gives its functions. */
export const SETTINGS = {
  controlTable: 'SLUICEGATE_CONTROL_TABLE',
  recordsTable: 'SLUICEGATE_RECORDS_TABLE',
  activityTable: 'SLUICEGATE_ACTIVITY_TABLE',
  timelineTable: 'SLUICEGATE_TIMELINE_TABLE',
  logStream: 'SLUICEGATE_LOG_STREAM',
  logDatabase: 'SLUICEGATE_LOG_DATABASE',
  logWorkgroup: 'SLUICEGATE_LOG_WORKGROUP',
  logBucket: 'SLUICEGATE_LOG_BUCKET',
  /** A number, or `forever`. */
  logRetentionDays: 'SLUICEGATE_LOG_RETENTION_DAYS',
  digestBucket: 'SLUICEGATE_DIGEST_BUCKET',
  digestKey: 'SLUICEGATE_DIGEST_KEY',
  dataBucket: 'SLUICEGATE_DATA_BUCKET',
  dataDatabase: 'SLUICEGATE_DATA_DATABASE',
  dataWorkgroup: 'SLUICEGATE_DATA_WORKGROUP',
  refreshQueue: 'SLUICEGATE_REFRESH_QUEUE',
  changesQueue: 'SLUICEGATE_CHANGES_QUEUE',
  webhooksQueue: 'SLUICEGATE_WEBHOOKS_QUEUE',
  sessionSecret: 'SLUICEGATE_SESSION_SECRET',
  signInSecret: 'SLUICEGATE_SIGN_IN_SECRET',
  /** An id, or `NO_USER_POOL`. */
  userPool: 'SLUICEGATE_USER_POOL',
  /** The id of a Bedrock model or inference profile, or `NO_AI_MODEL`. */
  aiModel: 'SLUICEGATE_AI_MODEL',
} as const;

export const NO_USER_POOL = 'none';
export const NO_AI_MODEL = 'none';

export type SettingName = keyof typeof SETTINGS;
export type Settings = Record<SettingName, string>;

/** Where SDK clients connect, and as whom. What is left out comes from the environment. */
export interface AwsConnection {
  readonly endpoint?: string;
  readonly region?: string;
  readonly credentials?: { readonly accessKeyId: string; readonly secretAccessKey: string };
}

/** One deployment's AWS resources, as a function or an operator's command reaches them. */
export interface Cloud {
  readonly connection: AwsConnection;
  setting(name: SettingName): string;
}

/** The deployment that this function runs in. */
export const currentCloud: Cloud = {
  connection: {},
  setting(name) {
    const value = process.env[SETTINGS[name]];
    if (!value) throw new Error(`${SETTINGS[name]} is not set for this function`);
    return value;
  },
};

/** Makes `create` run once for each deployment, so that clients keep their connections between calls. */
export function perCloud<T>(create: (cloud: Cloud) => T): (cloud: Cloud) => T {
  const made = new WeakMap<Cloud, T>();
  return (cloud) => {
    const value = made.get(cloud) ?? create(cloud);
    made.set(cloud, value);
    return value;
  };
}

/** Set by `dev --allow-local-webhooks`. It is not among the settings that a stack can give a function. */
export const ALLOW_LOOPBACK_VARIABLE = 'SLUICEGATE_ALLOW_LOCAL_WEBHOOKS';

export function allowsLoopbackWebhooks(): boolean {
  return process.env[ALLOW_LOOPBACK_VARIABLE] === 'true';
}
