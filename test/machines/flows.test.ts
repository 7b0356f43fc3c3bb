import { is, migration, type TaskArgs } from 'statechat'
import { ask, enumFlow, numericFlow, step, stringFlow } from 'statechat/machines'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { botWith, json, plays, running } from './running.ts'

const [a, b, c] = [ask.text('A?'), ask.text('B?'), ask.text('C?')]

describe('moving', () => {
  test('a numeric flow goes forward, back, jumps, restarts and is left', async () => {
    const flow = numericFlow('n', [a, b, c], {
      on: {
        'command.skip': 'next',
        'command.last': 3,
        'command.anew': { to: 'restart', reply: 'Again.' },
        'command.quit': 'leave',
        'command.undo': 'back',
      },
      done: json,
    })
    await plays(
      flow,
      ['A?'],
      [
        ['/last', 'C?'],
        ['/undo', 'A?'],
        ['x', 'B?'],
        ['/anew', 'Again.', 'A?'],
        ['/skip', 'B?'],
        ['y', 'C?'],
        ['/skip', json({ 2: 'y' })],
        ['/go', 'A?'],
        ['/quit', 'Cancelled.'],
        ['/go', 'A?'],
        ['/cancel', 'Cancelled.'],
        ['x', 'Unhandled.'],
      ],
    )
  })

  test.each([
    ['a list', ['b', 'a'] as const],
    ['a zod enum', z.enum(['b', 'a'])],
    ['a string enum', { B: 'b', A: 'a' } as const],
    ['a numeric enum', { 0: 'b', 1: 'a', b: 0, a: 1 } as { b: 0; a: 1 }],
  ])('an enum flow takes its order from %s', async (_, order) => {
    await plays(
      enumFlow('e', { a, b }, { order, done: json }),
      ['B?'],
      [
        ['1', 'A?'],
        ['2', json({ b: '1', a: '2' })],
      ],
    )
  })

  test('back follows the path taken, and forgets the answers that it passes', async () => {
    const flow = enumFlow(
      'w',
      { hi: step.say('Hi.'), a, b, note: step.say(({ a }: { a: string }) => `Got ${a}.`), c },
      { when: { b: ({ a }) => a === 'long' }, done: json },
    )
    await plays(
      flow,
      ['Hi.', 'A?'],
      [
        ['/back', 'A?'],
        ['long', 'B?'],
        ['x', 'Got long.', 'C?'],
        ['/back', 'B?'],
        ['/back', 'A?'],
        ['short', 'Got short.', 'C?'],
        ['/back', 'A?'],
        ['short', 'Got short.', 'C?'],
        ['z', json({ a: 'short', c: 'z' })],
      ],
    )
  })

  const loop = stringFlow(
    'loop',
    { a: ask.text(({ a }: { a?: string }) => `After ${a}?`) },
    { start: 'a', next: { a: [{ when: ({ a }) => a === 'end', to: 'done' }, 'a'] }, done: 'End.' },
  )

  test('back unwinds a loop', async () => {
    await plays(
      loop,
      ['After undefined?'],
      [
        ['1', 'After 1?'],
        ['2', 'After 2?'],
        ['/back', 'After 1?'],
        ['/back', 'After undefined?'],
        ['/back', 'After undefined?'],
        ['end', 'End.'],
      ],
    )
  })

  test('a loop does not grow for ever', async () => {
    const { says, user } = await running(loop)
    for (let round = 0; round < 60; round++) await says(String(round))
    expect(await contextOf(user)).toMatchObject({ trail: { length: 51 } })
  })

  test('a step can leave the flow before its end', async () => {
    const flow = enumFlow(
      'l',
      { sure: ask.yesNo('Sure?'), bye: step.leave('Bye.') },
      { when: { bye: ({ sure }) => !sure }, done: 'Done.' },
    )
    await plays(
      flow,
      ['Sure?'],
      [
        ['no', 'Bye.'],
        ['/go', 'Sure?'],
        ['yes', 'Done.'],
      ],
    )
  })

  test('a bot can tell that a flow is active, and where', async () => {
    const flow = enumFlow('where', { a, b })
    const { test: bot, says } = await running(flow)
    await bot.restart({ bot: botWith(flow).command('at', { when: is.flow(flow, 'b') }, () => 'At b.') })
    expect(await says('/at')).toEqual(['Unhandled.'])
    await says('x')
    expect(await says('/at')).toEqual(['At b.'])
  })
})

