import type { RequestListener } from 'node:http';
import type { AwsConnection } from '../../../lambdas/aws/settings.ts';
import { ServiceError, sendJsonError } from './json-protocol.ts';
import { sendXmlError } from './s3/xml.ts';
import { createSignatureVerifier, hasExpired, parseSignature } from './signature.ts';

type Credentials = NonNullable<AwsConnection['credentials']>;

/**
 * Hands each request to the service that its SigV4 credential scope names. Every signature is checked, because a
 * presigned URL shows the key's id to whoever holds it.
 */
export function dispatchByScope(credentials: Credentials, services: Record<string, RequestListener>): RequestListener {
  const byName = new Map(Object.entries(services));
  const verifySignature = createSignatureVerifier(credentials.secretAccessKey);
  return (request, response) => {
    const signature = parseSignature(request);
    // S3 has its own format and names for errors.
    const refuse = (type: string, typeInS3: string, message: string): void =>
      signature?.service === 's3'
        ? sendXmlError(response, new ServiceError(typeInS3, message, 403))
        : sendJsonError(response, new ServiceError(type, message));

    if (!signature) return refuse('MissingAuthenticationTokenException', 'AccessDenied', 'The request is not signed.');
    if (signature.keyId !== credentials.accessKeyId) {
      return refuse('UnrecognizedClientException', 'InvalidAccessKeyId', 'The access key is not known here.');
    }
    if (!verifySignature(request, signature)) {
      return refuse(
        'InvalidSignatureException',
        'SignatureDoesNotMatch',
        'The request is not the one that was signed.',
      );
    }
    if (hasExpired(signature)) return refuse('InvalidSignatureException', 'AccessDenied', 'Request has expired');
    const signedHeaders = signature.headers.split(';');
    const isUnsigned = (name: string): boolean => name.startsWith('x-amz-') && !signedHeaders.includes(name);
    if (signature.service === 's3' && Object.keys(request.headers).some(isUnsigned)) {
      return refuse('InvalidSignatureException', 'AccessDenied', 'The request has headers that were not signed.');
    }
    const service = byName.get(signature.service);
    if (service) return service(request, response);
    sendJsonError(
      response,
      new ServiceError('UnknownOperationException', `There is no stand-in for ${signature.service}.`),
    );
  };
}
