import { type ChatEvent, createBot, reply } from 'statechat'
import { ask, awaiting, enumFlow, numericFlow, step, stringFlow, widget } from 'statechat/machines'
import { type AnyStateMachine, setup } from 'xstate'
import { z } from 'zod'

const done = 'Thanks.'
const TEAS = ['Assam', 'Ceylon', 'Oolong', 'Sencha', 'Rooibos']

const address = enumFlow('address', { street: ask.text('Street?'), city: ask.text('City?') })

/** Each builder, question, step and widget of `statechat/machines`, with the options that add states or transitions. */
export const MACHINES: readonly AnyStateMachine[] = [
  enumFlow(
    'typed',
    {
      text: ask.text('Name?', z.string().min(2).max(20), { suggestions: ['Ann'] }),
      number: ask.number('Age?', z.int().min(1).max(120), { optional: true }),
      email: ask.email('Email?'),
    },
    { done },
  ),
  enumFlow(
    'moments',
    { date: ask.date('Day?', { min: '2030-01-07' }), time: ask.time('Time?', { min: '09:00', max: '17:00' }) },
    { done },
  ),
  enumFlow(
    'picks',
    {
      yesNo: ask.yesNo('Sure?'),
      choice: ask.choice('Size?', ['S', 'L']),
      choices: ask.choices('Extras?', ['Milk', 'Sugar', 'Lemon'], { min: 1, max: 2 }),
    },
    { done },
  ),
  enumFlow(
    'shared',
    { phone: ask.phone('Phone?'), contact: ask.contact('Who?'), location: ask.location('Where?') },
    { done },
  ),
  enumFlow(
    'files',
    { photo: ask.photo('Photo?'), file: ask.document('File?'), media: ask.media('Any?'), album: ask.album('All?') },
    { done },
  ),
  enumFlow(
    'schemas',
    { code: ask.value('Code?', z.string().regex(/^[A-Z]{2}-\d{3}$/)), ...ask.fields(z.object({ vip: z.boolean() })) },
    { done },
  ),
  enumFlow(
    'strict',
    {
      pin: ask.number('PIN?', z.int().min(1000).max(9999), {
        attempts: { max: 3, to: 'leave' },
        timeout: { after: '5m', to: 'again' },
      }),
      nick: ask.text('Nick?', { check: () => undefined, attempts: { max: 2, to: 'restart' } }),
    },
    { on: { 'command.quit': 'leave' }, finish: () => undefined, done },
  ),
  numericFlow('numbered', [ask.number('First?'), ask.number('Second?', { timeout: { after: '1m', to: 'next' } })], {
    done,
  }),
  stringFlow(
    'branching',
    { guess: ask.number('Guess?'), hint: step.say('Not that.'), why: ask.text('Why?'), bye: step.leave() },
    {
      start: 'guess',
      next: {
        guess: [
          { when: ({ guess }) => guess === 7, to: 'why' },
          { when: ({ guess }) => guess === 0, to: 'bye' },
          'hint',
        ],
        hint: 'guess',
        why: 'done',
        bye: 'done',
      },
      done,
    },
  ),
  enumFlow(
    'reviewed',
    { delivery: ask.yesNo('Deliver?'), floor: ask.number('Floor?'), note: ask.text('Note?'), review: step.review() },
    { when: { floor: ({ delivery }) => delivery === true }, done },
  ),
  enumFlow(
    'nested',
    {
      address: step.call(address),
      person: step.group({ name: ask.text('Name?') }),
      cups: step.call(widget.counter('cups', { text: 'Cups?', max: 2 })),
      price: step.run(() => 5, { examples: [5] }),
    },
    { done },
  ),
  enumFlow(
    'repeated',
    { guests: step.repeat(ask.text('Guest?'), { min: 2, max: 3 }), sure: ask.yesNo('Sure?') },
    { done },
  ),
  setup({ types: { context: {} as { age?: number }, events: {} as ChatEvent } }).createMachine({
    id: 'awaited',
    context: {},
    initial: 'age',
    states: {
      age: awaiting(ask.number('Age?', z.int().min(1)), { save: (age) => ({ age }), target: 'done' }),
      done: { type: 'final', entry: reply(done) },
    },
  }),
  widget.confirm('confirm', { text: 'Erase?' }),
  widget.radio('radio', { text: 'Size?', items: ['S', 'M'] }),
  widget.checkboxes('checkboxes', { text: 'Toppings?', items: ['Olives', 'Basil', 'Chilli'], min: 1, max: 2 }),
  widget.toggle('toggle', { text: 'Newsletter' }),
  widget.counter('counter', { text: 'How many?', min: 1, max: 3 }),
  widget.calendar('calendar', { text: 'Which day?', min: 1, max: 400, zoom: true }),
  widget.timePicker('clock', { text: 'What time?', min: '08:00', max: '20:00', step: '15m' }),
  widget.menu('menu', {
    text: 'Settings',
    items: { account: { label: 'Account', items: { name: 'Change name', erase: 'Erase' } }, close: 'Close' },
  }),
  widget.list('list', {
    text: 'Our teas',
    pageSize: 2,
    load: ({ offset, limit }) => ({ items: TEAS.slice(offset, offset + limit), total: TEAS.length }),
    label: (tea) => tea,
  }),
  widget.progress('progress', { text: 'Exporting…', run: () => 'file', stoppable: true }),
]

export function botOfEveryMachine() {
  const bot = createBot({ token: undefined })
  for (const machine of MACHINES) bot.command(machine.id, machine)
  bot.fallback(['command', 'text'], () => 'Unknown input.')
  return bot
}
