-- The database's side of the journal: see docs/journal.md. The Worker adds the triggers that fill journal_changes.

-- One entry for each row that was written or deleted, in order, until it has been shipped to the bucket. The last row
-- that was shipped stays with no entry, so that ids never start again.
CREATE TABLE journal_changes (
  id INTEGER PRIMARY KEY,
  entry TEXT,
  noted_at INTEGER NOT NULL DEFAULT (unixepoch() * 1000)
);

-- One row, once the Worker has compared the database with the bucket. src/store/journal/state.ts explains it.
CREATE TABLE journal (
  one INTEGER PRIMARY KEY DEFAULT 1 CHECK (one = 1),
  verdict TEXT NOT NULL,
  epoch INTEGER NOT NULL DEFAULT 0,
  epoch_id TEXT NOT NULL DEFAULT '',
  earlier TEXT,
  schema_size INTEGER NOT NULL DEFAULT 0,
  shipped INTEGER NOT NULL DEFAULT 0,
  shipped_change INTEGER NOT NULL DEFAULT 0,
  shipped_at INTEGER,
  seals TEXT NOT NULL DEFAULT '[]',
  cut TEXT,
  cut_at INTEGER NOT NULL DEFAULT 0,
  wants_snapshot INTEGER NOT NULL DEFAULT 0,
  draft TEXT,
  written TEXT,
  base TEXT,
  pruning TEXT,
  rebuild TEXT,
  faults TEXT NOT NULL DEFAULT '[]'
) WITHOUT ROWID;
