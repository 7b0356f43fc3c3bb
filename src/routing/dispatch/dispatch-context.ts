import type { AnyStateMachine } from 'xstate'
import type { OutsideEvent } from '../../chart/events.ts'
import { flowSettingsOf } from '../../chart/flow.ts'
import type { Turn } from '../../chart/turn.ts'
import { TurnRestart } from '../../kernel/errors.ts'
import { addData, type ContextHost, createContext, type HandlerContext } from '../context.ts'
import { NO_DATA } from '../filters/node.ts'
import type { Flow, Level, Route } from '../plan/model.ts'
import type { Plan } from '../plan/plan.ts'
import { type Ending, HANDLED, PASSED } from '../result.ts'

type Work = () => Promise<Ending>

/** One turn's way through aspects, handlers and flows. */
export class DispatchContext implements ContextHost {
  readonly plan: Plan
  readonly turn: Turn
  readonly ctx: HandlerContext
  /** What the filters and aspects around the running code have given. */
  data: object = NO_DATA
  /** The route that is running, or that handled the update. */
  route: Route | undefined
  /** The last error, and the levels that it came up through, innermost first. */
  failure: { readonly error: unknown; readonly levels: Level[] } | undefined
  readonly #entered: Level[] = []
  readonly #pending: Promise<unknown>[] = []
  #fatal: { readonly error: unknown } | undefined

  constructor(plan: Plan, turn: Turn) {
    this.plan = plan
    this.turn = turn
    this.ctx = createContext(turn.event, this)
  }

  async withData(data: object | undefined, work: Work): Promise<Ending> {
    if (data === undefined || data === NO_DATA) return work()
    const outer = this.data
    const remove = addData(this.ctx, data)
    this.data = { ...outer, ...data }
    try {
      return await work()
    } finally {
      remove()
      this.data = outer
    }
  }

  /** Runs `work` inside the layers of `wrappers`, apart from those that it is inside already. */
  async within(level: Level, wrappers: readonly Level[], work: Work): Promise<Ending> {
    const fresh = wrappers.filter((wrapper) => !this.#entered.includes(wrapper))
    const layers = fresh.flatMap((wrapper) => wrapper.layers)
    const from = (index: number): Promise<Ending> => {
      const layer = layers[index]
      return layer ? layer.around(this.ctx, (data) => this.withData(data, () => from(index + 1)), layer.key) : work()
    }
    this.#entered.push(...fresh)
    try {
      return await from(0)
    } catch (error) {
      if (!this.failure || this.failure.error !== error) this.failure = { error, levels: [] }
      this.failure.levels.push(level)
      throw error
    } finally {
      for (const wrapper of fresh) this.#entered.splice(this.#entered.indexOf(wrapper), 1)
    }
  }

  /** Gives an event, by default the turn's own, to the conversation that takes it. */
  async converse(event?: OutsideEvent): Promise<Ending> {
    const taker = this.turn.taker(event)
    const flow = taker && this.plan.flows.get(taker.flow)
    const offer: Work = async () => ((await this.turn.offer(event)) ? HANDLED : PASSED)
    return flow ? this.within(flow.level, flow.wrappers, offer) : offer()
  }

  enter(machine: AnyStateMachine, input: () => unknown): Promise<Ending> {
    const { level, wrappers } = this.#flowOf(machine)
    return this.within(level, wrappers, async () => {
      await this.turn.start(machine, input())
      return HANDLED
    })
  }

  start(machine: AnyStateMachine, input: unknown): Promise<void> {
    return this.#vital(async () => {
      await this.enter(machine, () => input)
    })
  }

  end(flow: string | undefined): Promise<boolean> {
    return this.#vital(() => this.turn.end(flow))
  }

  cancel(): Promise<boolean> {
    return this.#vital(async () => {
      const flow = this.plan.flows.get(this.turn.conversations[0]?.flow ?? '')
      const scope = flow && flowSettingsOf(flow.machine).scope
      // Anyone may leave a conversation that is theirs alone.
      if (!flow || scope === 'sender' || scope === 'user') return this.turn.end()
      const end: Work = async () => ((await this.turn.end()) ? HANDLED : PASSED)
      await this.within(flow.level, flow.wrappers, end)
      return this.turn.conversations[0]?.flow !== flow.machine.id
    })
  }

  offer(event: OutsideEvent): Promise<boolean> {
    return this.#vital(async () => (await this.converse(event)).status !== 'passed')
  }

  track(work: Promise<unknown>): void {
    this.#pending.push(
      work.catch((error) => {
        if (error instanceof TurnRestart) this.#fatal = { error }
      }),
    )
  }

  /** Waits for what the author's code left running, and throws what it must not swallow. */
  async finish(): Promise<void> {
    while (this.#pending.length > 0) await this.#pending.shift()
    if (this.#fatal) throw this.#fatal.error
  }

  /** A flow that threw is half changed, so the turn fails even if the author's code catches the error. */
  #vital<Result>(run: () => Promise<Result>): Promise<Result> {
    const work = run()
    this.#pending.push(
      work.catch((error) => {
        this.#fatal ??= { error }
      }),
    )
    return work
  }

  #flowOf(machine: AnyStateMachine): Flow {
    const flow = this.plan.flows.get(machine?.id)
    if (flow) return flow
    const known = [...this.plan.flows.keys()].join(', ') || 'none'
    throw new Error(`The flow "${machine?.id}" is not registered. Call bot.flow(machine) first. Registered: ${known}.`)
  }
}
