import { type Duration, milliseconds } from 'statechat'
import type { Emulator } from 'statechat/testing'
import { expect } from 'vitest'
import { createSimulatedBot } from './bot.ts'
import { excusesRepeat, type Step } from './faults.ts'
import type { Scenario } from './scenarios.ts'
import { type Plan, World } from './world.ts'

const BAR = '|'
const ALIVE = 'Alive.'

export interface Stage {
  readonly world: World
  readonly ann: ReturnType<Emulator['user']>
  readonly bob: ReturnType<Emulator['user']>
  readonly group: ReturnType<Emulator['group']>
  say(person: { says(text: string): unknown }, ...texts: string[]): void
  /** Waits until the bot is done, and with `leap` moves time on by that much and waits again. */
  settle(leap?: Duration): Promise<void>
}

/** Plays a scenario under a plan, and throws unless all came out as with no fault. Gives the steps that were made. */
export async function run(scenario: Scenario, plan: Plan): Promise<readonly Step[]> {
  const world = await World.create(scenario.createBot ?? createSimulatedBot, plan)
  try {
    const transcripts = await play(scenario, world)
    const repeats = world.strikes.filter(excusesRepeat)
    const stalls = scenario.stalls ? 2 : 0
    // A message that a frozen worker had begun to send arrives when it wakes.
    const late = repeats.filter(({ kind }) => kind === 'freeze').length + stalls
    for (const [chat, expected] of Object.entries(scenario.transcripts)) {
      const wanted = expected.split(/ \/ | ?(\|) ?/).filter(Boolean)
      expect(withoutRepeats(transcripts.get(chat) ?? [], wanted, repeats.length + stalls, late), chat).toEqual(wanted)
    }
    const letters = (await world.deadLetters()).map(({ kind }) => kind)
    expect(letters, 'dead letters').toEqual(scenario.deadLetters ?? [])
    expect(world.bank.charges.size, 'charges').toBe(scenario.charges ?? 0)
    expect(
      world.problems.filter((problem) => problem.startsWith('internal')),
      'internal errors',
    ).toEqual([])
    return world.steps
  } catch (cause) {
    const { message, actual, expected } = cause as Error & { actual?: unknown; expected?: unknown }
    const struck = world.strikes.map(({ kind, when, label }) => `${kind} ${when} ${label}`).join(', ')
    const difference = actual ? `\n  got  ${JSON.stringify(actual)}\n  want ${JSON.stringify(expected)}` : ''
    const reported = [...new Set(world.problems)].map((problem) => `\n  ${problem}`).join('')
    throw new Error(`${JSON.stringify(plan)} (${struck}): ${message.split(': expected')[0]}${difference}${reported}`)
  } finally {
    await world.close()
  }
}

async function play(scenario: Scenario, world: World): Promise<Map<string, string[]>> {
  const { emulator } = world
  const people = { ann: emulator.user(), bob: emulator.user(), group: emulator.group({ type: 'group' }) }
  const transcripts = new Map(Object.keys(people).map((name) => [name, [] as string[]]))
  const alive = new Set<number>()
  emulator.subscribe((change) => {
    if ((change.type !== 'message' && change.type !== 'edit') || !change.byBot || change.message.invoice) return
    const { chat, text = '' } = change.message
    if (text === ALIVE) return void alive.add(chat.id)
    transcripts.get(chat.id < 0 ? 'group' : chat.id === people.ann.id ? 'ann' : 'bob')?.push(text)
  })
  await scenario.play({
    ...people,
    world,
    say(person, ...texts) {
      for (const text of texts) person.says(text)
    },
    async settle(leap) {
      await world.settle()
      if (leap) {
        world.time.now += milliseconds(leap)
        await world.settle()
      }
      for (const transcript of transcripts.values()) transcript.push(BAR)
    },
  })
  // Whatever a worker that is frozen or cut off may yet do wrong, it must have the chance to.
  const back = (): number => Math.max(world.storeAwayUntil, ...world.workers.map(({ cutOffUntil }) => cutOffUntil))
  await world.until(() => world.time.now >= back() && world.workers.every(({ state }) => state !== 'frozen'))
  await world.pass(world.strikes.length > 0 ? 1500 : 0)
  await world.settle()
  world.endFaults()
  const speakers = [people.ann, people.bob, people.group.member(people.bob)]
  for (const speaker of speakers) speaker.says('/alive')
  await world.settle()
  expect(alive.size, 'chats that still answer').toBe(speakers.length)
  return transcripts
}

/** Takes out up to `allowed` repeats of the message just before, of which `late` may be of any earlier one. */
export function withoutRepeats(got: readonly string[], wanted: readonly string[], allowed: number, late = 0): string[] {
  const kept: string[] = []
  for (const text of got) {
    const extra = text !== wanted[kept.length] && text !== BAR && allowed > 0 && kept.includes(text)
    if (extra && (text === kept.findLast((earlier) => earlier !== BAR) || late-- > 0)) allowed--
    else kept.push(text)
  }
  return kept
}
