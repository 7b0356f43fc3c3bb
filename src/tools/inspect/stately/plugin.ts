import { ATTACH, type Plugin, type PluginHost, type PluginRun } from '../../../bot/plugin.ts'
import type { Bridge } from './bridge.ts'
import { Feed } from './feed.ts'
import { checkInspectorOptions, type InspectorOptions } from './options.ts'

const DEFAULT_PORT = 4500

/** The plugin that `inspector` makes. */
export interface Inspector extends Plugin {
  /** The page to open, while the bot runs. */
  readonly url: string | undefined
}

/**
 * Shows a running bot's conversations in the Stately inspector. The log names a page on this machine; nothing goes to
 * Stately's site until you open the inspector from there.
 *
 * @example
 * const bot = createBot({ token, plugins: [inspector({ chats: [myChatId], redact: ['password'] })] })
 */
export function inspector(options: InspectorOptions = {}): Inspector {
  checkInspectorOptions(options)
  const { enabled = true, port, chats, redact, viewer } = options
  const watches = typeof chats === 'object' ? isAmong(new Set(chats)) : (chats ?? (() => true))
  let bridge: Bridge | undefined

  const attach = (): PluginRun => {
    const feed = new Feed()
    let stopped = false
    const start = async ({ clock, reporter }: PluginHost): Promise<void> => {
      const [{ startBridge }, { inspectionEvents }] = await Promise.all([import('./bridge.ts'), import('./events.ts')])
      const started = await startBridge({
        ...{ viewer, port: port ?? DEFAULT_PORT, orAnyPort: port === undefined },
        onViewers: (count) => feed.flow(count > 0),
      })
      if (stopped) return started.close()
      bridge = started
      const privacy = { fields: redact, scrub: (text: string) => reporter.redact(text) }
      feed.connect(clock, ({ turn, conversation }) => {
        try {
          for (const event of inspectionEvents(turn, conversation, privacy)) started.send(event)
        } catch (error) {
          reporter.log.warn({ err: reporter.summarise(error) }, 'The inspector left out a turn')
        }
      })
      reporter.log.info({ url: started.url }, 'The inspector is ready')
    }
    return {
      start,
      observer: {
        turn({ mailbox, startedAt, conversations }) {
          for (const conversation of conversations)
            if (watches(conversation.address)) feed.add({ turn: { mailbox, startedAt }, conversation })
        },
      },
      async stop() {
        const closing = bridge
        stopped = true
        bridge = undefined
        feed.end()
        await closing?.close()
      },
    }
  }

  return {
    name: 'inspector',
    [ATTACH]: enabled ? attach : () => ({}),
    get url() {
      return bridge?.url
    },
  }
}

const isAmong =
  (ids: ReadonlySet<number>) =>
  ({ chatId }: { readonly chatId: number }): boolean =>
    ids.has(chatId)
