import { checkOptions } from '../../../checks.ts'
import type { Emulator } from './contract.ts'
import type { EmulatorOptions } from './options.ts'
import { createBusiness } from './people/business.ts'
import { createChannel } from './people/channel.ts'
import { createGroup } from './people/group.ts'
import { defineUser, EmulatedUser } from './people/user.ts'
import { Service } from './service.ts'
import { saveState } from './state/saved.ts'
import { createWorld } from './state/world.ts'
import { pushUpdate, updateControls } from './updates/controls.ts'
import { EmulatedChat } from './view/chat.ts'

/**
 * Creates a Bot API server that is as strict as Telegram's, with simulated people who type and press buttons.
 *
 * @example
 * const emulator = createEmulator()
 * const apiRoot = await emulator.listen() // Start the bot with this and `emulator.token`.
 *
 * const user = emulator.user()
 * user.says('/ping')
 * await user.chat.waitFor('pong')
 */
export function createEmulator(options: EmulatorOptions = {}): Emulator {
  const world = createWorld(options)
  const service = new Service(world)
  return {
    token: world.settings.token,
    botInfo: world.settings.me,
    fetch: service.inProcess.fetch,
    async listen(where = {}) {
      checkOptions('listen()', where, ['port'])
      return service.listen(where.port ?? 0)
    },
    close: () => service.close(),

    user(given = {}) {
      const userId = defineUser(world, given, true)
      return new EmulatedUser({ world, chatKey: userId, userId })
    },
    group: (given = {}) => createGroup(world, given),
    channel: (given = {}) => createChannel(world, given),
    business: (given = {}) => createBusiness(world, given),
    get chats() {
      return [...world.state.chats.values()]
        .filter((chat) => chat.migratedTo === undefined && (chat.access !== 'unstarted' || chat.messages.size > 0))
        .map(({ key }) => new EmulatedChat({ world, chatKey: key }))
    },
    file(id) {
      const file = world.state.files.get(id)
      return file && { bytes: file.bytes, name: file.name }
    },

    push: (update) => pushUpdate(world, update),
    updates: updateControls(world),

    get calls() {
      return world.state.calls
    },
    get refusedCalls() {
      return world.state.calls.filter(({ outcome }) => outcome === 'refused')
    },
    get unansweredPresses() {
      return [...world.state.queries.values()]
        .filter(({ kind, answer }) => kind === 'callback' && !answer)
        .map(({ id, user, text }) => ({ id, userId: user.id, label: text }))
    },
    subscribe: (listener) =>
      world.changes.listen((change) =>
        listener('chat' in change ? { ...change, chat: new EmulatedChat({ world, chatKey: change.chat }) } : change),
      ),

    fault: (fault) => service.dispatcher.addFault(fault),
    implement: (method, answer) => service.implement(method, answer),

    save: () => saveState(world),
    restore: (saved) => service.restore(saved),
  }
}
