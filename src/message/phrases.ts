import { definePhrases } from './language/translatable.ts'

/** What the runtime itself says. */
export const phrases = definePhrases('statechat', {
  outdatedButton: 'This button is no longer active.',
  foreignButton: 'This button is for someone else.',
  cannotResume: 'Sorry, this conversation cannot go on. Please start again.',
})
