import { createBot, is, migration, type ServicesOf, send, type TaskArgs } from 'statechat'
import { ask, enumFlow, numericFlow, step, stringFlow } from 'statechat/machines'
import type { OutputFrom } from 'xstate'
import { z } from 'zod'

type Same<One, Other> = (<T>() => T extends One ? 1 : 2) extends <T>() => T extends Other ? 1 : 2 ? true : false
const same = <One, Other>(_: Same<One, Other>): void => {}

interface Db {
  save(name: string): Promise<number>
}

const name = ask.text('Name?')
const age = ask.number('Age?', z.int().min(1).max(120))

// Answers.
const register = enumFlow(
  'register',
  {
    name: ask.text('Name?'),
    age: ask.number('Age?', z.int().min(1).max(120)),
    plan: ask.choice('Plan?', ['Free', 'Pro']),
  },
  {
    done(answers) {
      same<typeof answers, { name: string; age: number; plan: 'Free' | 'Pro' }>(true)
      return answers.name
    },
  },
)
same<OutputFrom<typeof register>, { name: string; age: number; plan: 'Free' | 'Pro' }>(true)
// @ts-expect-error no such answer
enumFlow('x', { name }, { done: ({ nmae }) => nmae })
// @ts-expect-error a number is no string
enumFlow('x', { age }, { done: ({ age }) => age.toUpperCase() })
// @ts-expect-error the schema does not take what is read
ask.number('Age?', z.string())
// @ts-expect-error the schema does not take what is read
ask.text('Name?', z.number())
// @ts-expect-error no such option
ask.text('Name?', { retyr: 'Again.' })

const kinds = enumFlow('kinds', {
  length: ask.text(
    '?',
    z.string().transform((text) => text.length),
  ),
  colour: ask.text('?', z.enum(['red', 'green'])),
  coerced: ask.text('?', z.coerce.number()),
  anything: ask.text('?', z.unknown()),
  note: ask.text('?', { optional: true }),
  late: ask.yesNo('?', { timeout: { after: '1m', to: 'next' } }),
  size: ask.choice('?', { s: 'Small', l: 'Large' }),
  seats: ask.choice('?', [
    { value: 1, label: 'One' },
    { value: 2, label: 'Two' },
  ]),
  tags: ask.choices('?', ['a', 'b']),
  day: ask.date('?', { min: 'today' }),
  file: ask.document(
    '?',
    z.object({ fileId: z.string(), size: z.number().max(1000) }).transform(({ fileId }) => fileId),
  ),
  born: ask.value('?', z.date()),
  hello: step.say('Hello.'),
  logged: step.run(() => {}),
  price: step.run(async () => 5),
  home: step.group({ name, age }),
  friends: step.repeat(name),
  other: step.call(register),
  ...ask.fields(z.object({ city: z.string(), zip: z.int().optional() })),
  check: step.review(),
})
same<
  OutputFrom<typeof kinds>,
  {
    length: number
    colour: 'red' | 'green'
    coerced: number
    anything?: unknown
    note?: string | undefined
    late?: boolean | undefined
    size: 's' | 'l'
    seats: 1 | 2
    tags: ('a' | 'b')[]
    day: string
    file: string
    born: Date
    price: number
    home: { name: string; age: number }
    friends: string[]
    other: { name: string; age: number; plan: 'Free' | 'Pro' }
    city: string
    zip?: number | undefined
  }
>(true)

