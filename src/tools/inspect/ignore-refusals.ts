import type { Transport } from '../../telegram/transport.ts'

/**
 * Turns refusals into successes while `applies`. As it loads, a file may set the bot's description or greet an admin,
 * which the emulator would refuse, and that must not keep it from running.
 */
export const ignoringRefusals = (transport: Transport, applies: () => boolean): Transport => ({
  close: transport.close,
  async fetch(url, request) {
    const agrees = applies()
    const answer = await transport.fetch(url, request)
    return agrees && answer.status !== 200 ? Response.json({ ok: true, result: true }) : answer
  },
})
