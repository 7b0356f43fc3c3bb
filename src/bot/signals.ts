const SIGNALS = ['SIGTERM', 'SIGINT'] as const
/** Time for logs to be written, and for the process to end by itself. */
const EXIT_AFTER_MS = 500

const stops = new Set<() => Promise<void>>()

async function stopAll(signal: NodeJS.Signals): Promise<void> {
  const authorListens = process.listenerCount(signal) > 1
  // Each stop removes itself, so a second signal finds no listener and ends the process at once.
  await Promise.allSettled([...stops].map((stop) => stop()))
  if (!authorListens) setTimeout(() => process.exit(), EXIT_AFTER_MS).unref()
}

/** Stops a bot on SIGTERM and SIGINT, until the function returned is called. All bots of a process share one listener. */
export function stopOnSignals(stop: () => Promise<void>): () => void {
  if (stops.size === 0) for (const signal of SIGNALS) process.on(signal, stopAll)
  stops.add(stop)
  return () => {
    stops.delete(stop)
    if (stops.size === 0) for (const signal of SIGNALS) process.off(signal, stopAll)
  }
}
