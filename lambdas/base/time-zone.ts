/**
 * Whether `zone` is an IANA name. Newer versions of Node also accept offsets such as `+02:00`. Those are refused,
 * because the SQL engines interpret them differently.
 */
export function isTimeZone(zone: string): boolean {
  try {
    return /^[A-Za-z]/.test(zone) && Boolean(new Intl.DateTimeFormat('en', { timeZone: zone }));
  } catch {
    return false;
  }
}
