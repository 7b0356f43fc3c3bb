import { durationText } from '../../../duration.ts'
import { literal, testBlock } from '../source.ts'
import type { ChatKind } from './participants.ts'
import { type Attachment, type Dialogue, type DialogueStep, EDITED_TEXT, REACTION } from './step.ts'

const NAMES = ['alice', 'bob', 'carol', 'dave', 'erin', 'frank', 'grace', 'heidi']
const ACTS = { pays: '', blocks: '', edits: `'${EDITED_TEXT}'`, votes: '0', reacts: `'${REACTION}'` }

const nameOf = (person = 0): string => NAMES[person] ?? `user${person + 1}`

function sending({ sends: kind, with: options }: Attachment): string {
  const given = options ? literal(options) : ''
  if (kind === 'album') return `sendsAlbum([${given || '{}'}, {}])`
  if (!['photo', 'sticker', 'document', 'contact', 'location'].includes(kind))
    return `sendsMedia('${kind}'${given && `, ${given}`})`
  return `sends${kind[0]?.toUpperCase()}${kind.slice(1)}(${given})`
}

function pressing(who: string, { presses: label, nth, shown }: Extract<DialogueStep, { presses: string }>): string[] {
  if (shown !== undefined) return [`await ${who}.presses(${literal(label)}, { message: keyboards[${shown}] })`]
  if (!nth) return [`await ${who}.presses(${literal(label)})`]
  const buttons = `${who}.chat.botMessages.findLast((it) => it.reply_markup)?.reply_markup?.inline_keyboard.flat()`
  return [
    `await ${who}.pressesData(Object(${buttons}.filter((it) => it.text === ${literal(label)})[${nth}]).callback_data)`,
  ]
}

function linesOf(step: DialogueStep): string[] {
  const who = nameOf(step.by)
  const address = `{ chatId: ${who}.chat.id, userId: ${who}.id }`
  const advance = (ms: number): string => `await chat.clock.advance('${durationText(ms)}')`
  if ('says' in step) return [`await ${who}.says(${literal(step.says)})`]
  if ('presses' in step) return pressing(who, step)
  if ('sends' in step) return [`await ${who}.${sending(step)}`, ...(step.sends === 'album' ? [advance(700)] : [])]
  if ('does' in step) return [`await ${who}.${step.does}(${ACTS[step.does]})`]
  if ('waits' in step) return [advance(step.waits)]
  if ('restarts' in step) return ['await chat.restart()']
  if ('event' in step) return [`await bot.send(${address}, ${literal(step.event)})`, 'await chat.settle()']
  if ('starts' in step) {
    const start = `await bot.conversations.start(${address}, flow, { input: ${literal(step.input)} })`
    return [`${start} // flow: the machine "${step.starts}"`, 'await chat.settle()']
  }
  const task = `await chat.task(${literal(step.task)}, { of: ${who} })`
  if ('output' in step) return [`${task}.finish(${step.output === undefined ? '' : literal(step.output)})`]
  if ('progress' in step) return [`${task}.progress(${literal(step.progress)})`]
  const fail = `${task}.fail(${literal(step.error)})`
  return [fail, ...(step.retryDelays ?? []).flatMap((ms) => [advance(ms), fail])]
}

export interface Recording {
  readonly place: ChatKind
  readonly steps: Dialogue
  /** The tasks that were held. */
  readonly tasks: readonly string[]
}

/** A test that replays a dialogue on `createTestBot`. `assertion` gets the name of the last person who acted. */
export function asTest(title: string, { place, steps, tasks }: Recording, assertion: (who: string) => string): string {
  const held =
    tasks.length > 0 ? `, { tasks: ${literal(Object.fromEntries(tasks.map((task) => [task, 'hold'])))} }` : ''
  const people = Array.from({ length: Math.max(0, ...steps.map(({ by = 0 }) => by)) + 1 }, (_, person) => {
    const member = `group.member(chat.user()${person === 0 ? ", { status: 'creator' }" : ''})`
    return `const ${nameOf(person)} = ${place === 'group' ? member : 'chat.user()'}`
  })
  const keyboards = [
    "const keyboards: import('grammy/types').Message[] = []",
    "chat.emulator.subscribe((it) => void ((it.type === 'message' || it.type === 'edit') && it.message.reply_markup && keyboards.push(it.message)))",
  ]
  const last = nameOf(steps.at(-1)?.by)
  const check = assertion(last)
  const body = [
    `const chat = await createTestBot(bot${held})`,
    ...(steps.some((step) => 'presses' in step && step.shown !== undefined) ? keyboards : []),
    ...(place === 'group' ? ["const group = chat.group({ botStatus: 'administrator' })"] : []),
    ...people,
    ...steps.flatMap((step, index) => [
      ...(index === steps.length - 1 && check.includes('.reads()') ? [`${last}.reads()`] : []),
      ...(step.refusing ? [`chat.emulator.fault(${literal({ ...step.refusing, times: 1, status: 400 })})`] : []),
      ...linesOf(step).map((line) => (step.hurried ? line.replace(/^await/, 'void') : line)),
    ]),
    check,
  ]
  return testBlock(title, body)
}
