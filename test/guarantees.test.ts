import { existsSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'

// For each row of docs/guarantees.md, by its first cell: the files that hold it, and words from each test.
const TESTS = {
  'Nothing accepted is lost': [
    'runtime/polling: an update is confirmed only once it is stored',
    'e2e/webhook: a webhook takes an update only once it is stored',
  ],
  'One state change for each update': [
    'simulation/simulation: one fault at every step',
    'e2e/workers: awake it neither commits nor sends',
  ],
  'A chat is handled in order, and holds up no other': [
    'runtime/turns: a slow handler holds up its own chat',
    'runtime/turns: flooding chats cannot starve a quiet one',
  ],
  'State, replies, timers and stored data commit together': [
    'runtime/turns: a turn that throws leaves no state, reply or timer',
    'simulation/leases: a dead letter is stored only once its turn has committed',
  ],
  'Replies go out in order, at least once': [
    'simulation/known-faults: a crash between two sends of one turn',
    'delivery/flood: edits that a later one replaces',
  ],
  'A call does not spoil an earlier one of its turn': [
    'runtime/call-order: a message is deleted only after it has been forwarded',
    'runtime/call-order: an applicant is told before',
    'runtime/call-order: the deletion waits, through a restart, and no message does',
  ],
  'Timers fire once, at their time': [
    'runtime/xstate: an after fires at its original time, once',
    'simulation/leases: moves no timer, however wrong it is',
  ],
  'An answer that was sent in time comes before its timeout': [
    'simulation/outages: answers and timeouts keep the order in which they happened',
    'simulation/outages: a timeout waits no more than 15 s',
    'runtime/webhook-outage: comes before its timeout',
  ],
  'Waiting is free': [
    'store/redis-opening: a waiting conversation is one key and one alarm',
    'simulation/locks: waiters never fail for having waited',
    'runtime/leftovers: a finished task leaves no key',
  ],
  'Machines are plain XState': [
    'runtime/statecharts/compare: behaves as under createActor',
    'runtime/altered-xstate: XState is refused when',
  ],
  'A payment reaches the run that sent its invoice': [
    'runtime/payments: a cheaper invoice with the same payload',
    'runtime/payments: is an error and a dead letter, which can be replayed',
  ],
  'An answer counts for the question that it answered': [
    'runtime/buttons: a button belongs to its prompt',
    'runtime/parts: has late items kept from the next question',
    'machines/deploys: a missing answer is asked for',
  ],
  'Work within its time limit commits': [
    'simulation/leases: within its limit, commits on its second run',
    'simulation/leases: commits in a task too',
  ],
  'Every retry ends, and every failure is seen': [
    'simulation/leases: after a crash letter',
    'runtime/delivery: a call that fails for a day is given up',
    'runtime/schedules: a run that throws does not end the schedule',
  ],
  'Another worker takes over': [
    'store/presence: a frozen process is silent, and a killed one is gone',
    "e2e/workers: a frozen worker's work moves",
  ],
  'One reply in a chat': [
    'e2e/restart: after kill -9, flows, timers, tasks and replies go on',
    'delivery/errors: a call that may have arrived',
  ],
  'A handler, filter, action or job': [
    'simulation/leases: commits on its second run',
    'simulation/locks: a turn that has made a direct call waits without making it again',
  ],
  'A task': ['simulation/known-faults: a charge interrupted by a crash retries with the same key'],
  'An update or an outside event': ['store/sqlite: ids are remembered for their time, and then forgotten'],
  'Recent commits, on Redis': [
    'store/redis-opening: it warns of',
    'store/redis-faults: a restart is refused through, survived and reported',
  ],
  'Recent commits, on Sentinel or Cluster': ['e2e/redis: a bot goes through a failover'],
  'Anything, on Redis': ['store/redis-opening: it warns of'],
  Updates: ['emulator/polling: expires queries early and messages after 24 h'],
  "A query's answer": ['runtime/delivery: is tried again until it would be late'],
  'The oldest dead letters': ['runtime/turns: the dead-letter list keeps only the newest'],
  '429': ['runtime/delivery: a 429 is waited out', 'delivery/flood: workers share the pace'],
  '401, 502, 503, no connection': [
    'runtime/delivery: is retried, ever more slowly',
    'runtime/delivery: a call that fails for a day',
  ],
  'No answer, 504 or 500, so it may have arrived': [
    'delivery/errors: a call that may have arrived',
    'delivery/errors: an outage uses up no tries',
    'delivery/files: an upload that gets no answer',
  ],
  "The file's host fails, or the file is too large": ['delivery/files: a file whose host'],
  '"message is not modified", "message to delete not found"': [
    'delivery/errors: deleting a message that is gone',
    'runtime/delivery: "not modified" is success',
  ],
  'The message to edit is gone': ['delivery/errors: every error has a class and a consequence'],
  'An edit of text for a message with media, or the reverse': [
    'delivery/errors: a menu moves between text and media pages',
  ],
  "Blocked by the user, also inside an album's error": [
    'runtime/delivery: being blocked is an event',
    'delivery/errors: every error has a class and a consequence',
  ],
  'A deleted account or group, a removed or muted bot, a closed or deleted topic': [
    'delivery/errors: one event and one warning',
  ],
  'Chat not found, never started, or a bot': ['delivery/errors: every error has a class and a consequence'],
  'The group became a supergroup': [
    'delivery/errors: a group has become a supergroup',
    'runtime/upgrade: the old one is set aside',
  ],
  'Any other 4xx': ['runtime/delivery: another 4xx is not retried'],
  '`limits.mailbox`: entries waiting in one chat': ['runtime/turns: past the mailbox limit'],
  "`limits.snapshotBytes`: a conversation, a stored value, an outside event, a task's input or output": [
    'runtime/limits: a context that grows past its limit',
    'runtime/task-events: fails the turn when it is past the limit',
    'runtime/outside: wrong input from outside is refused',
  ],
  '`limits.turnBytes`: all that one turn stores, with the files that it sends from memory': [
    'runtime/limits: a turn that would store too much',
    'runtime/limits: replies from outside have the same limit',
  ],
  '`limits.outbox`: replies that wait while Telegram refuses their chat': [
    'runtime/limits: a paused outbox takes only so many',
  ],
  '`limits.uploadBytes`: one uploaded file': ['delivery/files: MiB is refused with no upload'],
  '`limits.turnTime`': [
    'runtime/polling: a turn that takes too long fails',
    'runtime/delivery: for longer than a turn may take',
  ],
  '`limits.deadLetters`': ['runtime/turns: the dead-letter list keeps only the newest'],
  'An update given to `bot.receive`': ['runtime/limits: bot.receive refuses an update'],
  'What a worker reads of one chat at a time': ['store/conformance/large-values: a batch ends at its limit in bytes'],
  'Transitions and events in one turn': ['runtime/xstate: did not settle within 10000 steps'],
  'Inputs held while a task runs': ['runtime/limits: a busy conversation holds 1,000 inputs'],
  'Workers that die, or stay blocked past the time limit, while handling one entry': [
    'e2e/restart: an update that kills its worker every time',
    'simulation/known-faults: freeze, kill, kill, freeze does not condemn',
    'simulation/leases: past its limit ends as a dead letter',
  ],
  'Named messages': ['runtime/limits: of 101 named messages'],
}

test('every row of the guarantees has tests, and only those rows do', () => {
  const rows = readFileSync('docs/guarantees.md', 'utf8').matchAll(/^\| (?!-)(.*?) +\|.*\n(?!\| -)/gm)
  expect([...rows].map(([, cell]) => cell).sort()).toEqual(Object.keys(TESTS).sort())
})

test('those tests exist', () => {
  const missing = Object.values(TESTS)
    .flat()
    .filter((reference) => {
      const [, name, words] = /^(.*?): (.*)/.exec(reference)
      const file = [`test/${name}.test.ts`, `test/${name}.ts`].find((path) => existsSync(path))
      return !file || !readFileSync(file, 'utf8').includes(words)
    })
  expect(missing).toEqual([])
})
