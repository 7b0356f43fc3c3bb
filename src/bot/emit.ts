import type { AnyEventObject, AnyStateMachine, EmittedFrom } from 'xstate'
import type { Address } from '../address.ts'
import { isMachine } from '../chart/structure.ts'
import type { Engine } from '../engine/engine.ts'
import type { Observer } from '../engine/reports.ts'
import type { Kernel } from '../kernel/kernel.ts'

/** The events of this type that a flow emits, or for `'*'` all of them. */
export type Emitted<Machine extends AnyStateMachine, Type> = EmittedFrom<Machine> &
  (Type extends '*' ? unknown : { readonly type: Type })

export interface EmitListener {
  readonly flow: string
  readonly type: string
  readonly listener: (event: AnyEventObject, address: Address) => unknown
}

export function emitListenerOf(flow: unknown, type: unknown, listener: unknown): EmitListener {
  if (isMachine(flow) && typeof type === 'string' && typeof listener === 'function')
    return { flow: flow.id, type, listener: listener as EmitListener['listener'] }
  throw new TypeError(
    "onEmit takes a flow, the type of an event or '*', and a function, as in bot.onEmit(order, 'placed', save).",
  )
}

export function checkEmitListeners(listeners: readonly EmitListener[], flows: Engine['flows']): void {
  const stray = listeners.find(({ flow }) => !flows.has(flow))
  if (!stray) return
  throw new TypeError(
    `onEmit listens to "${stray.flow}", which is no flow of this bot. Register it with bot.flow(). If it is a child, let it tell its flow with sendParent, and emit there.`,
  )
}

/** Gives the listeners what each committed turn emitted. */
export function emitObserver(listeners: readonly EmitListener[], { reporter, activity }: Kernel): Observer {
  const call = async ({ flow, listener }: EmitListener, event: AnyEventObject, address: Address): Promise<void> => {
    try {
      await listener(event, address)
    } catch (error) {
      reporter.problem('listener', 'A listener of onEmit threw', error, {
        flow,
        event: event.type,
        chat: address.chatId,
      })
    }
  }
  return {
    turn({ conversations }) {
      for (const { flow, emitted, address } of conversations) {
        for (const event of emitted) {
          const hearing = listeners.filter((it) => it.flow === flow.id && (it.type === event.type || it.type === '*'))
          for (const listener of hearing) void activity.during(call(listener, event, address))
        }
      }
    },
  }
}
