import { spawn } from 'node:child_process'
import { createHash, randomInt } from 'node:crypto'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { expect, onTestFinished, vi } from 'vitest'
import { type Claim, type Commit, type Lane, OPEN, type Store, type StoreConnection } from '../../src/store/contract.ts'

export const START = 1_700_000_000_000

export class HandClock {
  time = START
  now = () => this.time
  after = (): never => {
    throw new Error('A store must not set timers on the clock.')
  }
}

export interface Opened extends StoreConnection {
  readonly namespace: string
  readonly clock: HandClock
  readonly woken: Lane[]
  readonly warnings: string[]
}

export interface OpenOptions {
  namespace?: string
  clock?: HandClock
  leaseMs?: number
  mustExist?: boolean
}

/** Opens a connection, in a namespace of its own unless one is given, and closes it after the test. */
export async function open(store: Store, options: OpenOptions = {}): Promise<Opened> {
  const { namespace = String(randomInt(1e9, 1e10)), clock = new HandClock(), leaseMs = 600_000 } = options
  const woken: Lane[] = []
  const warnings: string[] = []
  const connection = await store[OPEN]({
    namespace,
    clock,
    leaseMs,
    mustExist: options.mustExist,
    onWork: (lane) => woken.push(lane),
    onWarning: (message) => warnings.push(message),
  })
  onTestFinished(() => connection.close())
  return Object.assign(connection, { namespace, clock, woken, warnings })
}

export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'statechat-store-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

export const eventually = <T>(check: () => T | Promise<T>): Promise<T> =>
  vi.waitFor(check, { timeout: 40_000, interval: 15 })

let lastId = 0

export const put = (store: StoreConnection, mailbox: string, ...entries: string[]) =>
  store.append(entries.map((entry) => ({ mailbox, entry, id: ++lastId })))

/** Claims the one mailbox that has work. */
export async function claimOne(store: StoreConnection, lane: Lane = 'chat', limit = 10): Promise<Claim> {
  const { claims } = await store.claim(lane, limit)
  expect(claims).toHaveLength(1)
  return claims[0] as Claim
}

/** Gives an idle mailbox these contents, and leaves it unleased. */
export async function seed(store: StoreConnection, mailbox: string, change: Commit): Promise<void> {
  await put(store, mailbox, 'seed')
  const { lease } = await claimOne(store, mailbox.startsWith('task:') ? 'task' : 'chat')
  expect(await store.commit(lease, { consumed: 1, release: 'now', ...change })).toEqual({ status: 'released' })
}

export async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = []
  for await (const item of items) all.push(item)
  return all
}

export const numbered = (count: number, prefix = ''): string[] => Array.from({ length: count }, (_, i) => prefix + i)

export const mapOf = <T>(values: Record<string, T>): Map<string, T> => new Map(Object.entries(values))

export const namesOf = (claims: readonly Claim[]): string[] => claims.map((claim) => claim.lease.mailbox)

/** Text of about that many bytes, with characters of every width, in which no two parts are alike. */
export const largeText = (bytes: number): string => numbered(Math.ceil(bytes / 26), 'aé€😀😀€€').join('')

/** Compares by digest, since the report of a difference would be huge. */
export function sameTexts(actual: readonly (string | undefined)[], expected: readonly string[]): void {
  const digest = (text = 'absent') => createHash('sha1').update(text).digest('hex')
  expect(actual.map(digest)).toEqual(expected.map(digest))
}

/** Runs a script of this folder as a process, which is killed after the test. */
export function startScript(name: string, ...args: string[]) {
  const script = fileURLToPath(new URL(name, import.meta.url))
  const child = spawn(process.execPath, ['--import', 'tsx', script, ...args], { stdio: ['ignore', 'pipe', 'inherit'] })
  onTestFinished(() => void child.kill('SIGKILL'))
  return { child, lines: createInterface(child.stdout) }
}

/** The line of docs/stores.md that begins like this. */
export function documented(start: string): string {
  const lines = readFileSync(new URL('../../docs/stores.md', import.meta.url), 'utf8').split('\n')
  const found = lines.filter((line) => line.startsWith(start))
  expect(found).toHaveLength(1)
  return found[0] as string
}
