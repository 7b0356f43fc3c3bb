import { reply } from 'statechat'
import { type GeneratedTestOptions, runGeneratedTests } from 'statechat/testing'
import { expect } from 'vitest'
import { type AnyStateMachine, assign, createMachine } from 'xstate'
import { botWith, end } from './support.ts'

export const flow = (states: object, more: object = {}, actors: object = {}): AnyStateMachine =>
  createMachine({ id: 'f', initial: Object.keys(states)[0], states, ...more } as never, { actors } as never)

export type Args = { context: Record<string, number>; event: Record<string, never> & { type: string } }

/** Gives the names of the tests. */
export async function expectFullyCovered(machine: AnyStateMachine, options: GeneratedTestOptions<undefined> = {}) {
  const { results } = await runGeneratedTests(botWith(machine), { coverage: 100, ...options })
  expect(results.flatMap(({ failure }) => failure?.message ?? [])).toEqual([])
  return results.map(({ name }) => name)
}

export const missedIn = async (machine: AnyStateMachine, options?: GeneratedTestOptions<undefined>) =>
  (await runGeneratedTests(botWith(machine), options)).coverage[0]?.transitions.missed

export const counting = (most: number) =>
  flow(
    {
      asking: {
        entry: reply('Password?'),
        always: { guard: ({ context }: Args) => Number(context.tries) >= most, target: 'done' },
        on: {
          text: {
            actions: [
              assign(({ context, event }) => ({
                tries: context.tries + 1,
                all: [...context.all, event.text.slice(0, 9)],
              })),
              reply('No.'),
            ],
          },
        },
      },
      done: end('Locked.'),
    },
    { context: { tries: 0, all: [] } },
  )
