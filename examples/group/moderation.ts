import type { User } from 'grammy/types'
import { aspect, createRouter, fmt, type HandlerContext, is, type Replies, send, stored } from 'statechat'
import { z } from 'zod'
import { inGroup, isStaff, replyToSomeone, roles } from './staff.ts'

const MOST_WARNINGS = 3

const warnings = stored.member('warnings', z.int().default(0), { expireAfter: '30d' })
const rules = stored.chat('rules', z.object({ linksAllowed: z.boolean().default(true) }))

function mute(ctx: HandlerContext, member: User, minutes: number): Replies {
  const until_date = Math.floor(ctx.now / 1000) + minutes * 60
  return [
    send.call('restrictChatMember', { user_id: member.id, permissions: { can_send_messages: false }, until_date }),
    fmt`${fmt.bold(member.first_name)} is muted for ${minutes} min.`,
  ]
}

async function warn(ctx: HandlerContext, member: User, reason: string): Promise<Replies> {
  const count = await warnings.of(member.id).update(ctx, (before) => before + 1)
  const notice = fmt`Warning ${count} of ${MOST_WARNINGS} for ${fmt.bold(member.first_name)}: ${reason}`
  if (count < MOST_WARNINGS) return notice
  await warnings.of(member.id).delete(ctx)
  return [notice, mute(ctx, member, 60)]
}

export const moderation = createRouter({ name: 'moderation', when: inGroup })

moderation.command('warnings', { description: 'Count your warnings', menu: 'groups' }, async (ctx) => {
  const role = (await roles.get(ctx)).length > 0 ? ' You are a moderator.' : ''
  return `You have ${await warnings.get(ctx)} of ${MOST_WARNINGS} warnings.${role}`
})

moderation
  .group({ menu: 'groups', aspects: [aspect.require(isStaff, { reply: 'That is for moderators.' })] })
  .command(
    'warn',
    { description: 'Warn a member', args: z.string().describe('reason'), aspects: [replyToSomeone] },
    (ctx) => warn(ctx, ctx.member, ctx.args),
  )
  .command(
    'mute',
    {
      description: 'Mute a member',
      args: z.object({ minutes: z.coerce.number().int().min(1).max(10_080).default(10) }),
      aspects: [replyToSomeone],
    },
    (ctx) => mute(ctx, ctx.member, ctx.args.minutes),
  )
  .command('links', { description: 'Allow or forbid links', args: z.enum(['on', 'off']) }, async (ctx) => {
    await rules.set(ctx, { linksAllowed: ctx.args === 'on' })
    return `Links are ${ctx.args}.`
  })

const spam = is.text.word(['free crypto', 'casino'], {
  ignoreCase: true,
  ignoreAccents: true,
  in: ['text', 'caption', 'command', 'edit'],
})
const forbiddenLink = is.entity(['url', 'text_link']).and(async (ctx) => !(await rules.get(ctx)).linksAllowed)

// The test for staff asks Telegram, so it comes last.
moderation.on(spam.or(forbiddenLink).and(isStaff.not()), { name: 'spam' }, async (ctx) => [
  send.delete(ctx.msg.message_id),
  ctx.from && !ctx.senderChat && (await warn(ctx, ctx.from, 'no spam, please.')),
])
