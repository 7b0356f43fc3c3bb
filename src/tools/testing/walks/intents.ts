import type { Message } from 'grammy/types'
import { activeIn, descriptorsOf } from '../chart/catalog.ts'
import type { Player } from '../dialogue/player.ts'
import { ATTACHMENTS, type Dialogue, type DialogueStep } from '../dialogue/step.ts'
import type { Opening } from '../generated/openings.ts'
import type { Subject } from '../generated/options.ts'
import { AWKWARD_TEXTS, PLAIN_TEXT, samplesOf, stepOf } from '../model/samples.ts'
import type { TaskOracle } from '../model/task-results.ts'
import { DEFAULT_TASK_FAILURE } from '../task-stand-ins.ts'

/** How often a walk means to do each kind of thing. Most of it has to be sensible, or it would get nowhere. */
export const WEIGHTS = { proceed: 12, outdated: 2, media: 1, oddText: 2, builtIn: 1, start: 1, wait: 1, restart: 1 }

/** What a walk means to do next. It becomes a step by what the chat shows at that moment. */
export interface Intent {
  readonly kind: keyof typeof WEIGHTS
  readonly by: number
  readonly pick: number
  readonly hurried: boolean
}

export interface Field {
  readonly subject: Subject
  readonly openings: readonly Opening[]
  readonly oracle: TaskOracle
}

const ODD_TEXTS = [
  ...AWKWARD_TEXTS,
  '__proto__',
  'constructor',
  '-0',
  '1e999',
  '٣',
  ' x ',
  'a\nb',
  '\u202eabc',
  '/unknown',
]
const JUMPS_MS = [1000, 60_000, 3_600_000, 90_000_000]

export const pressableIn = (message: Message | undefined): string[] =>
  (message?.reply_markup?.inline_keyboard.flat() ?? []).flatMap((button) =>
    'callback_data' in button ? button.text : [],
  )

/** What a user who wants to get on might do, each kind of thing in a list of its own. */
async function waysOn({ subject, oracle }: Field, player: Player, by: number): Promise<DialogueStep[][]> {
  const person = player.participants.person(by)
  const report = player.conversationOf(person)
  if (!report || report.ended) return []
  const states = activeIn(report.snapshot)
  const types = descriptorsOf(states)
  const own = Object.entries(subject.options.samples ?? {}).flatMap(([id, list]) =>
    states.some((it) => it.id === id) ? list : [],
  )
  const endings: DialogueStep[] = []
  for (const task of new Set(report.tasks)) {
    const { args } = player.rig.tasks.held(task).find((held) => held.args.address.chatId === person.chat.id) ?? {}
    if (!args) continue
    const wanted = { name: task, args, states }
    const results = oracle.resultsOf(wanted) ?? ((await oracle.catchUp()) && oracle.resultsOf(wanted))
    for (const result of [...(results || []), ...(results || []), new Error(DEFAULT_TASK_FAILURE)])
      endings.push({ task, input: args.input, ...(result instanceof Error ? { error: result } : { output: result }) })
  }
  const { botMessages, keyboard } = person.chat
  const keys = (keyboard?.keyboard.flat() ?? []).map((key) => (typeof key === 'string' ? key : key.text))
  const labels = [...pressableIn(botMessages.findLast(({ reply_markup }) => reply_markup)), ...keys]
  const typed = states.flatMap((state) => samplesOf(state).declared)
  const lists: DialogueStep[][] = [
    endings,
    types.some((type) => type.startsWith('button.')) || keys.length > 0 ? labels.map((presses) => ({ presses })) : [],
    [...own, ...typed.slice(0, 1), ...typed].map(stepOf),
    types.includes('text') && typed.length === 0
      ? [PLAIN_TEXT, ...states.flatMap((it) => samplesOf(it).hunches)].map(stepOf)
      : [],
    types.filter((type) => /^command\.\w+$/.test(type)).map((type) => ({ says: `/${type.slice(8)}` })),
    botMessages.at(-1)?.invoice ? [{ does: 'pays' }] : [],
  ]
  const found = lists.filter((list) => list.length > 0)
  return found.length > 0 ? found : [[{ says: PLAIN_TEXT }]]
}

async function choose(field: Field, player: Player, { kind, by, pick }: Intent): Promise<Dialogue> {
  const one = <Item>(items: readonly Item[], number = pick): Item[] => items.slice(number % items.length).slice(0, 1)
  const { chat } = player.participants.person(by)
  const start = (): Dialogue => one(field.openings.filter(({ place }) => place === player.place))[0]?.steps ?? []
  switch (kind) {
    case 'proceed': {
      const [list] = one(await waysOn(field, player, by))
      return list ? one(list, pick >> 4) : start()
    }
    case 'outdated': {
      const old = player.keyboards.flatMap((message, shown) =>
        message.chat.id === chat.id ? pressableIn(message).map((presses) => ({ presses, shown })) : [],
      )
      return one(old)
    }
    case 'media':
      return one(ATTACHMENTS).map((sends) => ({ sends }))
    case 'oddText':
      return one(ODD_TEXTS).map(stepOf)
    case 'builtIn':
      return one(Object.values(field.subject.routes.builtIns).flat()).map((name) => ({ says: `/${name}` }))
    case 'start':
      return start()
    case 'wait':
      return one(JUMPS_MS).map((waits) => ({ waits }))
    case 'restart':
      return [{ restarts: true }]
  }
}

export async function stepsFor(field: Field, player: Player, intent: Intent): Promise<DialogueStep[]> {
  const steps = await choose(field, player, intent)
  const mayHurry = (step: DialogueStep): boolean =>
    intent.hurried && steps.length === 1 && ('says' in step || 'presses' in step)
  return steps.map((step) => ({ ...step, by: intent.by, ...(mayHurry(step) && { hurried: true }) }))
}