const contextOf = async (user: Awaited<ReturnType<typeof running>>['user']) => (await user.conversation())?.context

describe('what is stored', () => {
  test('a straight flow keeps only its answers', async () => {
    const { says, user } = await running(
      enumFlow('s', { n: ask.number('?', { attempts: { max: 3, to: 'leave' } }), a, b }),
    )
    await says('x')
    expect(await contextOf(user)).toStrictEqual({ answers: {}, pending: { attempts: 1, refused: expect.any(String) } })
    await says('1')
    expect(await contextOf(user)).toStrictEqual({ answers: { n: 1 } })
  })

  test('a deploy can add a branch to a straight flow, and migrate its names', async () => {
    const { test: bot, says } = await running(enumFlow('m', { old: a, c }))
    await says('x')
    const renamed = migration({
      from: 1,
      context: z.object({ answers: z.object({ old: z.string() }) }),
      up: ({ context }) => ({ state: 'c', context: { answers: { a: context.answers.old } } }),
    })
    await bot.restart({
      bot: botWith(enumFlow('m', { a, b, c }, { when: { b: () => true }, version: 2, migrations: [renamed] })),
    })
    expect(await says('/back')).toEqual(['A?'])
  })

  test('input is checked, and kept as its schema gives it', async () => {
    const flow = enumFlow(
      'i',
      { a: ask.text((_, { input }: { input: { args: string } }) => `For ${input.args}?`) },
      { input: z.object({ args: z.string() }), done: (_, { input }) => json(input) },
    )
    await plays(
      flow,
      ['For ?'],
      [
        ['/go Bo', 'For Bo?'],
        ['x', json({ args: 'Bo' })],
      ],
    )
  })
})

describe('tasks', () => {
  test('finish saves the answers, and a failure loses none', async () => {
    const saved: unknown[] = []
    let failures = 2
    const flow = enumFlow(
      'f',
      { a },
      {
        finish: {
          failed: 'Not saved.',
          run(answers, { services }: TaskArgs<unknown, { saved: unknown[] }>) {
            if (failures-- > 0) throw new Error('The database is down')
            return services.saved.push(answers)
          },
        },
        done: ({ a }, { result }) => `Saved ${a} as ${result}.`,
      },
    )
    await plays(
      flow,
      ['A?'],
      [
        ['x', 'Not saved.'],
        ['what?', 'Not saved.'],
        ['/back', 'A?'],
        ['y', 'Not saved.'],
        ['Try again', 'Saved y as 1.'],
      ],
      { saved },
    )
    expect(saved).toEqual([{ a: 'y' }])
  })

  test("a task's result is an answer, and it outlives a crash", async () => {
    const price = step.run(async ({ a }: { a: string }, { wait }) => wait('5s').then(() => a.length))
    const flow = enumFlow(
      'r',
      { a, price, sure: ask.yesNo(({ price }: { price: number }) => `Pay ${price}?`) },
      { done: json },
    )
    const { says, waits } = await plays(flow, ['A?'], [['four'], ['/back', 'One moment, please.']])
    expect(await waits('1m')).toEqual(['Pay 4?'])
    expect(await says('/back')).toEqual(['A?'])
  })

  test('a failure can lead to a step', async () => {
    const failing = step.run(() => Promise.reject(new Error('No')), { onError: 'a', failed: 'Unknown.' })
    await plays(enumFlow('e', { a, failing }), ['A?'], [['x', 'Unknown.', 'A?']])
  })
})
