import { badRequest } from '../refusal.ts'
import { isObject, Params, type Upload } from './params.ts'

export const MAX_UPLOAD_BYTES = 50 * 2 ** 20
/** One upload of the largest size, and room for the other fields. */
export const MAX_REQUEST_BYTES = MAX_UPLOAD_BYTES + 2 ** 20

/** Form fields that stay strings, however much they look like JSON. */
const FREE_TEXT = /(^|_)(text|caption|title|description|question|payload|name|number|token|address|query_id|performer)$/

/** Reads a request's parameters from its query string and from a JSON, form or multipart body. */
export function readParams(query: string, contentType: string | undefined, body: Buffer | string): Params {
  const type = contentType?.toLowerCase() ?? ''
  const fields = query ? [...new URLSearchParams(query)] : []
  if (body.length > 0 && type.startsWith('application/json')) {
    const values = parseJson(body.toString())
    return new Params(query ? { ...decode(fields), ...values } : values)
  }
  const uploads = new Map<string, Upload>()
  if (type.startsWith('application/x-www-form-urlencoded')) fields.push(...new URLSearchParams(body.toString()))
  if (type.startsWith('multipart/form-data')) {
    for (const { name, fileName, bytes } of parts(contentType ?? '', Buffer.from(body))) {
      if (fileName === undefined) fields.push([name, bytes.toString()])
      else uploads.set(name, { name: fileName, bytes })
    }
  }
  return new Params(decode(fields), uploads)
}

function parseJson(text: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(text)
    if (isObject(value)) return value
  } catch {
    // Refused below, like any other body that is no object.
  }
  throw badRequest("can't parse the request body as a JSON object")
}

/** Gives form fields the types that they would have had in JSON, so that recorded calls look alike. */
function decode(fields: [string, string][]): Record<string, unknown> {
  return Object.fromEntries(fields.map(([name, text]) => [name, FREE_TEXT.test(name) ? text : typed(text)]))
}

function typed(text: string): unknown {
  try {
    const value: unknown = JSON.parse(text)
    const isLossless = typeof value === 'object' ? value !== null : String(value) === text
    return isLossless ? value : text
  } catch {
    return text
  }
}

// grammY sends file names unquoted, spaces and all, which Telegram accepts and `Response.formData()` does not.
function* parts(contentType: string, body: Buffer): Generator<{ name: string; fileName?: string; bytes: Buffer }> {
  const boundary = /boundary="?([^";]+)/i.exec(contentType)?.[1]
  let start = boundary === undefined ? -1 : body.indexOf(`--${boundary}`)
  if (start < 0) throw badRequest("can't find the boundary of the multipart body")
  const delimiter = `\r\n--${boundary}`
  start += delimiter.length - 2
  while (body.toString('latin1', start, start + 2) !== '--') {
    const contentStart = body.indexOf('\r\n\r\n', start)
    const end = contentStart < 0 ? -1 : body.indexOf(delimiter, contentStart + 2)
    if (end < 0) throw badRequest('the multipart body is cut short')
    const headers = body.toString('utf8', start, contentStart)
    const name = /;\s*name=(?:"([^"]*)"|([^;\r]*))/i.exec(headers)
    const file = /;\s*filename=(?:"([^"]*)"|([^;\r]*))/i.exec(headers)
    const bytes = body.subarray(contentStart + 4, end)
    yield { name: name?.[1] ?? name?.[2] ?? '', fileName: file?.[1] ?? file?.[2], bytes }
    start = end + delimiter.length
  }
}
