// How long a request may take. Every time budget inside a request is derived from these limits.

/**
 * The longest `timeoutSeconds` that an endpoint may have. API Gateway waits 29 seconds for a function, and then answers
 * with an error of its own. A function that ends one second earlier still sends its own response.
 */
export const MAX_ENDPOINT_SECONDS = 28;

/** A handler is abandoned this long before its function times out, which leaves time to write the access log. */
export const LOG_RESERVE_SECONDS = 4;

/** How long a handler may run when its endpoint declares `timeoutSeconds: MAX_ENDPOINT_SECONDS`. */
export const MAX_HANDLER_SECONDS: number = MAX_ENDPOINT_SECONDS - LOG_RESERVE_SECONDS;
