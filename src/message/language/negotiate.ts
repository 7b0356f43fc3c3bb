/** `pt_br` is `pt-BR`. Undefined for what is no language tag. */
export function canonicalLocale(tag: string): string | undefined {
  try {
    return new Intl.Locale(tag.trim().replaceAll('_', '-')).baseName
  } catch {
    return undefined
  }
}

export const isEnglish = (locale: string): boolean => locale === 'en' || locale.startsWith('en-')

/** The available locales of the wanted language, nearest first. */
export function nearestLocales(wanted: string | undefined, available: readonly string[]): string[] {
  const tag = wanted === undefined ? undefined : canonicalLocale(wanted)
  if (tag === undefined || tag.startsWith('und')) return []
  const likely = new Intl.Locale(tag).maximize()
  const distance = (locale: string): number => {
    const other = new Intl.Locale(locale).maximize()
    if (locale === tag) return 0
    if (other.language !== likely.language) return Number.POSITIVE_INFINITY
    if (other.script !== likely.script) return 4
    if (tag.startsWith(`${locale}-`)) return 1
    return other.region === likely.region ? 2 : 3
  }
  return available.filter((locale) => Number.isFinite(distance(locale))).sort((a, b) => distance(a) - distance(b))
}
