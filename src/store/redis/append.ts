import type { Append, AppendResult } from '../contract.ts'
import { shardOf } from './keys.ts'
import type { Shard } from './shard.ts'

/** Redis packs a set of up to 512 integers. */
const BUCKET_SIZE = 512
const ENTRIES_PER_STEP = 500
const ARGUMENTS_PER_ENTRY = 5
const RESULTS: Readonly<Record<string, AppendResult>> = { s: 'stored', d: 'duplicate', f: 'full' }

export async function append(shards: readonly Shard[], appends: readonly Append[]): Promise<AppendResult[]> {
  const results = new Array<AppendResult>(appends.length)
  const positionsByShard = new Map<Shard, number[]>()
  appends.forEach(({ mailbox }, position) => {
    const shard = shards[shardOf(mailbox, shards.length)] as Shard
    if (!positionsByShard.get(shard)?.push(position)) positionsByShard.set(shard, [position])
  })

  const appendTo = async ([shard, positions]: [Shard, number[]]): Promise<void> => {
    // One step after another: none may be stored once an earlier one was refused.
    for (let from = 0; from < positions.length; from += ENTRIES_PER_STEP) {
      const step = positions.slice(from, from + ENTRIES_PER_STEP)
      const args: string[] = []
      for (const position of step) encode(appends[position] as Append, args)
      const letters = await appendInOrder(shard, args)
      step.forEach((position, i) => {
        results[position] = RESULTS[letters.charAt(i)] as AppendResult
      })
    }
  }
  await Promise.all(Array.from(positionsByShard, appendTo))
  return results
}

/** For each shard, by mailbox: the latest append that is being uploaded, or waits for one that is. */
const slowAppends = new WeakMap<Shard, Map<string, Promise<string>>>()

/** An append that travels in pieces holds up later ones to its mailboxes, and no others. */
function appendInOrder(shard: Shard, args: string[]): Promise<string> {
  const send = (): Promise<string> =>
    new Promise((resolve, reject) => shard.submit({ name: 'append', args, inOrder: true, resolve, reject }))
  const isLarge = shard.travelsInPieces(args)
  if (!isLarge && !slowAppends.get(shard)?.size) return send()

  const slow = slowAppends.get(shard) ?? new Map<string, Promise<string>>()
  slowAppends.set(shard, slow)
  const mailboxes = args.filter((_, i) => i % ARGUMENTS_PER_ENTRY === 0)
  const earlier = mailboxes.flatMap((mailbox) => slow.get(mailbox) ?? [])
  if (!isLarge && earlier.length === 0) return send()
  const appended: Promise<string> = Promise.all(earlier)
    .then(send)
    .finally(() => {
      for (const mailbox of mailboxes) if (slow.get(mailbox) === appended) slow.delete(mailbox)
    })
  for (const mailbox of mailboxes) slow.set(mailbox, appended)
  return appended
}

function encode({ mailbox, entry, id, limit }: Append, args: string[]): void {
  const bound = limit === undefined ? '' : String(Number.isFinite(limit) ? limit : Number.MAX_SAFE_INTEGER)
  if (id === undefined) {
    args.push(mailbox, entry, 'none', '', bound)
  } else if (typeof id === 'string') {
    args.push(mailbox, entry, 'text', id, bound)
  } else {
    const bucket = Math.floor(id / BUCKET_SIZE)
    args.push(mailbox, entry, String(bucket), String(id - bucket * BUCKET_SIZE), bound)
  }
}
