const MOST_REMEMBERED = 500

/** Remembers what `learn` finds out about a locale. Undefined for none, and for one that this runtime does not know. */
export function perLocale<Facts>(
  learn: (locale: Intl.Locale) => Facts,
): (locale: string | undefined) => Facts | undefined {
  const known = new Map<string, Facts | undefined>()
  return (tag) => {
    if (tag === undefined) return undefined
    if (!known.has(tag)) {
      // Tags come from users' clients.
      if (known.size === MOST_REMEMBERED) known.clear()
      const locale = supported(tag)
      known.set(tag, locale && learn(locale))
    }
    return known.get(tag)
  }
}

function supported(tag: string): Intl.Locale | undefined {
  try {
    const [canonical] = Intl.DateTimeFormat.supportedLocalesOf(tag.replaceAll('_', '-'))
    return canonical === undefined ? undefined : new Intl.Locale(canonical)
  } catch {
    return undefined
  }
}