// Step names.
const conditional = enumFlow('x', { name, age }, { when: { age: ({ name }) => name?.startsWith('A') } })
same<OutputFrom<typeof conditional>, { name: string; age?: number }>(true)
const jumping = enumFlow(
  'x',
  { name, age },
  { next: { name: [{ when: ({ name }) => name === '', to: 'done' }, 'next'] } },
)
same<OutputFrom<typeof jumping>, { name?: string; age?: number }>(true)
const quitting = enumFlow('x', { name, bye: step.leave() }, { when: { bye: ({ name }) => name === '' } })
same<OutputFrom<typeof quitting>, { name: string } | undefined>(true)
stringFlow(
  'x',
  { name, bye: step.leave() },
  { start: 'name', next: { name: [{ when: ({ name }) => name, to: 'done' }, 'bye'] } },
)
numericFlow('x', [name, age], { on: { 'command.a': 2, 'command.b': 'next' } })
const leaving = enumFlow(
  'x',
  { name },
  { on: { 'command.stop': { to: 'leave', reply: 'Bye.' }, 'command.anew': 'restart' } },
)
same<OutputFrom<typeof leaving>, { name: string } | undefined>(true)
enumFlow('x', { name, age: ask.number('Age?', { timeout: { after: '1m', to: 'name' } }) })
// @ts-expect-error no such step
enumFlow('x', { name, age: ask.number('Age?', { timeout: { after: '1m', to: 'nmae' } }) })
// @ts-expect-error no such step
enumFlow('x', { name }, { when: { nmae: () => true } })
// @ts-expect-error no such step
enumFlow('x', { name }, { next: { nmae: 'done' } })
// @ts-expect-error no such step
enumFlow('x', { name }, { next: { name: 'nmae' } })
// @ts-expect-error no such step
enumFlow('x', { name }, { on: { 'command.name': 'nmae' } })
is.flow(register, 'age')
// @ts-expect-error no such step
is.flow(register, 'aeg')

const loop = stringFlow(
  'x',
  { name, age },
  { start: 'name', next: { name: 'age', age: [{ when: ({ age }) => age === 1, to: 'name' }, 'done'] } },
)
same<OutputFrom<typeof loop>, { name: string; age?: number }>(true)
// @ts-expect-error `age` leads nowhere
stringFlow('x', { name, age }, { start: 'name', next: { name: 'age' } })
// @ts-expect-error no such step
stringFlow('x', { name }, { start: 'name', next: { name: [{ when: () => true, to: 'nmae' }, 'done'] } })
// @ts-expect-error no such step
stringFlow('x', { name }, { start: 'nmae', next: { name: 'done' } })

const numbered = numericFlow('x', [name, age])
same<OutputFrom<typeof numbered>, { 1: string; 2: number }>(true)
numericFlow('x', [name, age], { next: { 2: [{ when: (answers) => answers[2] === 0, to: 1 }, 'next'] } })
// @ts-expect-error steps start at 1
numericFlow('x', [name, age], { done: (answers) => answers[0] })
// @ts-expect-error there are two steps
numericFlow('x', [name, age], { next: { 1: 3 } })

enum Named {
  Age = 'age',
  Name = 'name',
}
enum Counted {
  name,
  age,
}
enumFlow('x', { [Named.Name]: name, [Named.Age]: age }, { order: Named, done: ({ name }) => name })
enumFlow('x', { name, age }, { order: Counted })
enumFlow('x', { name, age }, { order: z.enum(['age', 'name']) })
// @ts-expect-error a step is missing
enumFlow('x', { name }, { order: Named })
// @ts-expect-error a step is not in the order
enumFlow('x', { name, age }, { order: z.enum(['age']) })

// What a step reads.
enumFlow('x', { name, age: ask.number(({ name }: { name: string }) => `Age, ${name}?`) })
// @ts-expect-error no such answer
enumFlow('x', { name, age: ask.number(({ nmae }: { nmae: string }) => nmae) })
// @ts-expect-error the answer is a string
enumFlow('x', { name, age: ask.number(({ name }: { name: number }) => `${name}`) })
// @ts-expect-error the answer may be missing
enumFlow('x', { name: ask.text('?', { optional: true }), age: ask.number(({ name }: { name: string }) => name) })
step.repeat(ask.text(({ items = [] }: { items?: string[] }) => `Name ${items.length + 1}?`))
// @ts-expect-error a group sees only its own answers
step.group({ age: ask.number(({ name }: { name: string }) => name) })

