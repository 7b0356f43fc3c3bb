import { aspect, createRouter, fmt, is, stored } from 'statechat'

export const roles = stored.roles('staff', ['moderator'])

export const inGroup = is.chat(['group', 'supergroup'])

/** Telegram's admins, and the members whom they have made moderators. */
export const isStaff = is.sender.role(roles, 'moderator').or(is.sender.admin())

/** A reply to a person, whom it gives as `member`. */
export const aboutMember = is.reply().and(({ repliedTo: { from, sender_chat } }) => {
  return from && !from.is_bot && !sender_chat && { member: from }
})

export const replyToSomeone = aspect.require(aboutMember, { reply: "Send this as a reply to a member's message." })

export const staff = createRouter({ name: 'staff' })

staff
  .group({
    when: inGroup,
    menu: 'admins',
    aspects: [aspect.require(is.sender.admin(), { reply: 'Only admins choose moderators.' }), replyToSomeone],
  })
  .command('promote', { description: 'Make a member a moderator' }, async (ctx) => {
    await roles.grant(ctx, ctx.member.id, 'moderator')
    return fmt`${fmt.bold(ctx.member.first_name)} is now a moderator.`
  })
  .command('demote', { description: 'Dismiss a moderator' }, async (ctx) => {
    await roles.revoke(ctx, ctx.member.id, 'moderator')
    return fmt`${fmt.bold(ctx.member.first_name)} is no longer a moderator.`
  })
