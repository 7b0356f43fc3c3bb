import type { ConversationInfo } from '../../bot/operations/stored-conversations.ts'
import { EmulatedPerson } from './emulator/people/person.ts'

/** What a test can ask about a person, besides what the emulator knows. */
export interface PersonInTest {
  /** The texts of the bot's messages that are new or edited since this person last read. */
  reads(): string[]
  /** Their conversation as it is stored, or undefined when they have none. */
  conversation(): Promise<ConversationInfo | undefined>
}

/** The same person, group or channel, whose actions resolve once the bot has settled. */
export type Settling<Actor> = {
  readonly [Key in keyof Actor]: Actor[Key] extends (...args: infer Args) => infer Result
    ? (...args: { [Index in keyof Args]: Accepted<Args[Index]> }) => Settled<Result>
    : [Actor[Key]] extends [EmulatedPerson]
      ? Settling<Actor[Key]>
      : Actor[Key]
} & ([Actor] extends [EmulatedPerson] ? PersonInTest : unknown)

type Accepted<Arg> = Arg extends EmulatedPerson ? Arg | Settling<Arg> : Arg

/** A topic and an inline query can act too. */
type Handle = { close(): void } | { choose(): unknown }

type Settled<Result> = [Result] extends [EmulatedPerson]
  ? Settling<Result>
  : Promise<[Result] extends [Handle] ? Settling<Result> : Result>

export interface SettlingHost {
  settle(action: PropertyKey): Promise<void>
  about(person: EmulatedPerson): PersonInTest
}

const GIVES_A_PERSON: readonly PropertyKey[] = ['member', 'directMessages', 'customer', 'ownerWith']

const isHandle = (value: unknown): value is Handle =>
  typeof value === 'object' && value !== null && ('close' in value || 'choose' in value)

export function settling<Actor extends object>(actor: Actor, host: SettlingHost): Settling<Actor> {
  const wrap = (value: unknown): unknown =>
    value instanceof EmulatedPerson || isHandle(value) ? settling(value, host) : value
  return new Proxy(actor, {
    get(target, key) {
      const isPerson = target instanceof EmulatedPerson
      if (isPerson && (key === 'reads' || key === 'conversation')) return host.about(target)[key]
      const member: unknown = Reflect.get(target, key)
      if (typeof member !== 'function' || key in Object.prototype) return wrap(member)
      if (GIVES_A_PERSON.includes(key) || (isPerson && key === 'topic'))
        return (...args: unknown[]) => wrap(member.apply(target, args))
      return async (...args: unknown[]) => {
        const result: unknown = member.apply(target, args)
        await host.settle(key)
        return wrap(result)
      }
    },
  }) as Settling<Actor>
}
