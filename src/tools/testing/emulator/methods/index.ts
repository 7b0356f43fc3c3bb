import type { Method } from '../wire/exchange.ts'
import { answerMethods } from './answers.ts'
import { chatMethods } from './chats.ts'
import { commandMethods } from './commands.ts'
import { deletingMethods } from './deleting.ts'
import { editingMethods } from './editing.ts'
import { ephemeralMethods } from './ephemeral.ts'
import { forwardingMethods } from './forwarding.ts'
import { mediaMethods } from './media.ts'
import { memberMethods } from './members.ts'
import { messageMethods } from './messages.ts'
import { paymentMethods } from './payments.ts'
import { pollMethods } from './polls.ts'
import { topicMethods } from './topics.ts'

/** Every method but those that deliver updates. */
export const methods: Readonly<Record<string, Method>> = {
  ...answerMethods,
  ...chatMethods,
  ...commandMethods,
  ...deletingMethods,
  ...editingMethods,
  ...ephemeralMethods,
  ...forwardingMethods,
  ...mediaMethods,
  ...memberMethods,
  ...messageMethods,
  ...paymentMethods,
  ...pollMethods,
  ...topicMethods,
}
