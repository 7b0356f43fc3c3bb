import { spawn } from 'node:child_process'

/** Opens a URL in the user's browser, if this looks like a desktop with somebody at it. `BROWSER=none` prevents it. */
export function openInBrowser(url: string): void {
  const { env, platform, stdout } = process
  const hasDesktop = platform === 'darwin' || platform === 'win32' || Boolean(env.DISPLAY || env.WAYLAND_DISPLAY)
  if (!hasDesktop || !stdout.isTTY || env.CI || env.SSH_CONNECTION || env.BROWSER === 'none') return
  const opener = platform === 'darwin' ? 'open' : platform === 'win32' ? 'explorer.exe' : 'xdg-open'
  // The caller has the URL to show, so a missing opener is no error.
  spawn(opener, [url], { stdio: 'ignore', detached: true })
    .on('error', () => {})
    .unref()
}
