// Loaded into every bot with --import. It answers the harness's questions, and costs nothing between them.
import { writeFileSync } from 'node:fs'
import { Session } from 'node:inspector/promises'

let profiler: Session | undefined

const probe = {
  cpuMs(): number {
    const { user, system } = process.cpuUsage()
    return (user + system) / 1000
  },
  /** The bytes that survive a full collection, buffers included. */
  liveHeap(): number {
    if (!globalThis.gc) throw new Error('Start the bot with --expose-gc.')
    // Dead buffers are freed in the background, and still count until the next collection.
    for (let pass = 0; pass < 2; pass++) globalThis.gc()
    const { heapUsed, arrayBuffers } = process.memoryUsage()
    return heapUsed + arrayBuffers
  },
  peakRss: (): number => process.resourceUsage().maxRSS * 1024,
  async startProfile(): Promise<number> {
    profiler = new Session()
    profiler.connect()
    await profiler.post('Profiler.enable')
    await profiler.post('Profiler.setSamplingInterval', { interval: 250 })
    await profiler.post('Profiler.start')
    return 0
  },
  async writeProfile(file: string): Promise<number> {
    if (!profiler) throw new Error('No profile was started.')
    writeFileSync(file, JSON.stringify((await profiler.post('Profiler.stop')).profile))
    profiler.disconnect()
    return 0
  },
}

export type Question = keyof typeof probe

process.on('message', async ([question, argument]: [Question, string]) => {
  process.send?.(await probe[question](argument))
})
process.on('disconnect', () => process.exit(1))
