/** One message of one language. */
export interface CatalogMessage {
  readonly variables: readonly string[]
  /** Throws when an argument is missing. */
  format(args: Readonly<Record<string, unknown>> | undefined): string
}

/** The messages of one language, whatever they were read from. */
export interface Catalog {
  readonly locale: string
  readonly messages: ReadonlyMap<string, CatalogMessage>
  /** What only the reader of the source can see. */
  readonly problems: readonly string[]
}
