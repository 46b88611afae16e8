-- What WebDAV clients keep beside a file, and what it takes to recognise an editor's save. This only adds schema.

-- A JSON object with the XML of each property that a client has set, under "{namespace}name".
ALTER TABLE files ADD COLUMN properties TEXT;
ALTER TABLE folders ADD COLUMN properties TEXT;

-- A path that a token has moved or deleted a file from by WebDAV, within the last hour. Once a save has put the
-- document back, file_id is the file that stands where it had been moved, and copy_of the content that this repeats.
CREATE TABLE departures (
  file_id INTEGER NOT NULL,
  path TEXT NOT NULL,
  made_by TEXT NOT NULL,
  left_at INTEGER NOT NULL,
  copy_of TEXT,
  PRIMARY KEY (file_id, path)
) WITHOUT ROWID;
CREATE INDEX departures_age ON departures (left_at);
