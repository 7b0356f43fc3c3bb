import type { EmulatedPerson } from '../../src/tools/testing/emulator/index.ts'
import { statechat } from '../harness/contenders.ts'
import { Adder, converse, exchange, queue, times, warmUp } from '../harness/dialogues.ts'
import type { Options } from '../harness/options.ts'
import { CPU_HEADINGS, cpuCells, figure, median, type Result, ratio, spread } from '../harness/report.ts'
import { rotated } from '../harness/rounds.ts'
import { recordsOf, seededId, seedMembers } from '../harness/seeding.ts'
import { type Sample, type Stage, withStages } from '../harness/stage.ts'

const VETERANS = 5
const ROUNDS_IN_A_RUN = 5

interface Case {
  readonly label: string
  /** Conversations whose next step is the one to time. One may be listed again, for the step after. */
  ready(count: number): Promise<Adder[]>
  readonly latencies: number[][]
  readonly samples: Sample[]
}

const newCase = (label: string, ready: Case['ready']): Case => ({ label, ready, latencies: [], samples: [] })

/** Starts /sum for each, and takes it through `steps` steps. */
async function advance(stage: Stage, people: readonly EmulatedPerson[], steps: number): Promise<Adder[]> {
  const adders = people.map((person) => new Adder(person))
  const lines = (adder: Adder): ReturnType<Adder['add']>[] => [adder.start(), ...times(steps, () => adder.add())]
  queue(
    stage,
    adders.map((adder) => ({ person: adder.person, lines: lines(adder) })),
  )
  await stage.transcripts.complete()
  return adders
}

/** A group whose members each have a copy of the conversation that the bot stored for the first of them. */
async function crowdedGroup(stage: Stage, members: number): Promise<() => EmulatedPerson> {
  const group = stage.emulator.group()
  const join = (): EmulatedPerson => group.member(stage.user())
  await advance(stage, [join()], 0)
  const [conversation = ''] = (await recordsOf(stage, group.id)).values()
  await seedMembers(stage, group.id, members, conversation)
  const last = new Adder(group.member({ id: seededId(members - 1) }))
  await converse(stage, [{ person: last.person, lines: [last.add()] }])
  return join
}

export function steps(options: Options): Promise<Result> {
  const [late, members, count] = [options.scaled(1000), options.scaled(100_000), options.scaled(50)]
  return withStages([statechat], options, async (stages) => {
    const stage = stages[0] as Stage
    await warmUp(stages, options)
    const cases: Case[] = []
    for (const [place, person] of [
      ['a private chat', () => stage.user()],
      [`a group with ${figure(members)} conversations`, await crowdedGroup(stage, members)],
    ] as const) {
      const veterans = await advance(stage, times(VETERANS, person), late - 1)
      cases.push(
        newCase(`Step 1 in ${place}`, (count) => advance(stage, times(count, person), 0)),
        newCase(`Step ${figure(late)} and on in ${place}`, async (count) =>
          times(count, (index) => veterans[index % VETERANS] as Adder),
        ),
      )
    }
    const rounds = options.runsOf(statechat) * ROUNDS_IN_A_RUN
    for (let round = 0; round < rounds; round++) {
      for (const each of rotated(cases, round)) {
        const [adders, latencies] = [await each.ready(count), [] as number[]]
        const oneByOne = async (): Promise<void> => {
          for (const adder of adders) latencies.push(await exchange(stage, adder.person, adder.add()))
        }
        each.samples.push(await stage.measure(`steps-${cases.indexOf(each) + 1}-${round + 1}`, () => {}, oneByOne))
        each.latencies.push(latencies)
      }
    }
    const cost = ({ latencies }: Case): number => median(latencies.flat())
    const costs = ({ latencies }: Case): number[] => latencies.map(median)
    return {
      title: 'The cost of one step, early and late',
      table: [
        ['Step', 'Reply in ms', 'Spread', '÷ the first line', ...CPU_HEADINGS, 'Redis commands'],
        ...cases.map((each, index) => [
          ...[each.label, figure(cost(each), 3), spread(costs(each), 3)],
          index === 0 ? '' : ratio(costs(each), costs(cases[0] as Case)),
          ...cpuCells(each.samples),
          figure(median(each.samples.map(({ redisCommands }) => redisCommands)), 1),
        ]),
      ],
      notes: [
        `statechat on Redis, one update at a time, in ${rounds} rounds of ${count} steps for each line. In a big group, a step takes one more read from the store, for the sender’s conversation.`,
      ],
      data: cases,
    }
  })
}
