/**
 * Returns a length of about `seconds` for a rate limit's window, chosen so that the window will not end during a test.
 */
export function quietWindow(seconds: number): number {
  const secondsLeft = seconds - ((Date.now() / 1000) % seconds);
  return secondsLeft > 1800 && secondsLeft < seconds - 60 ? seconds : quietWindow(seconds - 1);
}
