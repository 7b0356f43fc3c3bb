import { describe, expect, test } from 'vitest'
import { quiz } from '../../examples/reference/quiz.ts'
import { register } from '../../examples/reference/register.ts'
import { sum } from '../../examples/reference/sum.ts'
import { support } from '../../examples/reference/support.ts'
import { running } from './running.ts'

describe.each([false, true])('with restarts: %s', (restarts) => {
  test('register', async () => {
    const { opening, says, presses, user } = await running(register, { restarts })
    expect(opening).toEqual(['Name?'])
    expect(await says('/back')).toEqual(['Name?'])
    expect(await says('Bob')).toEqual(['Age?'])
    expect(await says('/back')).toEqual(['Name?'])
    expect(await says(' *Al*\u00a0')).toEqual(['Age?'])
    for (const wrong of ['0', '121', '1.5', 'ten', '1,234']) {
      expect(await says(wrong)).toEqual(['Age must be a whole number from 1 to 120.'])
    }
    expect(await says('٣٠')).toEqual(['Plan?'])
    expect(await says('Gold')).toEqual(['Please choose one of these: Free, Pro.'])
    expect(await presses('Pro')).toEqual(['Registered *Al*, 30, Pro.'])
    expect(user.chat.botMessages.at(-1)?.entities).toEqual([{ type: 'bold', offset: 11, length: 4 }])
    expect(await says('more')).toEqual(['Unhandled.'])
  })

  test('quiz', async () => {
    const { opening, says, waits } = await running(quiz, { restarts })
    expect(opening).toEqual(['Q1: 2+2?'])
    await waits('2s')
    expect(await says('/back')).toEqual(['Q1: 2+2?'])
    expect(await waits('2s')).toEqual([])
    expect(await says('4')).toEqual(['Q2: 3+3?'])
    expect(await says('6')).toEqual(['Q3: 4+4?'])
    expect(await says('/back')).toEqual(['Q2: 3+3?'])
    expect(await waits('3s')).toEqual(['Q3: 4+4?'])
    expect(await says('8')).toEqual(['Score: 2/3'])
  })

  test('support', async () => {
    const { opening, says, presses } = await running(support, { restarts })
    expect(opening).toEqual(['Topic?'])
    expect(await presses('Billing')).toEqual(['Describe the billing problem.'])
    expect(await presses('Technical')).toEqual([])
    expect(await says('/back')).toEqual(['Topic?'])
    expect(await says('technical')).toEqual(['Describe the technical problem.'])
    expect(await says('Billing')).toEqual(['Ticket filed: technical.'])
  })
})

test('sum takes decimal numbers, as long as the total stays finite', async () => {
  const { says } = await running(sum)
  expect([await says('.5'), await says('5.'), await says('1e3'), await says('-25E-1')].flat()).toEqual(
    [0.5, 5.5, 1005.5, 1003].map((total) => `Total: ${total}`),
  )
  for (const text of ['.', 'e3', '1e', '0x10', 'Infinity', 'NaN', '1e999', '9'.repeat(400)])
    expect(await says(text)).toEqual(['Not a number.'])
  expect([await says('1e308'), await says('1e308')]).toEqual([['Total: 1e+308'], ['Not a number.']])
})
