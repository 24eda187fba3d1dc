// The first byte of each message, under the name that PostgreSQL's documentation gives the message.

/** The messages that a client sends once it has logged in. */
export const FRONTEND = {
  bind: 'B',
  close: 'C',
  describe: 'D',
  execute: 'E',
  flush: 'H',
  functionCall: 'F',
  parse: 'P',
  query: 'Q',
  sync: 'S',
  terminate: 'X',
} as const;

/** The message in which a client sends its password. */
export const PASSWORD_MESSAGE = 'p';

/** The first field of Describe and Close, which says what the message is about. */
export const TARGET = { statement: 'S', portal: 'P' } as const;

/** The messages that a server sends. */
export const BACKEND = {
  authentication: 'R',
  backendKeyData: 'K',
  bindComplete: '2',
  closeComplete: '3',
  commandComplete: 'C',
  dataRow: 'D',
  emptyQueryResponse: 'I',
  errorResponse: 'E',
  negotiateProtocolVersion: 'v',
  noData: 'n',
  noticeResponse: 'N',
  parameterDescription: 't',
  parameterStatus: 'S',
  parseComplete: '1',
  portalSuspended: 's',
  readyForQuery: 'Z',
  rowDescription: 'T',
} as const;

/** The status that ReadyForQuery reports. */
export const TRANSACTION_STATUS = { idle: 'I', open: 'T', failed: 'E' } as const;

export type TransactionStatus = (typeof TRANSACTION_STATUS)[keyof typeof TRANSACTION_STATUS];
