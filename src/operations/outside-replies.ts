import type { Address } from '../address.ts'
import type { Packed } from '../format/codec.ts'
import { type Replies, render } from '../message/index.ts'
import type { RenderedCall } from '../message/outgoing.ts'
import { signedData } from '../runtime/turn/buttons.ts'
import type { Office } from './office.ts'

/** Renders replies that no turn made. Their buttons are stateless, as a handler's are. */
export async function renderOutside(
  office: Office,
  replies: Replies,
  address: Address,
  locale: string | undefined,
): Promise<RenderedCall[]> {
  const { cells, clock, buttonKeys } = office
  const kept: [key: string, value: Packed, until: number][] = []
  const draft = {
    keep: (key: string, value: Packed, forMs: number): void => void kept.push([key, value, clock.now() + forMs]),
  }
  const calls = render(replies, {
    address,
    update: undefined,
    botUsername: (await office.identify()).username,
    translate: office.translator(locale),
    offer: (buttons) => buttons.map((button) => signedData(buttonKeys, draft, button)),
  })
  await Promise.all(kept.map((cell) => cells.set(...cell)))
  return calls
}
