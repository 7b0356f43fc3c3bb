import { type AnyActorLogic, type AnyStateNode, createActor, toPromise } from 'xstate'
import { type TaskArgs, taskDefinitionOf } from '../../chart/task.ts'
import { logicAt } from '../../runtime/actor/logic.ts'
import { messageOf, shown } from '../dialogue/step.ts'

/**
 * How a task may end in generated tests: each of these results (an `Error` is a failure), whatever this function gives
 * for the task's arguments, or with `'run'`, whatever the task itself gives.
 */
export type TaskResults = readonly unknown[] | { run(args: TaskArgs): unknown }['run'] | 'run'

interface Wanted {
  readonly name: string
  readonly args: Pick<TaskArgs, 'input' | 'services' | 'address'>
  /** The active states, one of which most likely invokes it. */
  readonly states: readonly AnyStateNode[]
}

/** Knows how tasks end. The search is synchronous, so it notes the results that it lacks, and is repeated. */
export class TaskOracle {
  readonly #given: Readonly<Record<string, TaskResults>>
  readonly #known = new Map<string, unknown>()
  readonly #pending = new Map<string, () => Promise<unknown>>()

  constructor(given: Readonly<Record<string, TaskResults>> = {}) {
    this.#given = given
  }

  /** Undefined until `catchUp` has run. */
  resultsOf({ name, args, states }: Wanted): readonly unknown[] | undefined {
    const given = Object.hasOwn(this.#given, name) ? this.#given[name] : undefined
    if (Array.isArray(given)) return given
    const invoker = states.find(({ invoke }) => invoke.some(({ src }) => src === name))
    if (given === undefined) return invoker?.meta?.outputs ?? [undefined]
    const key = `${name} ${shown(args.input)}`
    if (this.#known.has(key)) return [this.#known.get(key)]
    const [logic] = [invoker ?? [], states].flat().flatMap(({ machine }) => logicAt(machine, name) ?? []) as [
      AnyActorLogic,
    ]
    const run = typeof given === 'function' ? given : (taskDefinitionOf(logic)?.run ?? runPlain(logic))
    this.#pending.set(key, async () => run(argsOf(name, args, `generated-${this.#known.size}`)))
    return undefined
  }

  /** False when nothing was lacking. */
  async catchUp(): Promise<boolean> {
    const pending = [...this.#pending]
    this.#pending.clear()
    for (const [key, run] of pending)
      this.#known.set(key, await run().catch((error) => (error instanceof Error ? error : new Error(messageOf(error)))))
    return pending.length > 0
  }
}

const runPlain =
  (logic: AnyActorLogic) =>
  ({ input }: TaskArgs): Promise<unknown> => {
    const actor = createActor(logic, { input })
    const result = toPromise(actor)
    actor.start()
    return result
  }

function argsOf(name: string, { input, services, address }: Wanted['args'], idempotencyKey: string): TaskArgs {
  return {
    ...{ input, services, address, idempotencyKey, attempt: 1, signal: new AbortController().signal },
    get api(): never {
      throw new Error(`The task "${name}" calls Telegram, which the search has none of. List its results instead.`)
    },
    progress() {},
    async wait() {},
    download: async () => new TextEncoder().encode('sample'),
  }
}
