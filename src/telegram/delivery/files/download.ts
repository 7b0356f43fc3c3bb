import { createHash } from 'node:crypto'
import { createWriteStream } from 'node:fs'
import { pipeline } from 'node:stream/promises'
import { FileSourceError } from '../../errors.ts'

const SILENCE_MS = 15_000
const LONGEST_MS = 500_000
const NEVER_A_PAGE =
  /\.(pdf|zip|gz|rar|7z|docx|xlsx|pptx|csv|json|epub|apk|jpe?g|png|gif|webp|mp[34]|m4a|mov|webm|og[ag])$/i
const STARTS_A_PAGE = /^\s*<(!doctype html|html|head|body)\b/i

/** Trying again would not help. */
class UnusableFileError extends Error {
  override readonly name = 'UnusableFileError'
}

export const tooLarge = (what: string, mostBytes: number): Error =>
  new UnusableFileError(
    `${what} has more than the ${mostBytes} bytes that Telegram takes. Send a smaller file, or a link.`,
  )

/** Saves the file at `path`, so that no upload begins before it is known to be whole. Gives a digest of its content. */
export async function download(url: string, name: string, path: string, mostBytes: number): Promise<string> {
  if (!URL.canParse(url)) throw new UnusableFileError('The URL of the file to send is malformed. Give a whole one.')
  // The rest of the URL may hold a signature or a token.
  const what = `The file to send from ${new URL(url).host}`
  const { Agent, fetch } = await import('undici')
  const dispatcher = new Agent({ headersTimeout: SILENCE_MS, bodyTimeout: SILENCE_MS })
  const digest = createHash('sha256')
  let size = 0
  async function* checked(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
    for await (const chunk of chunks) {
      if (size === 0 && NEVER_A_PAGE.test(name) && STARTS_A_PAGE.test(Buffer.from(chunk.subarray(0, 256)).toString()))
        throw new UnusableFileError(`${what} is a web page, perhaps an error or a login. Give the file's own URL.`)
      size += chunk.length
      if (size > mostBytes) throw tooLarge(what, mostBytes)
      digest.update(chunk)
      yield chunk
    }
  }
  try {
    const { ok, status, headers, body } = await fetch(url, { dispatcher, signal: AbortSignal.timeout(LONGEST_MS) })
    if (status >= 500 || status === 408 || status === 429) throw new Error(`status ${status}`)
    if (!ok) throw new UnusableFileError(`${what} could not be fetched: status ${status}. Check its URL.`)
    if (Number(headers.get('content-length')) > mostBytes) throw tooLarge(what, mostBytes)
    if (body) await pipeline(checked(body), createWriteStream(path))
    if (size === 0) throw new UnusableFileError(`${what} is empty, which Telegram refuses.`)
    return digest.digest('base64url')
  } catch (error) {
    if (error instanceof UnusableFileError) throw error
    const { cause, message } = error as Error
    const why = Object(cause).code ?? message.replaceAll(url, '<url>')
    throw new FileSourceError(`${what} could not be fetched: ${why}.`)
  } finally {
    await dispatcher.destroy()
  }
}
