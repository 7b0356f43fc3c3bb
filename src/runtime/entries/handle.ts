import { type Entry, restamped, type UpdateEntry } from '../../format/entry.ts'
import { NewerFormatError, unseal } from '../../format/envelope.ts'
import { mailboxOf, RECORD } from '../../format/names.ts'
import { gatheringKey, HANDLED_KEYS } from '../../format/parts.ts'
import { Changes } from '../../mailbox/changes.ts'
import type { LetterDraft } from '../../mailbox/dead-letters.ts'
import { ALARM_PREFIX } from '../../store/contract.ts'
import { releaseInput } from '../conversation/held-input.ts'
import { keysAt } from '../conversation/keys.ts'
import { leaveToNewerWorker } from '../conversation/postpone.ts'
import { admitWaiters } from '../locks/queue.ts'
import { forgetRun } from '../tasks/run-ids.ts'
import { Draft } from '../turn/draft.ts'
import { reserveOutbox } from '../turn/limits.ts'
import type { Play } from '../turn/play.ts'
import { answerAlarm, expireRecord } from './alarms.ts'
import { beginBroadcast, endBroadcast, keepAudience } from './broadcast.ts'
import type { Desk } from './desk.ts'
import { applyEffects, strayUnlocks } from './effects.ts'
import { gather, needsGathering } from './gathering.ts'
import { replayedJobPlay, scheduleJob } from './jobs.ts'
import { followLink, isLinked } from './links.ts'
import { eventPlay, resetPlay, restorePlay, startPlay } from './outside.ts'
import { taskPlay } from './task-news.ts'
import { replayedTimerPlay } from './timers.ts'
import { updatePlay } from './update.ts'
import { adopt, isBasicGroup, isUpgrade, move, purge, staysBehind } from './upgrade.ts'

/** Handles the head of a chat's inbox. It may leave it there, behind other entries that must come first. */
export function handleEntry(desk: Desk, text: string): Promise<void> | void {
  const { box } = desk
  if (!isBasicGroup(box.name)) return handleHere(desk, text, undefined)
  return box.read<number>(RECORD.movedTo).then((record) => handleHere(desk, text, record?.value))
}

function handleHere(desk: Desk, text: string, movedTo: number | undefined): Promise<void> | void {
  const { box, worker } = desk
  const finishWith = (answer: Promise<Play | Changes | undefined>): Promise<void> =>
    answer.then((answered) => finish(desk, text, answered))
  if (text.startsWith(ALARM_PREFIX)) {
    // The supergroup has set its own alarms from the records that it took over.
    if (movedTo !== undefined) return finish(desk, text, undefined)
    return finishWith(answerAlarm(desk, text.slice(ALARM_PREFIX.length)))
  }
  const entry = unseal<Entry>(text)
  if (movedTo !== undefined && !staysBehind(entry))
    return finish(desk, text, draftFor(desk).post(String(movedTo), text))
  if (entry.kind === 'update') return handleUpdate(desk, entry, text)
  if (entry.kind === 'effects') return applyEffects(worker, box, entry)
  if (entry.kind === 'waiter') return admitWaiters(desk)
  if (entry.kind === 'move') {
    const moves = movedTo === undefined && isUpgrade(Number(box.name), entry.to)
    return moves ? finishWith(move(desk, entry.to)) : finish(desk, text, undefined)
  }
  const here = 'address' in entry ? { ...entry, address: { ...entry.address, ...box.chat } } : entry
  return finishWith(answerEntry(desk, here))
}

/** For an entry that made `handleEntry` throw: it is corrupt, or of a kind that this release does not know. */
export async function discardEntry(desk: Desk, text: string, error: unknown): Promise<void> {
  await leaveToNewerWorker(desk.worker, desk.box, error)
  deadLetterEntry(desk, { kind: 'corrupt', entry: text, error })
}

/** Makes a dead letter of the head of the inbox, with no turn. */
export function deadLetterEntry(desk: Desk, letter: Omit<LetterDraft, 'mailbox'>): void {
  const { box, worker } = desk
  box.consume()
  box.apply(
    draftFor(desk)
      .deadLetter(worker.deadLetters.create({ ...letter, mailbox: box.name }))
      .close(),
  )
}

const draftFor = ({ box, worker }: Desk): Draft => new Draft(box.name, worker.clock.now())

