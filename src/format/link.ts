import type { Address } from '../address.ts'
import type { OutgoingCall } from '../message/outgoing.ts'

/** How long answers to a poll, and payments of an invoice, still find their conversation. */
export const LINK_MS = 30 * 86_400_000

/** Who sent an invoice or a poll. One with no `key` is a handler's. */
export interface Link {
  readonly address: Address
  readonly key?: string
  /** Absent in links of format 1. */
  readonly conversation?: string
  readonly currency?: string
  readonly amount?: number
  /** The author's payload, where it had to be cut short to make room for a tag. */
  readonly payload?: string
}

/** The payload of a call that asks for money. */
export function chargedPayload({ method, payload }: OutgoingCall): string | undefined {
  const charges = method === 'sendInvoice' || method === 'createInvoiceLink' || method === 'sendPaidMedia'
  return charges && typeof payload.payload === 'string' ? payload.payload : undefined
}

/** Ends a payload that is in use already. */
export const tagOf = (id: string): string => `~sc~${id}`

export const untagged = (payload: string): string => payload.replace(/~sc~[\w-]{8}$/, '')
