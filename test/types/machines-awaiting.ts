import { type ChatEvent, reply } from 'statechat'
import { ask, awaiting } from 'statechat/machines'
import { assign, type StateValueFrom, setup } from 'xstate'

type Same<One, Other> = (<T>() => T extends One ? 1 : 2) extends <T>() => T extends Other ? 1 : 2 ? true : false
const same = <One, Other>(_: Same<One, Other>): void => {}

const name = ask.text('Name?')

const written = setup({
  types: { context: {} as { name: string; age: number }, events: {} as ChatEvent },
  actions: { greet: reply('Hello.') },
})
const machine = written.createMachine({
  context: { name: '', age: 0 },
  initial: 'name',
  states: {
    name: awaiting(name, { save: (name) => ({ name }), target: 'age', entry: 'greet' }),
    age: awaiting(
      ask.number(({ name }: { name: string }) => name, { timeout: { after: '1m', to: 'done' } }),
      {
        save: (age, context) => ({ age: age + context.age }),
        target: 'done',
        on: { back: 'name', 'command.reset': { actions: assign({ name: ({ event }) => event.args }) } },
      },
    ),
    done: { type: 'final' },
  },
})
same<Extract<StateValueFrom<typeof machine>, string>, 'name' | 'age' | 'done'>(true)
written.createMachine({
  context: { name: '', age: 0 },
  states: {
    // @ts-expect-error a string is no number
    wrongType: awaiting(name, { save: (age) => ({ age }), target: 'x' }),
    // @ts-expect-error no such field
    wrongField: awaiting(name, { save: (nmae) => ({ nmae }), target: 'x' }),
    // @ts-expect-error no such action
    wrongAction: awaiting(name, { target: 'x', entry: 'gret' }),
    wrongNeed: awaiting(
      // @ts-expect-error the context has no such field
      ask.text(({ city }: { city: string }) => city),
      { target: 'x' },
    ),
  },
})
