import { type AnyActorLogic, type AnyStateNode, createActor, toPromise } from 'xstate'
import { isMachine, logicAt } from '../../../chart/structure.ts'
import { type TaskArgs, taskDefinitionOf } from '../../../chart/task.ts'
import { isPromiseLogic } from '../../../engine/actor/logic.ts'
import { pack } from '../../../kernel/codec.ts'
import { digest } from '../../../kernel/format.ts'
import { messageOf } from '../dialogue/step.ts'

type Worked = { run(args: TaskArgs): unknown }['run']

/**
 * How tasks may end in generated tests, by name. A list is tried result by result, and an `Error` in it is a failure. A
 * function, alone or in a list, works a result out. `'run'` takes it from the task itself, or from every task.
 */
export type TaskScript = Readonly<Record<string, readonly unknown[] | Worked | 'run'>> | 'run'

interface Wanted {
  readonly name: string
  readonly args: Pick<TaskArgs, 'input' | 'services' | 'address'>
  /** The active states, one of which most likely invokes it. */
  readonly states: readonly AnyStateNode[]
}

/** Knows how tasks end. The search is synchronous, so it notes the results that it lacks, and is repeated. */
export class TaskOracle {
  readonly #given: TaskScript
  readonly #known = new Map<string, unknown>()
  readonly #pending = new Map<string, () => Promise<unknown>>()

  constructor(given: TaskScript = {}) {
    this.#given = given
  }

  /** Undefined until `catchUp` has run. */
  resultsOf({ name, args, states }: Wanted): readonly unknown[] | undefined {
    const given = this.#given === 'run' ? 'run' : Object.hasOwn(this.#given, name) ? this.#given[name] : undefined
    // A child machine may go by the same name as its task.
    const owners = states.filter(({ machine }) => logicAt(machine, name) && !isMachine(logicAt(machine, name)))
    const invoker = owners.find(({ invoke }) => invoke.some(({ src }) => src === name)) ?? owners[0]
    if (given === undefined) return invoker?.meta?.outputs ?? [undefined]
    const logic = invoker && logicAt(invoker.machine, name)
    if (given === 'run' && !(logic && isPromiseLogic(logic))) return [undefined]
    const list = given === 'run' ? [runnerOf(logic as AnyActorLogic)] : typeof given === 'function' ? [given] : given
    let isKnown = true
    const results = list.map((result, index) => {
      if (typeof result !== 'function') return result
      const key = digest(
        `${name} ${index} ${JSON.stringify([pack(args.input, `The input of the task "${name}": input`), args.address.userId])}`,
        22,
      )
      isKnown &&= this.#known.has(key)
      if (!this.#known.has(key)) this.#pending.set(key, async () => result(argsOf(name, args, key)))
      return this.#known.get(key)
    })
    return isKnown ? results : undefined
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

function runnerOf(logic: AnyActorLogic): (args: TaskArgs) => unknown {
  const runPlain = ({ input }: TaskArgs): Promise<unknown> => {
    const actor = createActor(logic, { input })
    const result = toPromise(actor)
    actor.start()
    return result
  }
  return taskDefinitionOf(logic)?.run ?? runPlain
}

function argsOf(name: string, { input, services, address }: Wanted['args'], idempotencyKey: string): TaskArgs {
  return {
    ...{ input, services, address, idempotencyKey, attempt: 1, signal: new AbortController().signal },
    api: new Proxy({} as TaskArgs['api'], {
      get() {
        throw new Error(`The task "${name}" calls Telegram, which the search has none of. List its results instead.`)
      },
    }),
    progress() {},
    async wait() {},
    download: async () => new TextEncoder().encode('sample'),
  }
}
