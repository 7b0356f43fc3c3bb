import { type ChatEvent, createBot, type ServicesOf, type TaskArgs, t } from 'statechat'
import { enumFlow, step, widget } from 'statechat/machines'
import { assign, type InputFrom, type OutputFrom, setup } from 'xstate'

type Same<One, Other> = (<T>() => T extends One ? 1 : 2) extends <T>() => T extends Other ? 1 : 2 ? true : false
const check = <_Holds extends true>(): void => {}

const size = widget.radio('size', { text: 'Size?', items: ['S', { value: 'L', label: t('large') }], initial: 'S' })
check<Same<OutputFrom<typeof size>, 'S' | 'L'>>()
// @ts-expect-error: no such item
widget.radio('size', { text: 'Size?', items: ['S', 'M'], initial: 'XL' })

const plan = widget.radio('plan', { text: 'Plan?', items: { free: 'Free', pro: t('pro') }, initial: 'pro' })
check<Same<OutputFrom<typeof plan>, 'free' | 'pro'>>()
// @ts-expect-error: a label is no value
widget.radio('plan', { text: 'Plan?', items: { free: 'Free' }, initial: 'Free' })

const floors = widget.checkboxes('floors', { text: 'Floors?', items: { 1: 'First', top: 'Top' } })
check<Same<OutputFrom<typeof floors>, ('1' | 'top')[]>>()

const days = widget.checkboxes('days', { text: 'Days?', items: [1, 2], summary: (ticked) => ticked.join() })
check<Same<OutputFrom<typeof days>, (1 | 2)[]>>()

const rooms = widget.radio('rooms', { text: 'Room?', items: (input: { rooms: number[] }) => input.rooms })
check<Same<OutputFrom<typeof rooms>, number>>()

// One annotation types the input of every function.
const quantity = widget.counter('quantity', {
  text: ({ name }: { name: string; stock: number }) => name,
  max: ({ stock }) => stock,
  label: (count, { name }) => `${count.toFixed()} ${name.trim()}`,
})
check<Same<InputFrom<typeof quantity>, { name: string; stock: number }>>()
check<Same<OutputFrom<typeof quantity>, number>>()
// @ts-expect-error: a limit is a number
widget.counter('quantity', { text: '?', max: () => 'ten' })
// @ts-expect-error: no such option
widget.toggle('news', { text: '?', min: 1 })

const settings = widget.menu('settings', {
  text: 'Settings',
  items: {
    account: { label: t('account'), items: { name: t('name'), more: { label: 'More', items: { erase: 'Erase' } } } },
    admin: { label: 'Admin', when: ({ admin }: { admin: boolean }) => admin },
    about: { label: 'About', items: {} },
    site: { label: 'Site', url: 'https://example.com' },
  },
  start: () => 'account.more' as const,
})
check<Same<OutputFrom<typeof settings>, 'account.name' | 'account.more.erase' | 'admin'>>()
check<Same<InputFrom<typeof settings>, { admin: boolean }>>()
// @ts-expect-error: that is no submenu
widget.menu('m', { text: '?', items: { a: 'A', b: { label: 'B', items: {} } }, start: () => 'a' as const })
widget.menu('m', {
  text: (input: { admin: boolean }) => `${input.admin}`,
  items: { a: { label: 'A', when: ({ admin }) => admin }, b: { label: 'B', items: {} } },
  start: ({ admin }) => (admin ? 'b' : undefined),
  summary: (path) => path satisfies 'a',
})

interface Tea {
  readonly name: string
}
interface Db {
  readonly db: { teas(kind: string): Promise<{ items: Tea[]; total: number }> }
}
const teas = widget.list('teas', {
  text: ({ kind }) => kind,
  load: ({ input, services }: widget.LoadArgs<{ kind: string }, Db>) => services.db.teas(input.kind),
  label: (tea) => tea.name,
})
check<Same<OutputFrom<typeof teas>, Tea>>()
check<Same<ServicesOf<typeof teas>, Db>>()
// @ts-expect-error: a page tells whether more follow
widget.list('teas', { text: '?', load: () => ({ items: [1] }), label: String })

const count = widget.progress('count', {
  text: 'Counting',
  run: async ({ services }: TaskArgs<unknown, Db>) => (await services.db.teas('all')).total,
  summary: (outcome) => (outcome.status === 'done' ? outcome.value.toFixed() : outcome.status),
})

declare const services: Db
createBot({ token: undefined, services }).command('count', count).command('size', size)
// @ts-expect-error: the bot lacks the services
createBot({ token: undefined }).command('count', count)
// @ts-expect-error: a command gives no name and no stock
createBot({ token: undefined }).command('quantity', quantity)

const order = enumFlow('order', { size: step.call(size), tea: step.call(teas, { input: { kind: 'green' } }) })
check<Same<OutputFrom<typeof order>, { size: 'S' | 'L'; tea: Tea }>>()
// @ts-expect-error: the bot lacks the services of a called widget
createBot({ token: undefined }).command('order', order)

const parent = setup({ types: { context: {} as { name: string }, events: {} as ChatEvent }, actors: { teas, size } })
const hand = parent.createMachine({
  context: { name: '' },
  invoke: {
    src: 'teas',
    input: { kind: 'green' },
    onDone: { actions: assign({ name: ({ event }) => event.output.name }) },
  },
})
// @ts-expect-error: the bot lacks the services of an invoked widget
createBot({ token: undefined }).command('hand', hand)
// @ts-expect-error: the input is missing
parent.createMachine({ context: { name: '' }, invoke: { src: 'teas' } })
