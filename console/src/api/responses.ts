// Helpers for naming a part of a response. The shapes come from the OpenAPI document, by way of the generated file.
import type { Responses } from './responses.generated.ts';

/** Responses are shared through the query cache, so no page may change one in place. */
type DeepReadonly<Value> = Value extends object ? { readonly [Key in keyof Value]: DeepReadonly<Value[Key]> } : Value;

/** The whole body of a successful response: `ResponseBody<'GET /v1/dimensions'>`. */
export type ResponseBody<Route extends keyof Responses> = DeepReadonly<Responses[Route]>;

/** The `data` property of a response: `ResponseData<'GET /v1/me'>`. */
export type ResponseData<Route extends keyof Responses> =
  ResponseBody<Route> extends { data: infer Data } ? Data : never;

/** One item of a list: `ResponseItem<'GET /v1/admin/keys'>`. */
export type ResponseItem<Route extends keyof Responses> =
  ResponseData<Route> extends readonly (infer Item)[] ? Item : never;
