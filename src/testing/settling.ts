import { EmulatedPerson } from './emulator/people/person.ts'

/** The same person, group or channel, whose actions resolve once the bot has settled. */
export type Settling<Actor> = {
  readonly [Key in keyof Actor]: Actor[Key] extends (...args: infer Args) => infer Result
    ? (
        ...args: { [Index in keyof Args]: Accepted<Args[Index]> }
      ) => Result extends EmulatedPerson ? Settling<Result> : Promise<Result>
    : Actor[Key] extends EmulatedPerson
      ? Settling<Actor[Key]>
      : Actor[Key]
}

type Accepted<Arg> = Arg extends EmulatedPerson ? Arg | Settling<Arg> : Arg

export function settling<Actor extends object>(actor: Actor, settle: () => Promise<void>): Settling<Actor> {
  const wrap = (value: unknown): unknown => (value instanceof EmulatedPerson ? settling(value, settle) : value)
  return new Proxy(actor, {
    get(target, key) {
      const member: unknown = Reflect.get(target, key)
      if (typeof member !== 'function' || key === 'constructor') return wrap(member)
      return (...args: unknown[]) => {
        const result: unknown = member.apply(target, args)
        return result instanceof EmulatedPerson ? wrap(result) : settle().then(() => result)
      }
    },
  }) as Settling<Actor>
}
