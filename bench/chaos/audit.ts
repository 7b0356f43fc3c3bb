/** What one chat was sent, and what it answered. */
export interface Dialogue {
  /** The numbers from 1 up to this one were sent, in order. */
  sent: number
  /** Each is `<entry> at <its position in the ledger>`, in order of arrival. */
  readonly replies: string[]
  /** The ledger as the bot had it at the end. */
  ledger?: string[]
}

export type Findings = Record<'lost' | 'twice' | 'outOfOrder' | 'repeated' | 'repeatedLate', number>

/** Each number, and for one that ends in 5 its timer. */
export const entriesOf = ({ sent }: Dialogue): string[] =>
  Array.from({ length: sent }, (_, index) => String(index + 1)).flatMap((n) => (n.endsWith('5') ? [n, `t${n}`] : n))

const entryOf = (reply: string): string => reply.split(' ')[0] ?? ''

function inversions(entries: readonly string[]): string[] {
  const numbers = [...new Set(entries)].filter((entry) => !entry.startsWith('t'))
  return numbers.filter((entry, index) => Number(entry) < Number(numbers[index - 1]))
}

/** Judges by what the user saw and by the stored state, so that a fault in either is counted. */
export function audit(dialogues: readonly Dialogue[]): Findings {
  const findings = { lost: 0, twice: 0, outOfOrder: 0, repeated: 0, repeatedLate: 0 }
  for (const dialogue of dialogues) {
    const { replies, ledger = [] } = dialogue
    const answered = [...new Set(replies)].map(entryOf)
    for (const entry of entriesOf(dialogue)) {
      const counts = [ledger, answered].map((entries) => entries.filter((other) => other === entry).length)
      if (counts.includes(0)) findings.lost++
      if (counts.some((count) => count > 1)) findings.twice++
    }
    findings.outOfOrder += new Set([...inversions(ledger), ...inversions(answered)]).size
    findings.repeated += replies.length - answered.length
    findings.repeatedLate += replies.filter((text, at) => replies.indexOf(text) < at && replies[at - 1] !== text).length
  }
  return findings
}

export interface Purchase {
  readonly payment: { readonly status: string }
  /** The item of the run that must get its receipt, or `handler`. */
  readonly taker: string
}

/** How many of a user's payments went astray. `replies` are `<charge> <taker>`, and `recorded` is the bot's own count. */
export function auditPayments(purchases: readonly Purchase[], replies: readonly string[], recorded: number): number {
  const wanted = purchases.filter(({ payment }) => payment.status === 'paid').map(({ taker }) => taker)
  const got = [...new Set(replies)].map((reply) => reply.split(' ')[1])
  const misplaced = Array.from({ length: Math.max(wanted.length, got.length) }).filter(
    (_, at) => wanted[at] !== got[at],
  ).length
  return Math.max(misplaced, recorded === wanted.length ? 0 : 1)
}
