-- Paths, folders, versions, the trash, locks and quotas. This only adds schema, so a Worker of format 1 keeps working
-- beside it. The Worker gives the files of format 1 their paths afterwards, in batches.

-- path is null until the file has been given one. A file in the trash keeps its path and has a trash_id.
ALTER TABLE files ADD COLUMN path TEXT;
ALTER TABLE files ADD COLUMN trash_id TEXT;
-- The time its sender gave. Null stands for updated_at.
ALTER TABLE files ADD COLUMN modified_at INTEGER;
-- The number that the current content will have as a version.
ALTER TABLE files ADD COLUMN version INTEGER NOT NULL DEFAULT 1;
-- The latest updated_at that other bytes may have had at this file's address.
ALTER TABLE files ADD COLUMN earlier_at INTEGER;
-- The id of the token or link that brought the current content.
ALTER TABLE files ADD COLUMN made_by TEXT;
-- The name without accents, where that differs from folded_name.
ALTER TABLE files ADD COLUMN search_name TEXT;
CREATE UNIQUE INDEX files_path ON files (owner, path) WHERE path IS NOT NULL AND trash_id IS NULL;
-- The second term is the path up to its last slash.
CREATE INDEX files_parent ON files (owner, rtrim(path, replace(path, '/', '')), path)
  WHERE path IS NOT NULL AND trash_id IS NULL;
CREATE INDEX files_trash ON files (trash_id) WHERE trash_id IS NOT NULL;
CREATE INDEX files_unplaced ON files (owner, id) WHERE path IS NULL;

-- Every folder but the root. A kept one was made on purpose or must outlive its last file; any other has something
-- beneath it. Paths end in a slash.
CREATE TABLE folders (
  id TEXT PRIMARY KEY,
  owner TEXT NOT NULL,
  path TEXT NOT NULL,
  parent TEXT NOT NULL,
  kept INTEGER NOT NULL,
  trash_id TEXT,
  created_at INTEGER NOT NULL,
  modified_at INTEGER NOT NULL
) WITHOUT ROWID;
CREATE UNIQUE INDEX folders_path ON folders (owner, path) WHERE trash_id IS NULL;
CREATE INDEX folders_parent ON folders (owner, parent, path) WHERE trash_id IS NULL;
CREATE INDEX folders_trash ON folders (trash_id) WHERE trash_id IS NOT NULL;

-- A content that a file used to have. It stays live.
CREATE TABLE versions (
  content TEXT PRIMARY KEY,
  file_id INTEGER NOT NULL,
  version INTEGER NOT NULL,
  type TEXT NOT NULL,
  modified_at INTEGER NOT NULL,
  replaced_at INTEGER NOT NULL
) WITHOUT ROWID;
CREATE UNIQUE INDEX versions_file ON versions (file_id, version);
CREATE INDEX versions_age ON versions (replaced_at);

-- A file or a whole folder that has left the tree. Ids rise with time. deleted_at is 0 once it is gone for good, and
-- only its rows remain to be removed.
CREATE TABLE trash (
  id TEXT PRIMARY KEY,
  owner TEXT NOT NULL,
  path TEXT NOT NULL,
  -- The ids of the folders that it lay in, between spaces.
  within TEXT NOT NULL,
  size INTEGER NOT NULL,
  deleted_at INTEGER NOT NULL
) WITHOUT ROWID;
CREATE INDEX trash_owner ON trash (owner, id);
CREATE INDEX trash_age ON trash (deleted_at);

-- used_bytes is the sum of counted_bytes over the owner's live contents.
CREATE TABLE owners (
  owner TEXT PRIMARY KEY,
  used_bytes INTEGER NOT NULL DEFAULT 0,
  max_bytes INTEGER
) WITHOUT ROWID;
-- Not named owner: the queries of format 1 join this table, and use that name bare.
ALTER TABLE contents ADD COLUMN counted_to TEXT;
ALTER TABLE contents ADD COLUMN counted_bytes INTEGER NOT NULL DEFAULT 0;

-- A lock on a path, and with deep on all beneath it. holder is what the client said about itself.
CREATE TABLE locks (
  token TEXT PRIMARY KEY,
  owner TEXT NOT NULL,
  path TEXT NOT NULL,
  deep INTEGER NOT NULL,
  shared INTEGER NOT NULL,
  holder TEXT,
  made_by TEXT NOT NULL,
  expires_at INTEGER NOT NULL
) WITHOUT ROWID;
CREATE INDEX locks_path ON locks (owner, path);
CREATE INDEX locks_expiry ON locks (expires_at);

-- As JSON, where the upload's file is to go.
ALTER TABLE uploads ADD COLUMN destination TEXT;
ALTER TABLE uploads ADD COLUMN made_by TEXT;
-- The folder that its maker is held to.
ALTER TABLE uploads ADD COLUMN folder_id TEXT;

ALTER TABLE tokens ADD COLUMN folder_id TEXT;

-- The proof of each recent commit that leaves no other, such as a move. Ids rise with time.
CREATE TABLE receipts (id TEXT PRIMARY KEY) WITHOUT ROWID;
