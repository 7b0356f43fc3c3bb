import { createTestBot } from 'statechat/testing'
import { expect, onTestFinished, test, vi } from 'vitest'
import bot, { announceShipment } from '../../examples/shop/bot.ts'
import { createWarehouse } from '../../examples/shop/warehouse.ts'

async function openShop(warehouse = createWarehouse()) {
  const run = await createTestBot(bot, { services: { warehouse } })
  onTestFinished(async () => {
    await run.stop()
    expect([...run.errors, ...run.emulator.refusedCalls, ...run.emulator.unansweredPresses]).toEqual([])
  })
  const user = run.user()
  /** Presses what is in brackets, and types the rest. */
  const play = async (steps, between = () => {}) => {
    for (const step of steps) {
      await (step.startsWith('[') ? user.presses(step.slice(1, -1)) : user.says(step))
      await between()
    }
  }
  const ship = async (id) => {
    const stored = await announceShipment(await warehouse.find(id), 'TRK123')
    await run.settle()
    return stored
  }
  return { run, user, play, ship, warehouse, last: () => user.chat.replies.at(-1) }
}

const FILL = ['/shop', '[Tea]', '[Green]', '[Sencha, €6.50]', '[+]', '[Done]', '[›]', '[Matcha, €18.00]', '[Done]']
const CHECK_OUT = ['[🛒 Cart: €31.00]', '[Check out]', 'Ann Lee', '1 Example Street', '10115 Berlin', '[Confirm]']

test('from the catalogue to the parcel, with a crash after every step', async () => {
  const { run, user, play, ship, warehouse, last } = await openShop()
  await play([...FILL, ...CHECK_OUT], () => run.restart())
  expect(user.chat.replies[0]).toBe('• 2 × Sencha: €13.00\n• 1 × Matcha: €18.00\nTotal: €31.00')
  expect(user.chat.lastMessage.invoice).toMatchObject({ title: 'Order 1001', currency: 'EUR', total_amount: 3100 })

  expect((await user.pays()).status).toBe('paid')
  expect(last()).toBe('Thank you! We will write when order 1001 has been shipped.')
  expect(await warehouse.find('1001')).toMatchObject({ chargeId: expect.any(String), destination: { name: 'Ann Lee' } })

  await run.restart({ after: '2d' })
  expect([await ship('1001'), await ship('1001')]).toEqual([true, false])
  expect(user.chat.replies.slice(-2)).toEqual([
    'Thank you! We will write when order 1001 has been shipped.',
    'Order 1001 is on its way. Tracking number: TRK123',
  ])
  expect(await user.conversation()).toBeUndefined()
})

test('the catalogue is one message, and /shop moves it to the end of the chat with the cart kept', async () => {
  const { user, play } = await openShop()
  await play([...FILL, '[‹ Back]', '[Delivery]', '[‹ Back]'])
  expect(user.chat.replies).toEqual(['Welcome to the tea shop.'])
  await play(['/cancel', '/shop', '/shop'])
  expect(user.chat.botMessages.map(({ reply_markup }) => reply_markup !== undefined)).toEqual([
    false,
    false,
    false,
    true,
  ])
  await play([
    '[Tea]',
    '[Green]',
    '[Sencha, €6.50]',
    '[−]',
    '[−]',
    '[Done]',
    '[🛒 Cart: €18.00]',
    '[Empty the cart]',
    '/cancel',
  ])
  expect(await user.conversation()).toBeUndefined()
})

test('news of a parcel arrives while the customer is shopping again, and after /cancel', async () => {
  const { user, play, ship, last } = await openShop()
  for (const _order of ['1001', '1002']) await play([...FILL, ...CHECK_OUT]).then(() => user.pays())
  await play(['/shop', '[Tea]'])
  await ship('1001')
  expect(last()).toContain('Order 1001 is on its way.')
  await play(['[Black]', '/cancel'])
  await ship('1002')
  expect(last()).toContain('Order 1002 is on its way.')
})

test.each([
  ['has been paid', ({ user }) => user.pays()],
  ['has lapsed', ({ run }) => run.clock.advance('1h')],
  ['was left with /back', ({ play }) => play(['/back'])],
  ['has been replaced', ({ play }) => play(['/back', ...CHECK_OUT.slice(1)])],
])('an invoice that %s is refused', async (_, after) => {
  const shop = await openShop()
  await shop.play([...FILL, ...CHECK_OUT])
  const message = shop.user.chat.lastMessage
  await after(shop)
  expect(await shop.user.pays({ message })).toMatchObject({
    status: 'refused',
    error: 'This invoice is out of date. Send /shop.',
  })
})

test('an order whose answer was lost is placed once, and one that keeps failing can be tried again', async () => {
  const real = createWarehouse()
  const place = vi.fn(real.place).mockRejectedValueOnce(new Error('Down')).mockRejectedValueOnce(new Error('Down'))
  place.mockRejectedValueOnce(new Error('Down'))
  place.mockImplementationOnce((...args) => real.place(...args).then(() => Promise.reject(new Error('Lost'))))
  const { run, user, play, last } = await openShop({ ...real, place })
  await play([...FILL, ...CHECK_OUT])
  await run.clock.advance('10s')
  expect(last()).toBe('The order could not be placed.')
  await play(['[Try again]'])
  await run.clock.advance('10s')
  expect(user.chat.lastMessage.invoice.title).toBe('Order 1001')
  expect(await real.find('1002')).toBeUndefined()
})
