import type { DeadLetterList } from '../contract.ts'
import { type Shard, wholeNumber } from './shard.ts'

const PAGE_SIZE = 100

export function deadLetterList(shard: Shard): DeadLetterList {
  return {
    async add(id, letter, keep) {
      await shard.run('addLetter', id, letter, wholeNumber(keep, 'The number of dead letters to keep'))
    },

    get: async (id) => (await shard.run<string | null>('getLetter', id)) ?? undefined,

    async *list() {
      // Stops at today's newest, or replaying letters that fail again would never end.
      const newest = String(await shard.run<number>('newestLetter'))
      for (let after = '0'; ; ) {
        const page = await shard.run<[string, string][]>('listLetters', after, newest, String(PAGE_SIZE))
        for (const [, letter] of page) yield letter
        const last = page[PAGE_SIZE - 1]
        if (!last) return
        after = last[0]
      }
    },

    async remove(id) {
      await shard.run('removeLetter', id)
    },
  }
}
