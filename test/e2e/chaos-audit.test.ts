import { expect, test } from 'vitest'
import { audit, auditPayments } from '../../bench/chaos/audit.ts'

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

test.each([
  ['all is well', ['c1 handler', 'c1 handler', 'c3 gold'], 2, 0],
  ['a receipt went to the wrong run', ['c1 gold', 'c3 gold'], 2, 1],
  ['a receipt was lost', ['c1 handler'], 1, 1],
  ['a receipt was applied twice', ['c1 handler', 'c3 gold'], 3, 1],
])('of payments, the chaos run can tell that %s', (_name, replies, recorded, astray) => {
  const purchases = [
    ['paid', 'handler'],
    ['expired', 'tin'],
    ['paid', 'gold'],
  ].map(([status, taker]) => ({ payment: { status }, taker }))
  expect(auditPayments(purchases, replies, recorded)).toBe(astray)
})