// Input.
const greeting = ask.text((_, { input }: { input: { args: string } }) => input.args)
const withInput = enumFlow(
  'x',
  { greeting },
  { input: z.object({ args: z.string() }), done: (_, { input }) => input.args },
)
// @ts-expect-error the flow declares no input
enumFlow('x', { greeting })
enumFlow('x', { name, inner: step.call(withInput, { input: ({ name }: { name: string }) => ({ args: name }) }) })
// @ts-expect-error the called flow needs input
step.call(withInput)
// @ts-expect-error the called flow needs other input
step.call(withInput, { input: { args: 1 } })
createBot({ token: '' }).command('x', withInput)
// @ts-expect-error the route gives other input
createBot({ token: '' }).command('x', { args: z.tuple([z.coerce.number()]) }, withInput)

// Services.
const saving = enumFlow(
  'x',
  { name },
  {
    finish: ({ name }, { services }: TaskArgs<unknown, { db: Db }>) => services.db.save(name),
    done(_, { result }) {
      same<typeof result, number>(true)
      return result.toFixed()
    },
  },
)
const checking = enumFlow('x', {
  name: ask.text('?', {
    check: {
      retries: 2,
      run: (name, { services }: { services: { taken: Set<string> } }) =>
        services.taken.has(name) ? 'Taken.' : undefined,
    },
  }),
  inner: step.group({ saving: step.call(saving) }),
})
declare const db: Db
const services: ServicesOf<typeof checking> = { db, taken: new Set() }
createBot({ token: '', services }).command('x', checking).command('y', register)
// @ts-expect-error `db` is missing
createBot({ token: '' }).command('x', saving)
// @ts-expect-error `db` is missing
createBot({ token: '', services: { taken: new Set<string>() } }).command('x', checking)
// @ts-expect-error `taken` is missing
createBot({ token: '', services: { db } }).command('x', checking)

// Migrations.
const old = z.object({ answers: z.object({ fullName: z.string() }) })
enumFlow(
  'x',
  { name, age },
  {
    version: 2,
    migrations: [
      migration({
        from: 1,
        context: old,
        up: ({ context }) => ({ state: 'age', context: { answers: { name: context.answers.fullName } } }),
      }),
    ],
  },
)
const toNowhere = migration({ from: 1, context: old, up: () => ({ state: 'aeg', context: { answers: {} } }) })
// @ts-expect-error no such step
enumFlow('x', { name, age }, { version: 2, migrations: [toNowhere] })

// A migration may choose its state.
const chosen = migration({
  from: 1,
  context: old,
  up: ({ state }) => ({ state: state === 'fullName' ? 'name' : 'age', context: { answers: {} } }),
})
enumFlow('x', { name, age }, { version: 2, migrations: [chosen] })
enumFlow(
  'x',
  { name, age },
  {
    version: 2,
    migrations: [
      migration({
        from: 1,
        context: old,
        up: ({ state }) => ({ state: state === 'fullName' ? 'name' : 'age', context: { answers: {} } }),
      }),
    ],
  },
)
const optionalName = z.object({ answers: z.object({ name: z.string().optional() }) })
enumFlow(
  'x',
  { name: ask.text('?'), age },
  {
    version: 2,
    migrations: [
      migration({
        from: 1,
        context: optionalName,
        up: ({ state }) => ({ state: state === 'a' ? 'name' : 'age', context: { answers: {} } }),
      }),
    ],
  },
)
enumFlow(
  'x',
  { name: ask.text('?') },
  {
    version: 2,
    // @ts-expect-error no such step
    migrations: [migration({ from: 1, context: old, up: () => ({ state: 'nmae', context: { answers: {} } }) })],
  },
)

enumFlow(
  'files',
  { photo: ask.photo('?'), any: ask.media('?'), album: ask.album('?') },
  {
    done: ({ photo, any, album }) => [
      send.photo(photo),
      send.editMedia('shown', { type: photo.type, file: photo }),
      send.media(any),
      send.album(album),
      // @ts-expect-error it may be a voice message
      send.photo(any),
    ],
  },
)
