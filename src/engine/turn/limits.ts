import type { Limits } from '../../kernel/kernel.ts'

/** The bytes of the texts, or zero where their length shows that they are within `limit`. */
function bytesOf(texts: readonly string[], limit: number): number {
  let length = 0
  for (const text of texts) length += text.length
  return length * 3 <= limit ? 0 : texts.reduce((bytes, text) => bytes + Buffer.byteLength(text), 0)
}

/** All chats share the connection to the store, and wait while one large commit is on it. */
export function checkBytes(texts: readonly string[], what: string, { turnBytes }: Limits): void {
  const bytes = bytesOf(texts, turnBytes)
  if (bytes <= turnBytes) return
  throw new RangeError(
    `${what} would store ${bytes} bytes, past the limit of ${turnBytes}. Give large files by path or URL, send them from a task, or raise "limits.turnBytes".`,
  )
}

export function checkSize(text: string, what: string, limit: number): void {
  // Most texts are settled by their length, with no need to count bytes.
  if (text.length * 3 <= limit) return
  const bytes = Buffer.byteLength(text)
  if (bytes <= limit) return
  throw new RangeError(
    `${what} takes ${bytes} bytes, past the limit of ${limit}. Keep large data in your own database and only its id here, or raise "limits.snapshotBytes".`,
  )
}
