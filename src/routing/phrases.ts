import { definePhrases } from '../message/index.ts'

/** What the built-in commands and the ready-made aspects say. */
export const phrases = definePhrases('statechat', {
  commands: 'Commands:',
  cancelled: 'Cancelled.',
  nothingToCancel: 'Nothing to cancel.',
  describeBack: 'Go back a step',
  describeCancel: 'Cancel what you are doing',
  describeHelp: 'List the commands',
  usage: 'Usage: { $usage }',
  latePart: 'Part of what you sent came too late, and is not in your answer.',
  notAllowed: 'You are not allowed to do that.',
  tooFast: 'Too fast. Try again in { $seconds } s.',
  busy: 'Busy. Try again in a moment.',
  passwordPrompt: 'Send the password.',
  passwordInPrivate: 'Send me the password in a private chat.',
  passwordWrong: 'Wrong password. Attempts left: { $left }.',
  passwordLocked: 'Too many attempts. Try again in { $minutes } min.',
  passwordAccepted: 'Password accepted. You can go on now.',
})
