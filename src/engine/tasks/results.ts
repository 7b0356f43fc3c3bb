import type { AnyActorRef, AnyEventObject } from 'xstate'
import { type Packed, pack, unpack } from '../../kernel/codec.ts'
import type { Kernel } from '../../kernel/kernel.ts'
import type { Mailbox } from '../../kernel/mailbox.ts'
import { taskMailbox } from '../../kernel/names.ts'
import type { Reporter } from '../../kernel/reporter.ts'
import { parentOf } from '../actor/internals.ts'
import { TASK_NEWS } from '../actor/stand-in.ts'
import type { Conversation } from '../conversation/conversation.ts'
import { RUN_ID, type StoredError, type TaskEntry, type TaskNews } from '../entries.ts'
import type { SnapshotNews } from '../format.ts'
import type { TurnContext } from '../turn/context.ts'
import { checkSize } from '../turn/limits.ts'
import type { TurnHandler } from '../turn/runner.ts'

/** The task's actor, unless its state has been left since. */
async function findTask(
  turn: TurnContext,
  { key, run }: TaskEntry,
): Promise<{ conversation: Conversation; actor: AnyActorRef } | undefined> {
  await turn.load([key])
  const [conversation] = turn.opened
  const [actor] = [...(conversation?.live.runs ?? [])].find(([, { id }]) => id === run) ?? []
  if (!conversation || !actor) return undefined
  if (conversation.shared && turn.address) conversation.address = turn.address
  turn.setAddress(conversation.address)
  return { conversation, actor }
}

export function taskTurn(entry: TaskEntry): TurnHandler {
  const { news } = entry
  return {
    cause: 'task',
    trace: entry.trace,
    address: entry.address,
    async run(turn) {
      const { conversation, actor } = (await findTask(turn, entry)) ?? {}
      if (!conversation || !actor) return
      const parent = parentOf(actor) as AnyActorRef
      if (isEnd(news)) turn.finishRun(entry.run)
      if ('sentBack' in news) return turn.deliver(conversation, [parent], unpack(news.sentBack) as AnyEventObject)
      if ('progress' in news) {
        return turn.deliver(conversation, [parent], {
          type: 'progress',
          task: String(actor.src),
          value: unpack(news.progress),
        })
      }
      if ('context' in news) {
        const { context, fields, quiet }: SnapshotNews = news
        const plain = { context: unpack(context), fields: fields && unpack(fields) }
        return turn.deliver(conversation, [actor], { type: TASK_NEWS, plain, quiet })
      }
      const snapshot =
        'output' in news
          ? { status: 'done', output: unpack(news.output) }
          : { status: 'error', error: reviveError(news.error) }
      return turn.deliver(conversation, [actor], { type: TASK_NEWS, snapshot })
    },
    // The state stays as it was, but must not hold input for a task that is over.
    async onRollback(turn) {
      const { conversation, actor } = (isEnd(news) && (await findTask(turn, entry))) || {}
      if (!conversation || !actor) return
      conversation.live.runs.set(actor, { id: entry.run, stalled: true })
      conversation.touched = true
    },
  }
}

function nameOf(news: TaskNews): string {
  if ('output' in news) return 'The output of'
  if ('progress' in news) return 'The progress value of'
  return 'sentBack' in news ? 'An event sent back by' : 'A snapshot of'
}

/** Throws if what a task tells its conversation is too large. */
export function checkNews(news: TaskNews, task: string, limit: number): void {
  checkSize(JSON.stringify(news), `${nameOf(news)} the task "${task}"`, limit)
}

/** What is kept of each text, in an error that is past the limit. */
const SHORT_TEXT = 1000

const cut = (text: string): string =>
  text.length > SHORT_TEXT ? `${text.slice(0, SHORT_TEXT)}… (cut to fit "limits.snapshotBytes")` : text

/** A task's error keeps its name, its message, and those fields that are text, numbers or booleans, such as `code`. */
export function storeError(reporter: Reporter, error: unknown, limit: number): StoredError {
  const fields = Object.entries(typeof error === 'object' && error !== null ? error : {}).flatMap(
    ([name, value]): [string, Packed][] => {
      if (name === 'name' || name === 'message' || name === 'stack') return []
      if (typeof value === 'string') return [[name, reporter.redact(value)]]
      return typeof value === 'number' || typeof value === 'boolean' ? [[name, value]] : []
    },
  )
  const summary = reporter.summarise(error)
  const whole = { ...summary, fields: pack(Object.fromEntries(fields), 'error') }
  if (Buffer.byteLength(JSON.stringify(whole)) <= limit) return whole
  // Refusing it would hide why the task failed. A rejected array or buffer has a field for each item.
  const few = fields.slice(0, 20).map(([name, value]) => [cut(name), typeof value === 'string' ? cut(value) : value])
  return {
    name: cut(summary.name),
    message: cut(summary.message),
    stack: summary.stack && cut(summary.stack),
    fields: pack(Object.fromEntries(few), 'error'),
  }
}

export function reviveError({ name, message, stack, fields = {} }: StoredError): Error {
  return Object.assign(new Error(message), unpack(fields), { name, stack })
}

export const isEnd = (news: TaskNews): boolean => 'output' in news || 'error' in news

/** Call it once a later entry of the chat that started the task shows that the start is over. */
export function forgetRun({ store, activity }: Kernel, box: Mailbox, run: string): void {
  const forgetting = box.flush().then(() => (box.state === 'lost' ? undefined : store.forget(taskMailbox(run), RUN_ID)))
  // Otherwise it expires by itself.
  void activity.during(forgetting).catch(() => {})
}
