import { inspect } from 'node:util'
import { checkCount, checkOptions, milliseconds, type Text } from 'statechat'
import type { z } from 'zod'
import { shown } from '../core/show.ts'
import { type Computed, type Step, stepOf } from '../core/step.ts'
import { taskFor } from '../core/work.ts'
import { answering } from './holds.ts'
import type { Kind } from './kind.ts'
import { type AnyAskOptions, ASK_OPTIONS } from './options.ts'
import { questionState } from './state.ts'

export type Prompt = Computed<Text, never, never>

function checkPrompt(owner: string, prompt: Prompt): void {
  if (prompt && ['string', 'object', 'function'].includes(typeof prompt)) return
  throw new TypeError(`${owner} has no prompt. Give a text, or a function of the answers that gives one.`)
}

/** `own` names the options that only this kind takes. */
export function question(
  kind: Kind,
  prompt: Prompt,
  schema: z.ZodType | undefined,
  options: AnyAskOptions,
  own: readonly string[] = [],
): Step<never> {
  const owner = typeof prompt === 'string' ? `The question "${prompt}"` : `A ${kind.name} question`
  checkPrompt(owner, prompt)
  checkOptions(owner, options, [...ASK_OPTIONS, ...own])
  const { attempts, timeout, optional = false, label } = options
  for (const [name, exit, limit] of [
    ['attempts', attempts, 'max'],
    ['timeout', timeout, 'after'],
  ] as const) {
    if (exit === undefined) continue
    checkOptions(`"${name}" of ${owner.replace(/^./, (first) => first.toLowerCase())}`, exit, [limit, 'to', 'reply'])
    if (exit.to === undefined) throw new TypeError(`${owner}: "${name}" leads nowhere. Give it "to", such as 'leave'.`)
  }
  if (attempts) checkCount(`${owner}: "attempts.max"`, attempts.max, 1)
  const timeoutMs = timeout && milliseconds(timeout.after, `${owner}: "timeout.after"`)
  const check = options.check && taskFor(`${owner}: "check"`, options.check)
  const exits = [attempts?.to, timeout?.to].filter((to) => to !== undefined)
  const { holds, blank } = answering(kind, schema)
  return stepOf({
    kind: 'question',
    waits: true,
    exits,
    optional: optional || exits.includes('next'),
    label,
    show: (answer, scope) => kind.show?.(answer, scope) ?? shown(answer),
    identity: () => (typeof prompt === 'function' ? String(prompt) : inspect(prompt, { depth: 8 })),
    blank,
    readsAnswers: check !== undefined || kind.computed === true,
    holds,
    fits: kind.fits && ((answer, scope) => holds(answer) && kind.fits?.(answer, scope) === true),
    state: (wiring) => questionState({ kind, prompt, schema, options, timeoutMs, check }, wiring),
  })
}

/** The function behind an `Asker`, whose schema may be left out. */
export function asker<Options extends object>(
  own: readonly (keyof Options & string)[],
  kindFor: (options: Options) => Kind,
): (prompt: Prompt, second?: object, third?: object) => Step<never> {
  return (prompt, second, third) => {
    const schema = second && 'safeParse' in second ? (second as z.ZodType) : undefined
    const options = ((schema ? third : (second ?? third)) ?? {}) as Options
    return question(kindFor(options), prompt, schema, options, own)
  }
}
