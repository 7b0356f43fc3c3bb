import { unpack } from '../../kernel/codec.ts'
import { fromKeyPart } from '../../kernel/format.ts'
import type { Kernel } from '../../kernel/kernel.ts'
import { SHARED } from '../../kernel/names.ts'
import { directoryKey, type KnownChat, type KnownUser, knownChats, knownFrom, knownUsers } from '../../routing/index.ts'
import type { CurrentRuntime } from './post.ts'

/** Whom the bot has seen. It is kept only with the option `directory`. */
export interface Directory {
  users(): AsyncIterable<KnownUser>
  chats(): AsyncIterable<KnownChat>
  user(id: number): Promise<KnownUser | undefined>
  chat(id: number): Promise<KnownChat | undefined>
}

export async function readShared({ shared }: Kernel, key: string): Promise<unknown> {
  const { value } = await shared.get(SHARED.data(key))
  return value === undefined ? undefined : unpack(value)
}

export function directoryOf(current: CurrentRuntime): Directory {
  async function* entries(prefix: string): AsyncIterable<readonly [string, unknown]> {
    for await (const [key, value] of (await current().open()).shared.entries(SHARED.data(prefix))) {
      yield [fromKeyPart(key.slice(SHARED.data('').length)), unpack(value)]
    }
  }
  async function one<Entry extends KnownUser | KnownChat>(key: string): Promise<Entry | undefined> {
    const value = await readShared(await current().open(), key)
    return value === undefined ? undefined : knownFrom<Entry>(value)
  }
  return {
    users: () => knownUsers(entries),
    chats: () => knownChats(entries),
    user: (id) => one<KnownUser>(directoryKey('user', id)),
    chat: (id) => one<KnownChat>(directoryKey('chat', id)),
  }
}
