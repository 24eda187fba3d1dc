import { Access } from '../../access/access.ts';
import type { Caller } from '../../access/caller.ts';
import { findAddressRefusal, findRefusal, isGoverned } from '../../access/gates.ts';
import type { Policy } from '../../access/policy.ts';
import type { LogRow } from '../../audit/row.ts';
import { ApiError } from '../../base/errors.ts';
import type { EndpointSpec } from '../../pipeline/catalog.ts';
import type { Endpoint } from '../../pipeline/endpoint.ts';
import { findAllowListRefusal, needsSignature } from '../../pipeline/steps/allow-list.ts';
import type { Roster } from '../roster.ts';
import { createEndpointReplayer } from './endpoint-replayer.ts';
import { LoggedRequest } from './logged-request.ts';
import type { ReplayCase, RouteReplayer } from './route-replayer.ts';
import { type ReplayVerdict, toVerdict, UndeterminedError, undetermined } from './verdict.ts';

export interface ReplayOptions {
  readonly roster: Roster;
  /** Every route of the deployment. */
  readonly routes: readonly EndpointSpec[];
  /** Those that the project declares. */
  readonly endpoints: readonly Endpoint[];
  /** For built-in routes. One that has none is undetermined past the endpoint gate. */
  readonly replayers: Readonly<Record<string, RouteReplayer>>;
  loadPolicy(version: number): Promise<Policy>;
}

/** What a policy makes of a request, the rate limit aside. */
export interface ReplayResult {
  readonly verdict: ReplayVerdict;
  /** Whether the authorizer lets it in, so that the rate limit counts it. */
  readonly admitted: boolean;
}

/** The log keeps no signature. It does tell how one fared, where one was required then too. */
function signatureVerdict({ request, caller, access, originalAccess: earlier }: ReplayCase): ReplayVerdict | undefined {
  if (!needsSignature(request.route, access)) return undefined;
  if (!caller.credential.public_key || request.refusedBy === 'signature') return toVerdict('INVALID_SIGNATURE');
  return request.wasServed && needsSignature(request.route, earlier) ? undefined : undetermined('signature');
}

/** Takes logged requests through the gates that serve real ones, in their order. */
export class Replay {
  readonly roster: Roster;
  /** Those that a policy governs. */
  readonly routes: ReadonlyMap<string, EndpointSpec>;
  /** The project's. */
  readonly endpoints: ReadonlyMap<string, Endpoint>;
  readonly #deciders: ReadonlyMap<string, RouteReplayer>;

  constructor(private readonly setting: ReplayOptions) {
    const { roster, routes, endpoints, replayers: deciders } = setting;
    this.roster = roster;
    this.routes = new Map(routes.filter(isGoverned).map((route) => [route.route, route]));
    this.endpoints = new Map(endpoints.map((endpoint) => [endpoint.route, endpoint]));
    const ofProject = endpoints.map((endpoint) => [endpoint.route, createEndpointReplayer(endpoint)] as const);
    this.#deciders = new Map([...ofProject, ...Object.entries(deciders)]);
  }

  /** Undefined for a row on which no policy has a say. */
  toLoggedRequest(row: LogRow): LoggedRequest | undefined {
    const route = this.routes.get(row.endpoint ?? '');
    return route && new LoggedRequest(row, route);
  }

  /** Undefined for a built-in route. */
  findEndpoint({ route }: LoggedRequest): Endpoint | undefined {
    return this.endpoints.get(route.route);
  }

  /** What the policy of its own time allowed the request's caller. */
  async loadOriginalAccess({ row }: LoggedRequest, caller: Caller): Promise<Access> {
    return new Access(await this.setting.loadPolicy(row.policy_version ?? 0), caller);
  }

  async runGates(trial: ReplayCase): Promise<ReplayResult> {
    const { request, caller, access } = trial;
    const refusal =
      findRefusal({ route: request.route, features: caller.organization.features, caller, policy: access.policy }) ??
      findAddressRefusal(caller.credential.allowed_ips, request.row.ip ?? '');
    if (refusal) return { verdict: toVerdict(refusal.code), admitted: false };
    const closed = findAllowListRefusal(request.route, access);
    const verdict = closed ? toVerdict(closed.code) : (signatureVerdict(trial) ?? (await this.#decide(trial)));
    return { verdict, admitted: true };
  }

  async #decide(trial: ReplayCase): Promise<ReplayVerdict> {
    const decider = this.#deciders.get(trial.request.route.route);
    if (!decider) return undetermined('unknown_body');
    try {
      return { kind: 'allowed', answers: (await decider(trial)) ?? undefined };
    } catch (error) {
      if (error instanceof UndeterminedError) return undetermined(error.reason);
      if (error instanceof ApiError && error.status < 500) return toVerdict(error.code);
      throw error;
    }
  }
}
