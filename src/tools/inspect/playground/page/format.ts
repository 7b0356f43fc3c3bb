const format = (options: Intl.DateTimeFormatOptions): ((time: number) => string) =>
  new Intl.DateTimeFormat('en-GB', options).format

export const minuteOf = format({ hour: '2-digit', minute: '2-digit' })
export const secondOf = format({ hour: '2-digit', minute: '2-digit', second: '2-digit' })
export const dayOf = format({ day: 'numeric', month: 'long' })
export const shortDayOf = format({ day: 'numeric', month: 'short' })

/** In its two largest units, such as `9m 58s`. */
export function timeLeft(ms: number): string {
  const seconds = Math.max(0, Math.ceil(ms / 1000))
  const parts = [
    `${Math.floor(seconds / 86_400)}d`,
    `${Math.floor(seconds / 3600) % 24}h`,
    `${Math.floor(seconds / 60) % 60}m`,
    `${seconds % 60}s`,
  ]
  const first = parts.findIndex((part) => !part.startsWith('0'))
  return parts
    .slice(first)
    .filter((part, index) => index === 0 || (index === 1 && !part.startsWith('0')))
    .join(' ')
}

/** Amounts are in a currency's smallest unit. */
export function money({ currency, total_amount }: { currency: string; total_amount: number }): string {
  if (currency === 'XTR') return `⭐ ${total_amount}`
  if (!/^[A-Z]{3}$/.test(currency)) return `${total_amount} ${currency}`
  const style = new Intl.NumberFormat('en', { style: 'currency', currency })
  return style.format(total_amount / 10 ** (style.resolvedOptions().maximumFractionDigits ?? 0))
}

export function fileSize(bytes = 0): string {
  if (bytes < 1024) return `${bytes} B`
  return bytes < 1024 ** 2 ? `${(bytes / 1024).toFixed(1)} KB` : `${(bytes / 1024 ** 2).toFixed(1)} MB`
}

export const classes = (...names: (string | false | undefined)[]): string => names.filter(Boolean).join(' ')
