import { createHash } from 'node:crypto'
import type { AnyActorRef, AnyMachineSnapshot, AnyStateMachine, AnyStateNode, StateValue } from 'xstate'
import { flowSettingsOf } from '../../../../chart/flow.ts'
import { isMachine, statesIn } from '../../../../chart/structure.ts'
import { statesOfSnapshot } from '../../../../engine/actor/internals.ts'
import { isMachineSnapshot } from '../../../../engine/actor/logic.ts'
import { sharedKeyOf } from '../../../../engine/conversation/keys.ts'
import type { ConversationReport } from '../../../../engine/reports.ts'
import { mailboxOf } from '../../../../kernel/names.ts'
import { graphOf, transitionId } from '../../chart/graph.ts'
import { eventLabel } from '../../chart/labels.ts'
import type { ConversationView, MachineView } from '../view.ts'
import type { Chart } from './protocol.ts'
import { valueViewOf } from './value.ts'

const inlineActorsOf = (root: AnyStateNode): (readonly [string, unknown])[] =>
  statesIn(root).flatMap(({ key, config }) => [config.invoke ?? []].flat().map(({ src }) => [key, src] as const))

function stateLabel(value: StateValue | undefined = {}): string {
  if (typeof value === 'string') return value
  const parts = Object.entries(value).map(([key, inner]) => [key, stateLabel(inner)].filter(Boolean).join('.'))
  return parts.length > 1 ? `(${parts.join(', ')})` : (parts[0] ?? '')
}

/** The charts of a bot's flows and of their child machines, and where on them a conversation stands. */
export class ChartIndex {
  readonly charts: Chart[] = []
  /** By flow, then by config, which `provide` leaves the same. */
  readonly #keys = new Map<string, Map<object, string>>()

  constructor(flows: Iterable<AnyStateMachine>) {
    for (const flow of flows) {
      const keys = new Map<object, string>()
      this.#keys.set(flow.id, keys)
      const add = (machine: AnyStateMachine, name: string): void => {
        if (keys.has(machine.config)) return
        const key = this.charts.some((chart) => chart.key === name) ? `${name} ${keys.size}` : name
        const graph = graphOf(machine)
        const digest = createHash('sha256').update(JSON.stringify(graph)).digest('hex').slice(0, 24)
        keys.set(machine.config, key)
        this.charts.push({ key, flow: flow.id, digest, graph })
        for (const [src, logic] of [...Object.entries(machine.implementations.actors), ...inlineActorsOf(machine.root)])
          if (isMachine(logic)) add(logic, `${key} › ${src}`)
      }
      add(flow, flow.id)
    }
  }

  view(report: ConversationReport): ConversationView {
    const { key, flow, address, ended, timers, tasks } = report
    const { scope } = flowSettingsOf(flow)
    return {
      id: sharedKeyOf(key) ?? `${mailboxOf(address)}/${key}`,
      flow: flow.id,
      chatId: address.chatId,
      userId: address.userId ?? address.chatId,
      scope: typeof scope === 'function' ? 'key' : scope,
      ended,
      machines: this.#machines(report, report.snapshot, flow.id),
      timers: timers.map(({ due, event }) => ({ due, event: eventLabel(event) })),
      tasks,
    }
  }

  #machines(report: ConversationReport, snapshot: AnyMachineSnapshot, name: string): MachineView[] {
    const { config } = snapshot.machine
    const chart = this.#keys.get(report.flow.id)?.get(config)
    if (chart === undefined) return []
    const machine: MachineView = {
      chart,
      name,
      state: stateLabel(snapshot.value) || name,
      // A flow that was cancelled is in no state any more.
      active: report.ended && snapshot.status !== 'done' ? [] : statesOfSnapshot(snapshot).map(({ id }) => id),
      taken: report.transitions.filter(({ source }) => source.machine.config === config).map(transitionId),
      context: valueViewOf(snapshot.context),
    }
    const children = Object.values<AnyActorRef | undefined>(report.ended ? {} : snapshot.children).flatMap((child) => {
      const inner = child?.getSnapshot()
      if (!inner || !isMachineSnapshot(inner) || inner.status !== 'active') return []
      return this.#machines(report, inner, inner.machine.config.id ?? 'child')
    })
    return [machine, ...children]
  }
}
