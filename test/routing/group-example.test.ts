import { expect, test } from 'vitest'
import bot from '../../examples/group/bot.ts'
import { after, answers, run } from './support.ts'

async function club() {
  const t = await run(bot)
  const group = t.group({ botStatus: 'administrator' })
  const ada = group.member({ firstName: 'Ada' }, { status: 'administrator' })
  return { t, group, ada, bob: group.member({ firstName: 'Bob' }), eve: group.member({ firstName: 'Eve' }) }
}

test('an admin appoints a moderator, whose third warning mutes', async () => {
  const { t, group, ada, bob, eve } = await club()
  const [byBob, byEve] = [await bob.says('hello'), await eve.says('boo')]
  await bob.says('/warn rude', { replyTo: byEve })
  await bob.says('/promote', { replyTo: byBob })
  await ada.says('/promote')
  await ada.says('/promote', { replyTo: byBob })
  await t.restart()
  await bob.says('/warn', { replyTo: byEve })
  for (const reason of ['rude', 'loud', 'both']) await bob.says(`/warn ${reason}`, { replyTo: byEve })
  expect(group.chat.replies).toEqual([
    'That is for moderators.',
    'Only admins choose moderators.',
    "Send this as a reply to a member's message.",
    'Bob is now a moderator.',
    'Usage: /warn <reason>',
    'Warning 1 of 3 for Eve: rude',
    'Warning 2 of 3 for Eve: loud',
    'Warning 3 of 3 for Eve: both',
    'Eve is muted for 60 min.',
  ])
  expect(eve.status).toBe('restricted')
  await ada.says('/demote', { replyTo: byBob })
  expect(await answers(bob, '/mute 5', { replyTo: byEve })).toEqual(['That is for moderators.'])
})

test("spam and forbidden links are removed, but not the staff's", async () => {
  const { group, ada, bob, eve } = await club()
  await eve.says('Best CASINÖ here')
  await eve.says('casinos are a fine topic')
  await eve.edits('casino')
  await bob.says('https://example.com/a')
  await ada.says('/links off')
  await bob.says('https://example.com/b')
  await ada.says('https://example.com/c')
  const left = group.chat.messages.filter(({ from }) => !from?.is_bot).map(({ text }) => text)
  expect(left).toEqual(['https://example.com/a', '/links off', 'https://example.com/c'])
  expect(await answers(eve, '/warnings')).toEqual(['You have 2 of 3 warnings.'])
})

test('a vote counts each member once, and closes by itself across a restart', async () => {
  const { t, group, ada, bob, eve } = await club()
  await bob.says('/vote Pizza?')
  await eve.says('/vote Sushi?')
  await eve.says('/cancel')
  await eve.says('+1')
  await eve.says('on second thought')
  await eve.says('👎')
  await ada.says('+1')
  await t.restart()
  await t.clock.advance('10m')
  await bob.says('/vote Again?')
  expect(group.chat.replies).toEqual([
    'Vote: Pizza?\nSend +1 or -1 within 10 minutes.',
    'A vote is running already.',
    'Only its opener can end this vote.',
    'So far: 1 for, 0 against.',
    'So far: 0 for, 1 against.',
    'So far: 1 for, 1 against.',
    'Result of Pizza?: 1 for, 1 against.',
    'Too fast. Try again in 300 s.',
  ])
  await eve.says('/vote Sushi?')
  expect(await answers(eve, '/cancel')).toEqual(['Result of Sushi?: 0 for, 0 against.'])
})

test('newcomers are welcomed, and a private chat is told what the bot is for', async () => {
  const { t, group, eve } = await club()
  expect(await after(group, () => eve.joins())).toEqual(['Welcome, Eve! See /help.'])
  expect(await answers(t.user(), '/vote Pizza?')).toEqual(['Add me to a group, and make me an admin there.'])
})
