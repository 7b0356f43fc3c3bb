// Fluent's spelling of a variable, so that a default text can be pasted into an .ftl file.
const VARIABLE = /\{ *\$([a-zA-Z][\w-]*) *\}/g

export const variablesIn = (template: string): string[] =>
  Array.from(template.matchAll(VARIABLE), (match) => match[1] as string)

export function fillTemplate(key: string, template: string, args: Readonly<Record<string, unknown>> = {}): string {
  return template.replace(VARIABLE, (_, name: string) => {
    const value = Object.hasOwn(args, name) ? args[name] : undefined
    if (value === undefined) throw new TypeError(`The message "${key}" needs the argument "${name}". Pass it to t().`)
    return value instanceof Date ? value.toISOString().slice(0, 10) : String(value)
  })
}
