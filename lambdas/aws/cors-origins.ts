/** The origins whose pages may call the API, with commas. Unlike a setting it may be absent, which means none. */
export const CORS_VARIABLE = 'SLUICEGATE_CORS_ORIGINS';

/** Whether this is a web origin exactly as a browser writes it, which is the only form that could ever match. */
export function isOrigin(text: string): boolean {
  return /^https?:\/\/[^*,]+$/.test(text) && URL.canParse(text) && new URL(text).origin === text;
}

export function corsOrigins(): string[] {
  return (process.env[CORS_VARIABLE] ?? '')
    .split(',')
    .map((each) => each.trim())
    .filter(isOrigin);
}
