export const EXIT = {
  done: 0,
  /** The command ran, and the answer is no: a failed test, a finding, nothing found, or a question declined. */
  no: 1,
  usage: 2,
  /** The bot's file, its store or a port cannot be used. */
  unable: 3,
} as const

/** Ends a command with an exit code, and with a message unless it has said all already. */
export class Failure extends Error {
  readonly exitCode: number

  constructor(kind: Exclude<keyof typeof EXIT, 'done'>, message = '') {
    super(message)
    this.exitCode = EXIT[kind]
  }
}
