import { type Button, button, keyboard, type Text } from 'statechat'
import type { AnyStateNodeConfig } from 'xstate'
import { Frame, type Moment } from './frame/frame.ts'
import { checkOptions, given, isName, isText, NAME_HINT, type Rules, rule } from './frame/options.ts'
import { phrases } from './frame/phrases.ts'
import type { FromInput, Widget, WidgetOptions } from './frame/types.ts'

interface Entry<Input> {
  readonly label: FromInput<Text, Input>
  /** Hides the entry when it gives false. */
  readonly when?: (input: Input) => boolean
  /** Makes it a link. */
  readonly url?: FromInput<string, Input>
  /** Makes it a submenu. With no items, it is a page to read. */
  readonly items?: Items<Input>
  /** What the submenu says. Default: its label. */
  readonly text?: FromInput<Text, Input>
  /** Of the submenu. Default: 1. */
  readonly columns?: number
}

interface Items<Input> {
  readonly [key: string]: Text | Entry<Input>
}

type Key<Tree> = keyof Tree & (string | number)

/** The paths of the entries that end the menu. */
type Choices<Tree> = {
  [Name in Key<Tree>]: Tree[Name] extends { readonly items: infer Inner }
    ? `${Name}.${Choices<Inner>}`
    : Tree[Name] extends { readonly url: unknown }
      ? never
      : `${Name}`
}[Key<Tree>]

type Submenus<Tree> = {
  [Name in Key<Tree>]: Tree[Name] extends { readonly items: infer Inner }
    ? `${Name}` | `${Name}.${Submenus<Inner>}`
    : never
}[Key<Tree>]

interface MenuOptions<Tree, Input> extends WidgetOptions<Choices<Tree>, Input> {
  /** By key: a label, or an entry with more to it. */
  readonly items: Tree & Items<Input>
  /** Default: 1. */
  readonly columns?: number
  /** The path of the submenu to open at. Default: the top. */
  readonly start?: (input: Input) => NoInfer<Submenus<Tree>> | undefined
}

const TOP_RULES: Rules = { items: rule.required(rule.object), columns: rule.whole(1, 8), start: rule.function }

const ENTRY_RULES: Rules = {
  label: rule.required(rule.fromInput(rule.text)),
  when: rule.function,
  url: rule.fromInput({ fits: (url) => URL.canParse(String(url)), expected: 'a whole URL' }),
  items: rule.object,
  text: rule.fromInput(rule.text),
  columns: rule.whole(1, 8),
}

const stateAt = (path: readonly string[]): string => ['menu', ...path].join('/')

/**
 * A menu with submenus, each of which is a state. Ends with the path of the chosen entry, such as `'account.name'`.
 *
 * @example
 * widget.menu('settings', {
 *   text: 'Settings',
 *   items: { account: { label: 'Account', items: { name: 'Change name', erase: 'Erase' } }, close: 'Close' },
 * })
 */
export function menu<const Tree extends object, Input = unknown>(
  id: string,
  options: MenuOptions<Tree, Input>,
): Widget<Choices<Tree>, Input> {
  const frame = new Frame<null, Input, Choices<Tree>>('menu', id, options, TOP_RULES)
  const states: Record<string, AnyStateNodeConfig> = {}
  const choices = new Map<string, { entry: Entry<Input>; page: Entry<Input> }>()
  const starts: { target: string; guard: ReturnType<typeof frame.when> }[] = []
  const textOf = (page: Entry<Input>, input: Input): Text => given(page.text ?? page.label, input)

  function entryAt(path: readonly string[], item: Text | Entry<Input>): Entry<Input> {
    const owner = `the entry "${path.join('.')}" of ${frame.owner}`
    if (!isName(path.at(-1))) throw new TypeError(`The key of ${owner} does not fit. Give ${NAME_HINT}.`)
    const entry = isText(item) ? { label: item } : item
    checkOptions(owner, entry, ENTRY_RULES)
    if (entry.url && entry.items) throw new TypeError(`There are both "url" and "items" in ${owner}. Keep one.`)
    return entry
  }

  function addPage(path: readonly string[], page: Entry<Input>, above: readonly Entry<Input>[]): void {
    const on: Record<string, string> = {}
    const entries = Object.entries(page.items ?? {}).map(([key, item]) => {
      const entry = entryAt([...path, key], item)
      return { entry, key, place: [...path, key].join('.') }
    })
    const buttonsOf = (input: Input): Button[] =>
      entries
        .filter(({ entry }) => entry.when?.(input) ?? true)
        .map(({ entry: { label, url, items }, place }) => {
          if (url) return button.url(given(label, input), given(url, input))
          return frame.button(given(label, input), `${items ? 'open' : 'choose'}.${place}`)
        })
    const entry = frame.show(({ input }) => ({
      text: textOf(page, input),
      rows: [
        ...keyboard.columns(buttonsOf(input), page.columns ?? 1),
        path.length > 0 && frame.button(phrases.back, 'back'),
      ],
    }))
    states[stateAt(path)] = { entry, on }
    if (path.length > 0) {
      on.back = on[frame.pressed('back')] = stateAt(path.slice(0, -1))
      const visible = (input: Input): boolean => [...above, page].every(({ when }) => when?.(input) ?? true)
      const guard = frame.when(({ input }) => options.start?.(input) === path.join('.') && visible(input))
      starts.push({ guard, target: stateAt(path) })
    }
    for (const { entry, key, place } of entries) {
      if (entry.items) {
        on[frame.pressed(`open.${place}`)] = stateAt([...path, key])
        addPage([...path, key], entry, [...above, page])
      } else if (!entry.url) {
        on[frame.pressed(`choose.${place}`)] = 'done'
        choices.set(place, { entry, page })
      }
    }
  }

  if (Object.keys(options.items).length === 0) throw new TypeError(`${frame.owner} has no items. Give at least one.`)
  addPage([], { label: options.text, items: options.items, columns: options.columns }, [])

  const done = ({ event, input }: Moment<null, Input>): { output: Choices<Tree>; text: Text } => {
    const place = event.type.slice(frame.pressed('choose.').length)
    const { page } = choices.get(place) as { page: Entry<Input> }
    return { output: place as Choices<Tree>, text: textOf(page, input) }
  }
  return frame.machine({
    state: () => null,
    initial: options.start ? 'starting' : stateAt([]),
    states: options.start ? { starting: { always: [...starts, { target: stateAt([]) }] }, ...states } : states,
    // A menu of pages to read never ends by itself.
    endings: choices.size > 0 ? { done } : {},
    label: (place, input) => given(choices.get(place)?.entry.label, input),
    gives: (place) => choices.has(place as string),
  })
}
