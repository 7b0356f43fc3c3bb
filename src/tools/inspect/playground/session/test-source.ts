import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { basename, parse, relative, resolve } from 'node:path'
import { durationText } from '../../../../duration.ts'
import { literal, testBlock } from '../../../testing/source.ts'
import type { AuthorAction, HistoryEntry } from './history.ts'
import { GROUP, type Player } from './people.ts'

export interface PlayedDialogue {
  readonly file: string
  readonly exportName: string | undefined
  readonly players: readonly Player[]
  readonly groupId: number
  readonly steps: readonly HistoryEntry[]
  readonly end: Omit<HistoryEntry, 'action'>
}

function usesVitest(file: string): boolean {
  try {
    return Boolean(createRequire(file).resolve('vitest/package.json'))
  } catch {
    return false
  }
}

function importsOf({ file, exportName }: PlayedDialogue): string[] {
  const path = literal(`./${basename(file)}`)
  const bot = exportName === 'default' ? 'bot' : `{ ${exportName === 'bot' ? '' : `${exportName} as `}bot }`
  return [
    "import assert from 'node:assert/strict'",
    `import { test } from '${usesVitest(file) ? 'vitest' : 'node:test'}'`,
    ...(exportName === undefined
      ? [
          "import { createTestBot, importBot } from 'statechat/testing'",
          '',
          `const bot = await importBot(() => import(${path}))`,
        ]
      : ["import { createTestBot } from 'statechat/testing'", `import ${bot} from ${path}`]),
  ]
}

/** The dialogue as a test that lies beside the bot's file. `timed` keeps the time that passed between its steps. */
export function testSource(dialogue: PlayedDialogue, timed: boolean): string {
  const { players, groupId, steps, end } = dialogue
  const declarations = new Map<string, string>()
  const body: string[] = []
  const declare = (name: string, value: string): string => {
    if (!declarations.has(name)) declarations.set(name, `const ${name} = ${value}`)
    return name
  }
  const group = (): string => declare('group', `telegram.group(${literal({ id: groupId, ...GROUP })})`)
  const user = (player: Player): string => {
    const { id, name: firstName, languageCode } = player
    const index = players.indexOf(player)
    const name = index < 2 ? firstName.toLowerCase() : `user${index + 1}`
    return declare(name, `telegram.user(${literal({ id, firstName, languageCode: languageCode || undefined })})`)
  }
  const member = (player: Player): string => {
    const name = user(player)
    return declare(
      `${name}InGroup`,
      `${group()}.member(${name}${player === players[0] ? ", { status: 'creator' }" : ''})`,
    )
  }
  const write = (action: AuthorAction): void => {
    if (action.type === 'act') body.push(action.replay((action.place === 'group' ? member : user)(action.player)))
    else if (action.type === 'join') body.push(`await ${member(action.player)}.joins()`)
    else if (action.type === 'crash') body.push('await telegram.restart()')
  }

  const seen = new Map<number, readonly string[]>()
  const check = (replies: HistoryEntry['replies']): void => {
    for (const [chatId, texts] of replies ?? []) {
      const before = seen.get(chatId) ?? []
      const changed = [...texts, undefined].findIndex((text, index) => text !== before[index])
      if (changed < 0) continue
      const player = players.find(({ id }) => id === chatId)
      const read = `${player ? user(player) : group()}.chat.replies${changed > 0 ? `.slice(${changed})` : ''}`
      body.push(`assert.deepEqual(${read}, ${literal(texts.slice(changed))})`)
      seen.set(chatId, texts)
    }
  }

  for (const [index, { action, at }] of steps.entries()) {
    const next = steps[index + 1] ?? end
    const gap = next.at - at
    write(action)
    if (timed && gap > 0) body.push(`await telegram.clock.advance('${durationText(gap)}')`)
    check(next.replies)
  }
  const now = new Date((steps[0] ?? end).at)
  const lines = [
    `const telegram = await createTestBot(bot, ${literal({ now })})`,
    ...declarations.values(),
    ...['', ...body, ''],
    'await telegram.stop()',
  ]
  return [...importsOf(dialogue), '', testBlock('a dialogue from the playground', lines), ''].join('\n')
}

/** Writes a test beside the bot's file, under a name that is not taken, and gives its path. */
export function saveTest(file: string, source: string): string {
  const { dir, name, ext } = parse(file)
  for (let number = 1; ; number++) {
    const path = resolve(dir, `${name}.dialogue-${number}.test${ext}`)
    try {
      writeFileSync(path, source, { flag: 'wx' })
      return relative(process.cwd(), path)
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error
    }
  }
}
