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
/** A header of these kinds would change what S3 does, so the stand-in refuses any that it does not implement. */
const MEANINGFUL_HEADER = /^(x-amz-|if-|content-(md5|encoding)$)/;

const notImplemented = (what: string): ServiceError =>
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
  const unknownHeader = Object.keys(headers).find(
    (name) => MEANINGFUL_HEADER.test(name) && !knownHeaders.includes(name),
  );
  if (unknownHeader) throw notImplemented(`the header ${unknownHeader}`);
  const knownParameters = ['x-id', ...PRESIGNED_PARAMETERS, ...(key ? [] : LIST_PARAMETERS)];
  const unknownParameter = [...query.keys()].find((name) => !knownParameters.includes(name));
  if (unknownParameter) throw notImplemented(`the parameter ${unknownParameter}`);

  if (!key) {
    if (method !== 'GET' || query.get('list-type') !== '2') throw notImplemented(`this ${method} of a bucket`);
    return sendXml(response, 200, 'ListBucketResult', await listPage(store, bucket, query));
  }
  const objectRequest = { store, bucket, key, request, response };
  if (method === 'GET' || method === 'HEAD') return getObject(objectRequest);
  if (method === 'PUT') return isPut ? putObject(objectRequest) : copyObject(objectRequest);
  if (method === 'DELETE') return deleteObject(objectRequest);
  throw notImplemented(`${method} of an object`);
}

/**
 * Stands in for S3, with the bucket in the path. The SDK chooses that style by itself when the endpoint is an IP
 * address.
 */
export function createS3Service(store: ObjectStore): RequestListener {
  return (request, response) => {
    serve(store, request, response).catch((error: unknown) => sendXmlError(response, error));
  };
}
