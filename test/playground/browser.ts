import { existsSync } from 'node:fs'
import { homedir } from 'node:os'
import { delimiter, join } from 'node:path'
import { type Browser, chromium, type Page } from 'playwright-core'

const COMMANDS = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable']
const APPS = ['/Applications', join(homedir(), 'Applications')].flatMap((folder) =>
  ['Chromium', 'Google Chrome'].map((app) => `${folder}/${app}.app/Contents/MacOS/${app}`),
)

export function launchBrowser(): Promise<Browser> {
  const folders = (process.env.PATH ?? '').split(delimiter)
  const candidates = [...COMMANDS.flatMap((command) => folders.map((folder) => join(folder, command))), ...APPS]
  const executablePath = process.env.CHROMIUM_PATH || candidates.find(existsSync)
  if (!executablePath) throw new Error('There is no Chromium. Run npm test, which installs it, or set CHROMIUM_PATH.')
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic', '--disable-sync'] })
}

/** The playground's page, as an author uses it. */
export function drive(page: Page) {
  const button = (name: string) => page.getByRole('button', { name, exact: true }).last()
  return {
    button,
    running: (runs = 1) => page.locator(`.status.running[data-runs="${runs}"]`).waitFor(),
    replies: () => page.locator('.by-bot .text').allTextContents(),
    litStates: () => page.locator('.heading.leaf.lit .name').allTextContents(),
    litTransitions: () => page.locator('.row.lit .event').allTextContents(),
    async say(text: string) {
      const field = page.getByRole('textbox', { name: 'Message' })
      await field.fill(text)
      await Promise.all([page.waitForResponse(/commands$/), field.press('Enter')])
    },
    /** Presses a button that sends a command, and waits until the bot has dealt with it. */
    async press(name: string) {
      await Promise.all([page.waitForResponse(/commands$/), button(name).click()])
    },
  }
}
