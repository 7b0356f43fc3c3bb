import { show } from '../../checks.ts'

/** Refuses a name that Telegram would refuse. */
export function checkCommandName(name: unknown): void {
  if (typeof name === 'string' && /^[a-z0-9_]{1,32}$/.test(name)) return
  const mended =
    typeof name === 'string'
      ? name
          .trim()
          .replace(/^\//, '')
          .toLowerCase()
          .replace(/[-\s]+/g, '_')
      : ''
  const fix = /^[a-z0-9_]{1,32}$/.test(mended) ? ` Use "${mended}".` : ''
  throw new TypeError(
    `Telegram would refuse the command ${show(name)}: a name is 1 to 32 of a-z, 0-9 and _, without the slash.${fix}`,
  )
}
