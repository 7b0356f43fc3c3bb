import type { TextWithEntities } from '../text/text.ts'

type Args = Readonly<Record<string, unknown>> | undefined

/** What a translator has beside its words, where messages can hold formatting. */
export interface Formatting {
  readonly formatted?: (key: string, args: Args) => string | TextWithEntities | undefined
}

/** One message of one language. */
export interface CatalogMessage {
  readonly variables: readonly string[]
  /** Throws when an argument is missing. */
  format(args: Args): string | TextWithEntities
}

/** The messages of one language, whatever they were read from. */
export interface Catalog {
  readonly locale: string
  readonly messages: ReadonlyMap<string, CatalogMessage>
  /** What only the reader of the source can see. */
  readonly problems: readonly string[]
}
