/** Why something became a dead letter. */
export type DeadLetterKind = 'turn' | 'reply' | 'unhandled' | 'overflow' | 'crash' | 'corrupt'

export interface StoredLetter {
  readonly id: string
  readonly kind: DeadLetterKind
  readonly at: number
  readonly mailbox: string
  /** Appending this to the mailbox replays it. */
  readonly entry: string
  readonly error: { readonly name: string; readonly message: string; readonly stack?: string }
}
