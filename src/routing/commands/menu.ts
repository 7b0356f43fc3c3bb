import { isDeepStrictEqual } from 'node:util'
import type { BotCommand, BotCommandScope, LanguageCode } from 'grammy/types'
import { plainText } from '../../message/index.ts'
import type { Translate } from '../../message/outgoing.ts'
import { checkDescription, type Listing } from './listing.ts'
import { appliesTo, scopeKey, viewerOf } from './scopes.ts'

const MOST_COMMANDS = 100

export interface Menu {
  readonly scope: BotCommandScope
  readonly listings: readonly Listing[]
}

/** Telegram shows only the narrowest scope's list, so each list repeats the commands of the wider scopes. */
export function menusOf(all: readonly Listing[]): Menu[] {
  const described = all.filter(({ description, scopes }) => description !== undefined && scopes.length > 0)
  // The built-ins alone are no reason to replace a menu that was set through BotFather.
  if (described.every(({ builtIn }) => builtIn)) return []
  const scopes = described.flatMap((listing) => listing.scopes)
  if (scopes.some(({ type }) => type === 'all_chat_administrators')) {
    // One group's list would otherwise hide, from its admins, the list for all admins.
    const groups = scopes.flatMap((scope) => (scope.type === 'chat' && viewerOf(scope).level === 'group' ? scope : []))
    scopes.push(...groups.map(({ chat_id }) => ({ type: 'chat_administrators' as const, chat_id })))
  }
  return [...new Map(scopes.map((scope) => [scopeKey(scope), scope])).values()].map((scope) => {
    const shown = described.filter((listing) => listing.scopes.some((own) => appliesTo(own, viewerOf(scope))))
    const listings = shown.filter(({ name }, index) => shown.findIndex((other) => other.name === name) === index)
    if (listings.length <= MOST_COMMANDS) return { scope, listings }
    throw new RangeError(
      `The command menu for the scope '${scope.type}' would have ${listings.length} commands, and Telegram takes ${MOST_COMMANDS}. Give some "menu: false" or a narrower scope, or set "commandMenu: false".`,
    )
  })
}

/** Telegram knows only two-letter codes, so `pt` speaks for `pt-BR`, or else the first regional form does. */
function localesByCode(locales: readonly string[]): Map<LanguageCode, string> {
  const byCode = new Map<LanguageCode, string>()
  for (const locale of locales) {
    const code = /^[a-z]{2}(?![a-z])/.exec(locale.toLowerCase())?.[0] as LanguageCode | undefined
    if (code && (!byCode.has(code) || locale.length === 2)) byCode.set(code, locale)
  }
  return byCode
}

/** What Telegram is to show in one scope and language. With no commands, the list is removed. */
export interface CommandList {
  readonly scope: BotCommandScope
  readonly language?: LanguageCode | undefined
  readonly commands: BotCommand[]
}

export function commandListsOf(
  menus: readonly Menu[],
  translator: (locale: string | undefined) => Translate,
  locales: readonly string[],
): CommandList[] {
  const commandsIn = ({ listings }: Menu, locale: string | undefined): BotCommand[] =>
    listings.map(({ name, description }) => {
      const text = plainText(description ?? '', translator(locale))
      checkDescription(`/${name}${locale ? ` in "${locale}"` : ''}`, text)
      return { command: name, description: text.trim() }
    })
  return menus.flatMap((menu) => {
    const { scope } = menu
    const standard = commandsIn(menu, undefined)
    const translated = [...localesByCode(locales)].map(([language, locale]) => {
      const commands = commandsIn(menu, locale)
      // An earlier release may have set a list for this language, which would hide the standard one.
      return { scope, language, commands: isDeepStrictEqual(commands, standard) ? [] : commands }
    })
    return [{ scope, commands: standard }, ...translated]
  })
}
