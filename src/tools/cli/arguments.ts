import { Argument, InvalidArgumentError, Option } from 'commander'
import { type Duration, milliseconds } from '../../duration.ts'

export const fileArgument = (): Argument => new Argument('<file>', 'the file that creates your bot')

export const jsonOption = (): Option => new Option('--json', 'print JSON')

export const yesOption = (): Option => new Option('-y, --yes', 'do not ask first')

export function telegramId(text: string): number {
  if (/^-?[1-9]\d*$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text)
  throw new InvalidArgumentError('Give an id as a whole number, such as 1001 or -1001234567890.')
}

export const numberFrom =
  (min: number, max: number) =>
  (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text)
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`)
  }

export function duration(text: string): number {
  try {
    return milliseconds(text as Duration)
  } catch {
    throw new InvalidArgumentError('Give a number with one of the units ms, s, m, h and d, such as 30s.')
  }
}

/** For an option that may be given several times. */
export const several = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value]
