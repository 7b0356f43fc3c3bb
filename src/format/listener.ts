/** A conversation that waits for an update which names no topic, or no user. */
export interface Listener {
  readonly key: string
  /** The conversation's id. */
  readonly id: string
  /** The key of the sender who started it, which tells the user and the topic. */
  readonly sender: string
  /** The id of the message that started it. */
  readonly startedBy?: number
}
