import { expect, test } from 'vitest'
import { audit } from '../../bench/chaos/audit.ts'

const CLEAN = { lost: 0, twice: 0, outOfOrder: 0, repeated: 0, repeatedLate: 0 }

test.each([
  ['all is well', '1 at 1,2 at 2,3 at 3', '1 2 3', {}],
  ['a reply is missing', '1 at 1,3 at 3', '1 2 3', { lost: 1 }],
  ['a stale commit undid an update', '1 at 1,2 at 2,3 at 2', '1 3', { lost: 1 }],
  ['an update was applied twice', '1 at 1,2 at 2,2 at 3,3 at 4', '1 2 2 3', { twice: 1 }],
  ['updates changed places', '1 at 1,3 at 2,2 at 3', '1 3 2', { outOfOrder: 1 }],
  ['replies changed places', '1 at 1,3 at 3,2 at 2', '1 2 3', { outOfOrder: 1 }],
  ['replies came again', '1 at 1,1 at 1,2 at 2,3 at 3,2 at 2', '1 2 3', { repeated: 2, repeatedLate: 1 }],
])('the chaos run can tell that %s', (_name, replies, ledger, findings) => {
  expect(audit([{ sent: 3, replies: replies.split(','), ledger: ledger.split(' ') }])).toEqual({
    ...CLEAN,
    ...findings,
  })
})
