import { errorMessage } from '../../checks.ts'
import { StoreUnreachable } from '../contract.ts'

const WRONG_LOGIN = /WRONGPASS|NOAUTH|invalid password/

/** What Redis says when it is there but cannot serve for now. */
const PASSING = /\b(READONLY|LOADING|BUSY|MASTERDOWN|CLUSTERDOWN|TRYAGAIN|NOREPLICAS|MISCONF)\b|max number of clients/

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [WRONG_LOGIN, 'Check the user name and the password.'],
  [/\bOOM\b/, 'Nothing new is accepted until memory is free. Raise maxmemory.'],
  [/NOPERM|can't (run|access)/, "Let this user run scripts and use the keys under statechat's prefix."],
  [/READONLY/, 'It is a replica. Connect to the master.'],
  [/cluster support disabled/, 'Give a Redis client or a URL, not a Cluster.'],
  [/ECONNREFUSED|ENOTFOUND|EAI_AGAIN|ETIMEDOUT/, 'Check that it runs, and its host and port.'],
]

export class NoAnswer extends Error {}

/** An answer from Redis that waiting will not change. */
export function isRefusal(error: unknown): boolean {
  if (!(error instanceof Error)) return false
  // A sentinel's refusal comes wrapped in a plain error.
  return error.name === 'ReplyError' ? !PASSING.test(error.message) : WRONG_LOGIN.test(error.message)
}

export const isForbidden = (error: unknown): boolean => /NOPERM|unknown command/.test(String(error))

/** The original is not kept as the cause: ioredis attaches the command's arguments, so passwords and users' text. */
export function explain(error: unknown, label: string): Error {
  // A host with several addresses fails with an AggregateError that has no message.
  const first = error instanceof AggregateError ? error.errors[0] : error
  const reason = errorMessage(first)
    .replace(/, with args beginning with.*/s, '')
    .replace(/[.\s]+$/, '')
  const advice = ADVICE.find(([pattern]) => pattern.test(reason))?.[1]
  const detail = advice ? `${reason}. ${advice}` : `${reason}.`
  return isRefusal(error)
    ? new Error(`${label} refused: ${detail}`)
    : new StoreUnreachable(`Cannot reach ${label}: ${detail}`)
}

/** Our own process may have been the one that stalled, so an answer gets this long to be read. */
const GRACE_MS = 200

/** Uses real time, not the bot's clock, which a test may hold still. */
export function within<Result>(ms: number, promise: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    let timer = setTimeout(() => {
      timer = setTimeout(() => reject(new NoAnswer(`no answer in ${ms / 1000} s`)), GRACE_MS)
    }, ms)
    promise.then(
      (result) => {
        clearTimeout(timer)
        resolve(result)
      },
      (error) => {
        clearTimeout(timer)
        reject(error)
      },
    )
  })
}
