import type { AnyActorRef, AnyEventObject } from 'xstate'
import { unpack } from '../../format/codec.ts'
import type { SnapshotNews } from '../../format/conversation.ts'
import type { TaskEntry } from '../../format/entry.ts'
import { parentOf } from '../actor/internals.ts'
import { TASK_NEWS } from '../actor/stand-in.ts'
import type { Conversation } from '../conversation/conversation.ts'
import { reviveError } from '../tasks/stored-error.ts'
import type { Play } from '../turn/play.ts'
import type { RunningTurn } from '../turn/running-turn.ts'

/** The task's actor, unless its state has been left since. */
async function findTask(
  turn: RunningTurn,
  { key, run }: TaskEntry,
): Promise<{ conversation: Conversation; actor: AnyActorRef } | undefined> {
  await turn.load([key])
  const [conversation] = turn.opened
  const [actor] = [...(conversation?.live.runs ?? [])].find(([, { id }]) => id === run) ?? []
  if (!conversation || !actor) return undefined
  if (conversation.shared && turn.address) conversation.address = turn.address
  turn.address = conversation.address
  return { conversation, actor }
}

export function taskPlay(entry: TaskEntry): Play {
  const { news } = entry
  const isEnd = 'output' in news || 'error' in news
  return {
    cause: 'task',
    trace: entry.trace,
    address: entry.address,
    async run(turn) {
      const { conversation, actor } = (await findTask(turn, entry)) ?? {}
      if (!conversation || !actor) return
      const parent = parentOf(actor) as AnyActorRef
      if (isEnd) turn.finishedRun = entry.run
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
    async amend(turn) {
      const { conversation, actor } = (isEnd && (await findTask(turn, entry))) || {}
      if (!conversation || !actor) return
      conversation.live.runs.set(actor, { id: entry.run, stalled: true })
      conversation.touched = true
    },
  }
}
