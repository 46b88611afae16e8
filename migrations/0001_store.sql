-- Times are milliseconds since 1970. Keys and headers are base64 text, because D1 sends a BLOB as an array of numbers.
-- There are no foreign keys, triggers or virtual tables: each can break an export, an import or a remote migration.

-- The bytes of one file or upload. A live content belongs to a file or an open upload, a pending one is being
-- joined from parts, a retired one was deleted, and a claimed one is being removed by the sweep.
CREATE TABLE contents (
  uid TEXT PRIMARY KEY,
  format INTEGER NOT NULL,
  state TEXT NOT NULL CHECK (state IN ('pending', 'live', 'retired', 'claimed')),
  changed_at INTEGER NOT NULL,
  master_key_id TEXT NOT NULL,
  master_key_check TEXT NOT NULL,
  wrapped_key TEXT NOT NULL,
  protection TEXT,
  size INTEGER NOT NULL DEFAULT 0,
  cipher_size INTEGER NOT NULL DEFAULT 0,
  -- Packing has looked at the ciphertext before packed_to. loose_count small objects lie after it.
  packed_to INTEGER NOT NULL DEFAULT 0,
  loose_count INTEGER NOT NULL DEFAULT 0,
  guess_count INTEGER NOT NULL DEFAULT 0,
  next_guess_at INTEGER NOT NULL DEFAULT 0
) WITHOUT ROWID;
CREATE INDEX contents_garbage ON contents (state, changed_at) WHERE state <> 'live';
CREATE INDEX contents_loose ON contents (loose_count) WHERE state = 'live' AND loose_count > 1;

-- Written once and never changed. cipher_start counts through the ciphertext of the whole content.
CREATE TABLE extents (
  content TEXT NOT NULL,
  position INTEGER NOT NULL,
  size INTEGER NOT NULL,
  cipher_start INTEGER NOT NULL,
  header TEXT NOT NULL,
  wrapped_key TEXT NOT NULL,
  PRIMARY KEY (content, position)
) WITHOUT ROWID;

-- Every R2 object the store has begun to write. The live ones of a content tile its ciphertext, in whole extents.
CREATE TABLE objects (
  key TEXT PRIMARY KEY,
  state TEXT NOT NULL CHECK (state IN ('pending', 'live', 'retired', 'claimed')),
  changed_at INTEGER NOT NULL,
  size INTEGER NOT NULL,
  content TEXT,
  cipher_start INTEGER,
  extent_count INTEGER
) WITHOUT ROWID;
CREATE INDEX objects_live ON objects (content, cipher_start) WHERE state = 'live';
CREATE INDEX objects_garbage ON objects (state, changed_at) WHERE state <> 'live';

CREATE TABLE files (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  content TEXT NOT NULL UNIQUE,
  owner TEXT NOT NULL,
  name TEXT NOT NULL,
  folded_name TEXT NOT NULL,
  type TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  updated_at INTEGER NOT NULL
);
CREATE INDEX files_owner ON files (owner, id);

-- A finished upload keeps its row until it expires, so that a client can still learn file_id.
-- A part that was joined has the content and file_id of the file it went into.
CREATE TABLE uploads (
  id TEXT PRIMARY KEY,
  content TEXT NOT NULL,
  owner TEXT NOT NULL,
  name TEXT NOT NULL,
  type TEXT NOT NULL,
  length INTEGER,
  metadata TEXT,
  concat TEXT,
  parts TEXT,
  file_id INTEGER,
  expires_at INTEGER NOT NULL
);
CREATE INDEX uploads_content ON uploads (content);
CREATE INDEX uploads_expiry ON uploads (expires_at);

CREATE TABLE tokens (
  id TEXT PRIMARY KEY,
  hash TEXT NOT NULL UNIQUE,
  name TEXT NOT NULL,
  owner TEXT NOT NULL,
  scopes TEXT NOT NULL,
  max_file_size INTEGER,
  created_at INTEGER NOT NULL,
  expires_at INTEGER
);

-- Shared links, and the tickets of browsers, which are the rows with an issuer: a token's id, or 'admin'.
CREATE TABLE links (
  id TEXT PRIMARY KEY,
  hash TEXT NOT NULL UNIQUE,
  file_id INTEGER NOT NULL,
  issuer TEXT,
  wrapped_key TEXT,
  created_at INTEGER NOT NULL,
  expires_at INTEGER NOT NULL
);
CREATE INDEX links_file ON links (file_id, issuer, expires_at);
CREATE INDEX links_issuer ON links (issuer) WHERE issuer IS NOT NULL;
CREATE INDEX links_expiry ON links (expires_at);

-- Always empty. A batch tries to insert a row here when a condition it relies on is false, which rolls it back.
CREATE TABLE guards (holds INTEGER CONSTRAINT guard_failed CHECK (holds));
