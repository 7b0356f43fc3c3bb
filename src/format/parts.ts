import type { Address } from '../address.ts'
import { RECORD, senderKey } from './names.ts'

/** The parts of a sender's album or paste so far, as an update entry. */
export const gatheringKey = (address: Address): string => RECORD.album + senderKey(address)

/** The keys of a chat's open gatherings. */
export const GATHERINGS_KEY = `${RECORD.parts}open`

/** A chat's `Handled` albums, and its `Handled` long texts that may have more to come. */
export const HANDLED_KEYS = { album: `${RECORD.parts}album`, paste: `${RECORD.parts}paste` } as const

/** An album or a long text that has had its turn, so that parts which come later are known as such. */
export interface Handled {
  /** An album's `media_group_id`, or the key of a text's sender. */
  readonly name: string
  /** The id of the message that had the turn. */
  readonly first: number
  /** The id of the last part so far, and when that was sent. */
  readonly last: number
  readonly sentAt: number
  /** A conversation got it. */
  readonly answered?: true
  /** The sender has been told that a part was left out. */
  readonly told?: true
  /** A digest of the states in which a conversation took it, and stayed to collect more. */
  readonly collecting?: string
}
