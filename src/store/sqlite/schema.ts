/** "stch": tells our files from other programs'. */
export const APPLICATION_ID = 0x73746368

export const FORMAT_VERSION = 1

/** All but `totals`, which triggers keep. */
export const TABLES = ['active', 'queues', 'records', 'alarms', 'seen', 'shared', 'dead_letters'] as const

/** `bot` is the namespace. `store` is the name under which the file is attached. */
export const SCHEMA = `
  CREATE TABLE store.active (
    id INTEGER PRIMARY KEY, bot TEXT NOT NULL, mailbox TEXT NOT NULL,
    status TEXT NOT NULL, rank INTEGER NOT NULL, token TEXT NOT NULL, expires INTEGER NOT NULL,
    paused INTEGER NOT NULL, recovered INTEGER NOT NULL,
    UNIQUE (bot, mailbox)
  );
  CREATE INDEX store.active_by_status ON active (bot, status, rank);

  -- An inbox is the queue 2 * active.id, and its outbox the next. With a rowid, new values lie side by side, so a
  -- commit writes few pages however many mailboxes it touches.
  CREATE TABLE store.queues (
    queue INTEGER NOT NULL, position INTEGER NOT NULL, value TEXT NOT NULL,
    PRIMARY KEY (queue, position)
  );

  CREATE TABLE store.records (
    bot TEXT NOT NULL, mailbox TEXT NOT NULL, key TEXT NOT NULL, value TEXT NOT NULL,
    PRIMARY KEY (bot, mailbox, key)
  );

  CREATE TABLE store.alarms (
    bot TEXT NOT NULL, mailbox TEXT NOT NULL, key TEXT NOT NULL, lane TEXT NOT NULL, due INTEGER NOT NULL,
    PRIMARY KEY (bot, mailbox, key)
  ) WITHOUT ROWID;
  CREATE INDEX store.alarms_by_due ON alarms (bot, lane, due);

  -- Counting a million alarms for every scrape of the metrics would stop the process.
  CREATE TABLE store.totals (bot TEXT PRIMARY KEY, alarms INTEGER NOT NULL) WITHOUT ROWID;
  CREATE TRIGGER store.alarm_added AFTER INSERT ON alarms BEGIN
    INSERT INTO totals VALUES (new.bot, 1) ON CONFLICT DO UPDATE SET alarms = alarms + 1;
  END;
  CREATE TRIGGER store.alarm_removed AFTER DELETE ON alarms BEGIN
    UPDATE totals SET alarms = alarms - 1 WHERE bot = old.bot;
  END;

  CREATE TABLE store.seen (
    bot TEXT NOT NULL, id NUMERIC NOT NULL, expires INTEGER NOT NULL,
    PRIMARY KEY (bot, id)
  ) WITHOUT ROWID;
  CREATE INDEX store.seen_by_expiry ON seen (bot, expires);

  CREATE TABLE store.shared (
    bot TEXT NOT NULL, key TEXT NOT NULL, value TEXT NOT NULL, expires INTEGER,
    PRIMARY KEY (bot, key)
  );
  CREATE INDEX store.shared_by_expiry ON shared (bot, expires) WHERE expires IS NOT NULL;

  CREATE TABLE store.dead_letters (
    position INTEGER PRIMARY KEY, bot TEXT NOT NULL, id TEXT NOT NULL, value TEXT NOT NULL,
    UNIQUE (bot, id)
  );
  CREATE INDEX store.dead_letters_by_age ON dead_letters (bot, position);

  PRAGMA store.application_id = ${APPLICATION_ID};
  PRAGMA store.user_version = ${FORMAT_VERSION};
`
