import type { BackOff } from '../../kernel/outbox.ts'
import { apiSignal, type Telegram } from '../client.ts'
import { classify, type Doubt } from '../errors.ts'
import type { Failed } from './request.ts'

const GIVE_UP_MS = 24 * 3_600_000
const PROBE_MS = 5000
const SOURCE_TRIES = 4
/** Each of these tries may have put a copy in the chat. */
const DOUBTFUL_TRIES: Readonly<Record<Doubt, { readonly call: number; readonly upload: number }>> = {
  timeout: { call: 3, upload: 3 },
  dropped: { call: 8, upload: 3 },
  'server-error': { call: 20, upload: 8 },
}

/** The record with this failure added. Undefined when the call has had all its tries. */
export async function withFailure(
  telegram: Telegram,
  before: BackOff | undefined,
  { call, failure, deferred }: Failed,
  now: number,
): Promise<BackOff | undefined> {
  const { count = 0, since = now, strikes = 0 } = before ?? {}
  if (now - since > GIVE_UP_MS) return undefined
  const record = { ...before, since, count: deferred ? count : count + 1 }
  if (failure.kind === 'source') return strikes + 1 < SOURCE_TRIES ? { ...record, strikes: strikes + 1 } : undefined
  if (failure.kind !== 'transient' || !failure.doubt) return record
  if (strikes + 1 < DOUBTFUL_TRIES[failure.doubt][call.files ? 'upload' : 'call'])
    return { ...record, strikes: strikes + 1 }
  // In an outage nothing is wrong with the call, and it has most likely reached no one.
  return (await isUp(telegram)) ? undefined : { ...record, strikes: 0 }
}

const isUp = (telegram: Telegram): Promise<boolean> =>
  telegram.api.getMe(apiSignal(AbortSignal.timeout(PROBE_MS))).then(
    () => true,
    (error) => classify(error).kind !== 'transient',
  )
