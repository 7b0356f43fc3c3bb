/** The way of a large value to Redis or back, one piece to a call. See transfer.lua. */
export interface PieceSender {
  /** How large the next piece should be. */
  readonly pieceBytes: number
  sendPiece<Reply>(name: string, args: readonly (string | Buffer)[], bytes: number): Promise<Reply>
}

type Deferred = [mark: -1, name: string, length: number]

const isDeferred = (reply: unknown[]): reply is Deferred => reply[0] === -1

export const hasDeferred = (reply: unknown): boolean =>
  Array.isArray(reply) && (isDeferred(reply) || reply.some(hasDeferred))

/** Returns the length of the upload. One that was cut short under the same name goes on where it stopped. */
export async function upload(sender: PieceSender, name: string, args: readonly string[]): Promise<number> {
  const bytes = Buffer.concat(args.map((arg) => Buffer.from(`${Buffer.byteLength(arg)}:${arg}`)))
  for (let offset = 0; offset < bytes.length; ) {
    const piece = bytes.subarray(offset, offset + sender.pieceBytes)
    offset = await sender.sendPiece<number>('upload', [name, String(offset), piece], piece.length)
  }
  return bytes.length
}

/** The reply with each deferred value in its place. */
export async function download<Reply>(sender: PieceSender, reply: Reply): Promise<Reply> {
  if (!Array.isArray(reply) || !hasDeferred(reply)) return reply
  if (!isDeferred(reply)) return (await Promise.all(reply.map((part) => download(sender, part)))) as Reply
  const [, name, length] = reply
  const pieces: string[] = []
  for (let offset = 0; offset < length; ) {
    const size = Math.min(sender.pieceBytes, length - offset)
    const [next, text] = await sender.sendPiece<[number, string]>(
      'download',
      [name, String(offset), String(size)],
      size,
    )
    pieces.push(text)
    offset = next
  }
  return pieces.join('') as Reply
}
