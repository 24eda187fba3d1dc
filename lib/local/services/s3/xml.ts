import type { ServerResponse } from 'node:http';
import { ServiceError } from '../json-protocol.ts';

type Xml = string | number | boolean | undefined | readonly Xml[] | { readonly [name: string]: Xml };

function renderElement(name: string, value: Xml): string {
  if (value === undefined) return '';
  if (Array.isArray(value)) return value.map((item) => renderElement(name, item)).join('');
  const inner =
    typeof value === 'object'
      ? Object.entries(value)
          .map(([child, item]) => renderElement(child, item))
          .join('')
      : String(value).replace(/[<>&\r\n]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<${name}>${inner}</${name}>`;
}

export function sendXml(response: ServerResponse, status: number, root: string, value: Xml): void {
  response.statusCode = status;
  response.setHeader('Content-Type', 'application/xml');
  response.end(`<?xml version="1.0" encoding="UTF-8"?>\n${renderElement(root, value)}`);
}

export function sendXmlError(response: ServerResponse, error: unknown): void {
  if (response.headersSent) {
    response.destroy();
    return;
  }
  const serviceError = error instanceof ServiceError ? error : new ServiceError('InternalError', String(error), 500);
  sendXml(response, serviceError.status, 'Error', { Code: serviceError.type, Message: serviceError.message });
}