const closed = (changes: Changes): Changes => (changes instanceof Draft ? changes.close() : changes)

function finish({ box, turns }: Desk, text: string, answer: Play | Changes | undefined): Promise<void> | void {
  if (answer && !(answer instanceof Changes)) return turns.take(answer, text)
  box.consume()
  if (answer) box.apply(closed(answer))
}

async function answerEntry(desk: Desk, entry: Entry): Promise<Play | Changes | undefined> {
  const { box, worker } = desk
  switch (entry.kind) {
    case 'event':
      return eventPlay(entry)
    case 'task':
      if ('output' in entry.news || 'error' in entry.news) forgetRun(worker, box, entry.run)
      return taskPlay(entry)
    case 'timer':
      return replayedTimerPlay(entry)
    case 'start':
      return startPlay(entry)
    case 'reset':
      return resetPlay(entry.address, entry.flow)
    case 'restore':
      return restorePlay(box.name, entry.key)
    case 'send':
      return withinOutboxLimit(desk, entry, draftFor(desk).send(box.name, entry.items))
    case 'replies': {
      const draft = draftFor(desk)
      for (const call of entry.calls) draft.queue(call, { address: entry.address })
      return withinOutboxLimit(desk, entry, draft)
    }
    case 'audience':
      return keepAudience(desk, entry.key, entry.recipients)
    case 'broadcast':
      return beginBroadcast(desk, entry.plan)
    case 'abort':
      return endBroadcast(desk)
    case 'release':
      return releaseInput(box, entry.hold, entry.count)
    case 'expire':
      return expireRecord(desk, entry.key)
    case 'unlock':
      return draftFor(desk).unlock(await strayUnlocks(worker, box, entry.key))
    case 'adopt':
      return adopt(desk, entry.from)
    case 'purge':
      return purge(desk)
    case 'job':
      return replayedJobPlay(desk, entry.due)
    case 'schedule':
      return scheduleJob(desk, entry.schedule)
    default:
      throw new NewerFormatError(
        `The entry is of the kind "${entry.kind}", which this release of statechat does not know.`,
      )
  }
}

/** Replies from elsewhere have no turn to fail, so those that find no room become a dead letter at once. */
async function withinOutboxLimit(desk: Desk, entry: Entry, draft: Draft): Promise<Draft> {
  const { box, worker } = desk
  const error = await reserveOutbox(worker.limits, box, draft)
  if (!error) return draft
  const letter = worker.deadLetters.create({ kind: 'overflow', mailbox: box.name, entry: restamped(entry), error })
  return draftFor(desk).deadLetter(letter)
}

function handleUpdate(desk: Desk, entry: UpdateEntry, text: string): Promise<void> | void {
  const { box } = desk
  const { message } = entry.update
  if (
    message &&
    (message.migrate_to_chat_id || message.migrate_from_chat_id) &&
    String(message.chat?.id) === box.name
  ) {
    const { chat, migrate_to_chat_id: to = chat.id, migrate_from_chat_id: from = chat.id } = message
    if (isUpgrade(from, to)) {
      const upgrading = from === chat.id ? move(desk, to) : adopt(desk, from)
      return upgrading.then((upgrade) => (upgrade ? box.apply(upgrade.close()) : playUpdate(desk, entry, text)))
    }
  }
  if (entry.sentBy || entry.address || !isLinked(entry.update)) return playUpdate(desk, entry, text)
  return followLink(desk.worker, box.name, entry).then((linked) => {
    const mailbox = linked.address ? mailboxOf(linked.address) : box.name
    return mailbox === box.name
      ? playUpdate(desk, linked, text)
      : finish(desk, text, draftFor(desk).post(mailbox, linked))
  })
}

function playUpdate(desk: Desk, entry: UpdateEntry, text: string): Promise<void> | void {
  const { box, worker, turns } = desk
  const play = updatePlay(desk, entry)
  if (!box.chat || !play.address) return turns.take(play, text)
  const key = gatheringKey(play.address)
  const take = (): Promise<void> | void =>
    needsGathering(box, key, entry)
      ? gather(box, key, entry, worker.clock.now()).then((gathered) => (gathered ? undefined : turns.take(play, text)))
      : turns.take(play, text)
  const loading = box.load([key, HANDLED_KEYS.paste, RECORD.unreachable, ...keysAt(play.address, [])])
  return loading ? loading.then(take) : take()
}
