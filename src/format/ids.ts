import { hash, randomUUID } from 'node:crypto'

/** Unique enough among the few things of one chat. */
export const shortId = (): string => randomUUID().slice(0, 8)

/** A short, stable name for a text. */
export const digest = (text: string, length: number): string => hash('sha256', text, 'base64url').slice(0, length)

/** Any text as part of a name or key, which may hold no control character or lone surrogate. Distinct texts stay distinct. */
export const keyPart = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cs}%]/gu, (character) => `%${character.charCodeAt(0).toString(16).padStart(4, '0')}`)

export const fromKeyPart = (part: string): string =>
  part.replace(/%([0-9a-f]{4})/g, (_match, code: string) => String.fromCharCode(Number.parseInt(code, 16)))
