-- S3 keys, what S3 clients say about a content, and multipart uploads. This only adds schema.

-- The token's secret access key, sealed under this master key. Null for a token that has none.
ALTER TABLE tokens ADD COLUMN s3_secret TEXT;
ALTER TABLE tokens ADD COLUMN s3_master_key_id TEXT;
ALTER TABLE tokens ADD COLUMN s3_master_key_check TEXT;

-- sealed (hashes and metadata) and parts (sizes and checksums) are JSON sealed under the content's file key. tags is
-- plain JSON. parts can be long, so it comes last, in a table with a rowid, where it is read only when asked for.
CREATE TABLE attributes (
  content TEXT PRIMARY KEY,
  sealed TEXT,
  tags TEXT,
  parts TEXT
);

-- A multipart upload is a set of partial uploads with one multipart_id. The one numbered 0 has no bytes: it has the
-- path, and its content has the protection and the attributes.
ALTER TABLE uploads ADD COLUMN multipart_id TEXT;
ALTER TABLE uploads ADD COLUMN part_number INTEGER;
ALTER TABLE uploads ADD COLUMN multipart_path TEXT;
CREATE UNIQUE INDEX uploads_parts ON uploads (multipart_id, part_number) WHERE multipart_id IS NOT NULL;
CREATE INDEX uploads_multipart ON uploads (owner, multipart_path, multipart_id)
  WHERE multipart_path IS NOT NULL AND file_id IS NULL;

-- The folders that S3 lists as objects.
CREATE INDEX folders_kept ON folders (owner, path) WHERE kept AND trash_id IS NULL;
