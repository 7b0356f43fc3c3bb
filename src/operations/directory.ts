import { unpack } from '../format/codec.ts'
import { fromKeyPart } from '../format/ids.ts'
import { SHARED } from '../format/names.ts'
import { directoryKey, type KnownChat, type KnownUser, knownChats, knownFrom, knownUsers } from '../routing/index.ts'
import type { Office, OpenOffice } from './office.ts'

/** Whom the bot has seen. It is kept only with the option `directory`. */
export interface Directory {
  users(): AsyncIterable<KnownUser>
  chats(): AsyncIterable<KnownChat>
  user(id: number): Promise<KnownUser | undefined>
  chat(id: number): Promise<KnownChat | undefined>
}

export async function readShared({ cells }: Office, key: string): Promise<unknown> {
  const { value } = await cells.get(SHARED.data(key))
  return value === undefined ? undefined : unpack(value)
}

export function directoryOf(open: OpenOffice): Directory {
  async function* entries(prefix: string): AsyncIterable<readonly [string, unknown]> {
    for await (const [key, value] of (await open()).cells.entries(SHARED.data(prefix))) {
      yield [fromKeyPart(key.slice(SHARED.data('').length)), unpack(value)]
    }
  }
  async function one<Entry extends KnownUser | KnownChat>(key: string): Promise<Entry | undefined> {
    const value = await readShared(await open(), key)
    return value === undefined ? undefined : knownFrom<Entry>(value)
  }
  return {
    users: () => knownUsers(entries),
    chats: () => knownChats(entries),
    user: (id) => one<KnownUser>(directoryKey('user', id)),
    chat: (id) => one<KnownChat>(directoryKey('chat', id)),
  }
}
