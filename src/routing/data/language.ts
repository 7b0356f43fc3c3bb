import type { ActionArgs, EventObject, MachineContext, ParameterizedObject } from 'xstate'
import type { ReplyAction } from '../../chart/reply.ts'
import { currentStep } from '../../chart/step.ts'
import type { Turn } from '../../chart/turn.ts'
import { show } from '../../checks.ts'
import { hostOf, turnOf } from '../context.ts'
import { type AnyContext, refOf, senderIdOf } from './value-ref.ts'

const NAME = 'language'

function checkedTag(locale: string): string {
  try {
    if (typeof locale === 'string') return new Intl.Locale(locale).toString()
  } catch {}
  throw new RangeError(`${show(locale)} is no language tag. Give one such as 'de' or 'pt-BR'.`)
}

async function choose(turn: Turn, locale: string | undefined): Promise<void> {
  const tag = locale === undefined ? undefined : checkedTag(locale)
  const ref = refOf(turn, 'user', NAME)
  turn.setLocale(tag ?? turn.event?.from?.language_code)
  await ref.read(true)
  ref.write(tag)
}

export const language = {
  /** The language that the sender chose. Give this function to `createBot` as `locale`. */
  async get(ctx: AnyContext): Promise<string | undefined> {
    const turn = turnOf(ctx)
    if (senderIdOf(turn) === undefined) return undefined
    return (await refOf(turn, 'user', NAME).read(false)) as string | undefined
  },

  /** Stores the sender's choice, and uses it for the rest of this turn. Undefined forgets it. */
  async set(ctx: AnyContext, locale: string | undefined): Promise<void> {
    const host = hostOf(ctx)
    const work = choose(host.turn, locale)
    host.track(work)
    await work
  },

  /** `set` as a flow's action. */
  action<
    Context extends MachineContext,
    ExpressionEvent extends EventObject,
    Params extends ParameterizedObject['params'] | undefined,
    Event extends EventObject,
  >(
    pick: (args: ActionArgs<Context, ExpressionEvent, Event>) => string | undefined,
  ): ReplyAction<Context, ExpressionEvent, Params, Event> {
    return function setLanguage(args) {
      currentStep()?.defer((turn) => choose(turn, pick(args)))
    }
  },
}
