import { ROLES } from '../../../lambdas/access/roles.ts';
import { demoEmail } from './names.ts';

const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

const STYLE = `
  body { font: 16px/1.5 system-ui, sans-serif; color: #17212b; background: #f4f6f8; margin: 0 }
  main { max-width: 22rem; margin: 10vh auto; padding: 1.5rem 2rem; background: #fff; border-radius: 12px }
  h1 { font-size: 1.3rem; margin: 0 }
  p { color: #4a5763 }
  form { display: grid; gap: .5rem; margin: 1.25rem 0 }
  button, input { font: inherit; padding: .55rem .8rem; border: 1px solid #7b8794; border-radius: 8px }
  button { background: #fff; color: inherit; cursor: pointer }
  button:hover { background: #eef3f7 }`;

/** Both forms submit to the page's own URL, with the original `request` and the chosen `login_hint`. */
export function renderSignInPage(request: Readonly<Record<string, string>>): string {
  const hiddenInputs = Object.entries(request)
    .map(([name, value]) => `<input type="hidden" name="${escapeHtml(name)}" value="${escapeHtml(value)}">`)
    .join('');
  const buttons = ROLES.map(demoEmail).map((email) => `<button name="login_hint" value="${email}">${email}</button>`);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Sign in to Sluicegate</title>
<style>${STYLE}</style>
<main>
  <h1>Sign in to Sluicegate</h1>
  <p>This is the development issuer. It asks for no password, and is never deployed.</p>
  <form aria-label="Demo users">${hiddenInputs}${buttons.join('')}</form>
  <form aria-label="Any invited address">${hiddenInputs}
    <label for="email">E-mail address</label>
    <input id="email" name="login_hint" type="email" required>
    <button>Sign in</button>
  </form>
</main>
</html>`;
}
