import { describe, expect, test } from 'vitest'
import { collect, numbered } from '../harness.ts'
import { AWKWARD_NAMES, inTime, type Subject, start } from './subject.ts'

export function values({ store }: Subject): void {
  describe('shared values', () => {
    test('swap writes only over the expected value', async () => {
      const { shared } = (await start(store())).db
      const winners = await Promise.all(['a', 'b'].map((value) => shared.swap('k', undefined, value)))
      expect(winners).toEqual(['a', 'a'])
      expect(await shared.swap('k', 'a', '')).toBe('')
      expect(await shared.swap('k', undefined, 'c')).toBe('')
      expect(await shared.swap('k', '', undefined)).toBeUndefined()
      expect(await shared.swap('k', '', 'd')).toBeUndefined()
      expect(await shared.get('k')).toBeUndefined()
    })

    test('each write sets the lifetime anew', async () => {
      const { db } = await start(store())
      const { shared } = db
      await Promise.all([shared.swap('kept', undefined, 'a', 50), shared.swap('kept', 'a', 'b')])
      await shared.swap('brief', undefined, 'a', 60.5)
      await inTime(db, async () => expect(await shared.get('brief')).toBeUndefined())
      expect(await collect(shared.entries(''))).toEqual([['kept', 'b']])
    })

    test('lists by prefix, which is plain text', async () => {
      const { shared } = (await start(store())).db
      const keys = [...numbered(1100, 'user:'), ...AWKWARD_NAMES, 'user', 'user;', 'user:\u{10ffff}z']
      await Promise.all(keys.map((key) => shared.swap(key, undefined, `=${key}`)))
      for (const prefix of ['user:', '*', '[a]', '%', '\\', 'a', 'é', 'none']) {
        const expected = keys.filter((key) => key.startsWith(prefix)).map((key) => [key, `=${key}`])
        expect((await collect(shared.entries(prefix))).sort()).toEqual(expected.sort())
      }
    })
  })

  describe('dead letters', () => {
    test('keep the newest, each once, oldest first', async () => {
      const { deadLetters } = (await start(store())).db
      await Promise.all(numbered(260).map((id) => deadLetters.add(id, `letter ${id}`, 250)))
      await deadLetters.add('10', 'again', 250)
      await deadLetters.remove('259')
      await deadLetters.remove('absent')
      expect(await collect(deadLetters.list())).toEqual(numbered(259, 'letter ').slice(10))
      expect([await deadLetters.get('9'), await deadLetters.get('10')]).toEqual([undefined, 'letter 10'])
      await deadLetters.add('last', 'last', 1)
      expect(await collect(deadLetters.list())).toEqual(['last'])
    })

    test('a listing ends even if each letter is replaced by a new one', async () => {
      const { deadLetters } = (await start(store())).db
      await Promise.all(numbered(150).map((id) => deadLetters.add(id, id, 1000)))
      const listed: string[] = []
      for await (const id of deadLetters.list()) {
        listed.push(id)
        await Promise.all([deadLetters.remove(id), deadLetters.add(`${id}+`, `${id}+`, 1000)])
      }
      expect(listed).toEqual(numbered(150))
    })
  })
}
