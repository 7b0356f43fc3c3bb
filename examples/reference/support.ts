import { ask, stringFlow } from 'statechat/machines'

/** A string flow: `next` says where each step leads. */
export const support = stringFlow(
  'support',
  {
    topic: ask.choice('Topic?', { billing: 'Billing', technical: 'Technical' }),
    billing: ask.text('Describe the billing problem.'),
    technical: ask.text('Describe the technical problem.'),
  },
  {
    start: 'topic',
    next: {
      topic: [{ when: ({ topic }) => topic === 'billing', to: 'billing' }, 'technical'],
      billing: 'done',
      technical: 'done',
    },
    done: ({ topic }) => `Ticket filed: ${topic}.`,
  },
)
