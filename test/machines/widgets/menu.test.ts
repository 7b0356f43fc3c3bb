import { widget } from 'statechat/machines'
import { expect, test } from 'vitest'
import { runWidget } from './running.ts'

const items = {
  account: {
    label: 'Account',
    text: ({ name }) => `Signed in as ${name}`,
    columns: 2,
    items: { name: 'Name', back: 'Backup', danger: { label: 'Danger', items: { erase: 'Erase' } } },
  },
  admin: { label: 'Admin', when: ({ admin }) => admin === true, items: { users: { label: 'Users', items: {} } } },
  site: { label: 'Site', url: 'https://example.com' },
  close: 'Close',
}
const settings = widget.menu('settings', { text: 'Settings', items, start: ({ at }) => at })

test('each submenu is a state', () => {
  expect(Object.keys(widget.menu('m', { text: '?', items }).states)).toEqual([
    'menu',
    'menu/account',
    'menu/account/danger',
    'menu/admin',
    'menu/admin/users',
    'done',
  ])
})

test('the button and /back retrace the way, and at the top /back goes to the parent', async () => {
  const { user, press, rows } = await runWidget(settings, { input: { name: 'Ann' } })
  expect(rows()).toEqual(['Account', 'Site', 'Close'])
  await press('Account', 'Danger')
  expect(user.chat.replies).toEqual(['Danger'])
  await press('‹ Back')
  expect(user.chat.replies).toEqual(['Signed in as Ann'])
  expect(rows()).toEqual(['Name|Backup', 'Danger', '‹ Back'])
  await user.says('/back')
  expect(user.chat.replies).toEqual(['Settings'])
  await user.says('/back')
  expect(user.chat.replies.at(-1)).toBe('Left.')
})

test('an entry may have the key "back"', async () => {
  const { press, outputs } = await runWidget(settings, { input: { name: 'Ann' } })
  await press('Account', 'Backup')
  expect(outputs).toEqual(['account.back'])
})

test('a button of a page that has been left does nothing', async () => {
  const { user, press, outputs } = await runWidget(settings, { input: { name: 'Ann' } })
  const message = user.chat.lastMessage
  await press('Account')
  await user.presses('Close', { message })
  expect(outputs).toEqual([])
  expect(user.chat.toasts).toHaveLength(1)
})

test.each([
  [{ at: 'admin.users', admin: true }, 'Users'],
  [{ at: 'admin.users', admin: false }, 'Settings'],
  [{ at: 'nowhere' }, 'Settings'],
])('with %j it opens at %s', async (input, text) => {
  const { user } = await runWidget(settings, { input })
  expect(user.chat.replies).toEqual([text])
})

test.each([
  [{}, 'has no items'],
  [{ 'a.b': 'A' }, 'The key of the entry "a.b" of widget.menu("m") does not fit.'],
  [{ a: { label: 'A', items: { b: { lable: 'B' } } } }, 'the entry "a.b" of widget.menu("m") has no option "lable"'],
  [{ a: { label: 'A', url: 'https://example.com', items: {} } }, 'both "url" and "items"'],
  [{ a: 7 }, 'needs an object of options'],
])('the items %j are refused', (items, message) => {
  expect(() => widget.menu('m', { text: '?', items })).toThrow(message)
})
