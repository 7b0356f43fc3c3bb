import type { BotCommand } from 'grammy/types'
import { badRequest } from '../refusal.ts'
import { commandsKey } from '../state/commands.ts'
import type { World } from '../state/world.ts'
import { isLongerThan } from '../text/spans.ts'
import type { Method } from '../wire/exchange.ts'
import type { Params } from '../wire/params.ts'
import { findChat, findUser } from './access.ts'

const WIDE_SCOPES = ['default', 'all_private_chats', 'all_group_chats', 'all_chat_administrators']
const CHAT_SCOPES = ['chat', 'chat_administrators', 'chat_member']

function readKey(world: World, params: Params): string {
  const language = params.text('language_code') ?? ''
  if (!/^([a-z]{2})?$/.test(language)) throw badRequest('invalid language code specified')
  const scope = params.object('scope', 'BotCommandScope')
  const type = scope ? (scope.text('type') ?? '') : 'default'
  if (WIDE_SCOPES.includes(type)) return commandsKey(language, type)
  if (!scope || !CHAT_SCOPES.includes(type)) throw badRequest("can't parse BotCommandScope: Unsupported type specified")
  const { info } = findChat(world, scope)
  if (info.type === 'channel') throw badRequest("can't change commands in channel chats")
  if (info.type === 'private' && type !== 'chat') throw badRequest("can't use specified scope in private chats")
  return commandsKey(language, type, info.id, type === 'chat_member' ? findUser(world, scope).id : 0)
}

function readCommand(given: Params): BotCommand {
  const command = given.text('command')?.trim().replace(/^\//, '') ?? ''
  const description = given.text('description')?.trim() ?? ''
  if (!command) throw badRequest('command must be non-empty')
  if (isLongerThan(command, 32)) throw badRequest('command length must not exceed 32')
  if (!description) throw badRequest('command description must be non-empty')
  if (isLongerThan(description, 256)) throw badRequest('command description length must not exceed 256')
  if (!/^[a-z0-9_]+$/.test(command)) throw badRequest('BOT_COMMAND_INVALID')
  return { command, description }
}

export const commandMethods: Record<string, Method> = {
  setMyCommands(world, params) {
    const commands = (params.objects('commands', 'BotCommand') ?? []).map(readCommand)
    if (commands.length > 100) throw badRequest('BOT_COMMANDS_TOO_MUCH')
    const key = readKey(world, params)
    if (commands.length > 0) world.state.commands.set(key, commands)
    else world.state.commands.delete(key)
    return true
  },

  getMyCommands: (world, params) => world.state.commands.get(readKey(world, params)) ?? [],

  deleteMyCommands(world, params) {
    world.state.commands.delete(readKey(world, params))
    return true
  },
}
