import { ask, numericFlow } from 'statechat/machines'

const QUESTIONS = [
  { prompt: 'Q1: 2+2?', right: '4' },
  { prompt: 'Q2: 3+3?', right: '6' },
  { prompt: 'Q3: 4+4?', right: '8' },
]

/** A numeric flow: steps and answers are numbered from 1. A question that waits for 3 seconds is skipped. */
export const quiz = numericFlow(
  'quiz',
  QUESTIONS.map(({ prompt }) => ask.text(prompt, { timeout: { after: '3s', to: 'next' } })),
  {
    done(answers) {
      const score = QUESTIONS.filter(({ right }, index) => answers[index + 1] === right).length
      return `Score: ${score}/${QUESTIONS.length}`
    },
  },
)
