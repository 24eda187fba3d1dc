import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { ServiceError } from '../json-protocol.ts';
import type { ObjectStore } from '../object-store.ts';
import { PRESIGNED_PARAMETERS, splitTarget } from '../signature.ts';
import { LIST_PARAMETERS, listPage } from './listing.ts';
import { copyObject, deleteObject, getObject, putObject } from './objects.ts';
import { sendXml, sendXmlError } from './xml.ts';

const KNOWN_HEADERS = [
  'x-amz-date',
  'x-amz-user-agent',
  'x-amz-content-sha256',
  'x-amz-copy-source',
  'x-amz-checksum-mode',
];
const PUT_HEADERS = ['if-none-match', 'content-md5'];
/** Each would change what S3 does, so none may be ignored. */
const MEANINGFUL_HEADER = /^(x-amz-|if-|content-(md5|encoding)$)/;

const unknown = (what: string): ServiceError =>
  new ServiceError('NotImplemented', `The stand-in does not have ${what}.`);

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new ServiceError('InvalidURI', 'The path is not valid percent-encoding.');
  }
}

async function serve(store: ObjectStore, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const { path, query } = splitTarget(request);
  const [, bucket = '', key = ''] = (/^\/([^/]*)\/?(.*)$/.exec(path) ?? []).map(decode);
  const { method, headers } = request;

  const isPut = method === 'PUT' && !('x-amz-copy-source' in headers);
  const knownHeaders = [...KNOWN_HEADERS, ...(isPut ? PUT_HEADERS : [])];
  const header = Object.keys(headers).find((name) => MEANINGFUL_HEADER.test(name) && !knownHeaders.includes(name));
  if (header) throw unknown(`the header ${header}`);
  const known = ['x-id', ...PRESIGNED_PARAMETERS, ...(key ? [] : LIST_PARAMETERS)];
  const parameter = [...query.keys()].find((name) => !known.includes(name));
  if (parameter) throw unknown(`the parameter ${parameter}`);

  if (!key) {
    if (method !== 'GET' || query.get('list-type') !== '2') throw unknown(`this ${method} of a bucket`);
    return sendXml(response, 200, 'ListBucketResult', await listPage(store, bucket, query));
  }
  const call = { store, bucket, key, request, response };
  if (method === 'GET' || method === 'HEAD') return getObject(call);
  if (method === 'PUT') return isPut ? putObject(call) : copyObject(call);
  if (method === 'DELETE') return deleteObject(call);
  throw unknown(`${method} of an object`);
}

/** S3 with the bucket in the path, which the SDK chooses by itself for an endpoint that is an address. */
export function createS3Service(store: ObjectStore): RequestListener {
  return (request, response) => {
    serve(store, request, response).catch((error: unknown) => sendXmlError(response, error));
  };
}
