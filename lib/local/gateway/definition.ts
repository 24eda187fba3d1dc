import type { GatewayResponse } from '../../blueprint/gateway.ts';
import type { RouteSpec } from '../../build/manifest.ts';

/** A REST API as a CloudFormation template would describe it. The gateway knows nothing else about the product. */
export interface GatewayDefinition {
  readonly routes: readonly RouteSpec[];
  /** The name of the function behind the uncached REQUEST authorizer that guards every route. */
  readonly authorizer: string;
  /** The templates for the gateway's own error responses, by response type. */
  readonly responses: Readonly<Record<string, GatewayResponse>>;
  readonly binaryMediaTypes: readonly string[];
  readonly logFormat: string;
  /** How long the gateway waits for a function. By default 29 s. */
  readonly timeoutMs?: number;
}
