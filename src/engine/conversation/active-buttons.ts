import { pack, unpack } from '../../kernel/codec.ts'
import { digest, shortId } from '../../kernel/format.ts'
import type { OfferedButton } from '../../message/outgoing.ts'
import type { StoredButton, StoredButtons } from '../format.ts'

export interface Press {
  readonly name: string
  readonly value: unknown
}

const markOf = ([name, value]: StoredButton): string => digest(JSON.stringify([name, value]), 8)

const asPress = ([name, value]: StoredButton): Press => ({ name, value: unpack(value) })

// Superscripts and fractions stay, or "2²" would be "22".
const folded = (text: string): string =>
  text
    .replace(/\P{No}+/gu, (run) => run.normalize('NFKC'))
    .trim()
    .replace(/\s+/g, ' ')
    .toLowerCase()

/** "❌ Pro" is no press of "Pro". */
const NEGATING = /[❌❎✖🚫⛔👎🙅]/u

const withoutEmoji = (text: string): string =>
  folded(text.replace(/\p{Extended_Pictographic}|\p{Regional_Indicator}|\ufe0f|\u200d/gu, ''))

/** The buttons that a conversation has on offer. A press only picks one of these, so its data needs no trust. */
export class ActiveButtons {
  #earlier: readonly StoredButtons[]
  readonly #fresh: StoredButtons[] = []

  constructor(stored: readonly StoredButtons[] = []) {
    this.#earlier = stored
  }

  get all(): readonly StoredButtons[] {
    return this.#fresh.length === 0 ? this.#earlier : [...this.#earlier, ...this.#fresh]
  }

  /**
   * ActiveButtons a message's buttons, in place of earlier ones of the same names, and gives each one's prompt and mark.
   * A message redrawn in the same state is the same prompt, so that two quick presses of "+" both count.
   */
  add(buttons: readonly OfferedButton[], messageName: string | undefined, sameState: boolean): string[] {
    const stored = buttons.map(
      ({ name, value, label }): StoredButton => [
        name,
        pack(value, `The value of button "${name}": value`),
        label ?? null,
      ],
    )
    const redrawn = this.all.find(([, name]) => name === messageName)
    const prompt = redrawn && sameState ? redrawn[0] : shortId()
    if (redrawn && this.#fresh.includes(redrawn)) this.#fresh.splice(this.#fresh.indexOf(redrawn), 1)
    const replaces = ([name]: StoredButton): boolean => buttons.some((button) => button.name === name)
    this.#earlier = this.#earlier.filter((offer) => offer !== redrawn && !offer[2].some(replaces))
    this.#fresh.push([prompt, messageName ?? null, stored])
    return stored.map((button) => `${prompt}${markOf(button)}`)
  }

  pressed(promptAndMark: string): Press | undefined {
    const offer = this.all.find(([prompt]) => promptAndMark.startsWith(prompt))
    const button = offer?.[2].find((candidate) => offer[0] + markOf(candidate) === promptAndMark)
    return button && asPress(button)
  }

  /** The one button that has this label, with or without its emoji. */
  typed(text: string): Press | undefined {
    const buttons = this.all.flatMap((offer) => offer[2])
    for (const simplify of NEGATING.test(text) ? [folded] : [folded, withoutEmoji]) {
      const wanted = simplify(text)
      const matches = wanted ? buttons.filter(([, , label]) => label !== null && simplify(label) === wanted) : []
      if (matches.length > 0)
        return new Set(matches.map(markOf)).size === 1 ? asPress(matches[0] as StoredButton) : undefined
    }
    return undefined
  }

  /** Those from earlier turns of which the conversation listens to a button. */
  heard(listensTo: (name: string) => boolean): StoredButtons[] {
    return this.#earlier.filter((offer) => [...new Set(offer[2].map(([name]) => name))].some(listensTo))
  }

  /** For a message that is deleted, or edited to have no buttons. */
  withdrawMessage(messageName: string): void {
    this.#earlier = this.#earlier.filter(([, name]) => name !== messageName)
  }

  withdraw(activeButtons: readonly StoredButtons[]): void {
    this.#earlier = this.#earlier.filter((offer) => !activeButtons.includes(offer))
  }
}
