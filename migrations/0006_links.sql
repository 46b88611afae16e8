-- Links to folders, upload links, passwords and counted uses. This only adds schema. Any row that a Worker of format 1
-- would read as granting more than it does has a hash that starts with "2:", which that Worker cannot match.
--
-- A row whose issuer is a link's id is a visit: an address that stands for that link for a few hours.

-- Null in the links of format 1, whose file says it.
ALTER TABLE links ADD COLUMN owner TEXT;
-- A link to a folder has the file_id 0. For the ticket of a zip, this is the folder that its token is held to.
ALTER TABLE links ADD COLUMN folder_id TEXT;
ALTER TABLE links ADD COLUMN takes_uploads INTEGER NOT NULL DEFAULT 0;

-- How a key is derived from the password, and a hash of that key with the link's secret.
ALTER TABLE links ADD COLUMN password_kdf TEXT;
ALTER TABLE links ADD COLUMN password_check TEXT;
ALTER TABLE links ADD COLUMN guess_count INTEGER NOT NULL DEFAULT 0;
ALTER TABLE links ADD COLUMN next_guess_at INTEGER NOT NULL DEFAULT 0;

-- For an upload link, uses are the files that it has taken, and received_bytes is their size.
ALTER TABLE links ADD COLUMN uses INTEGER NOT NULL DEFAULT 0;
ALTER TABLE links ADD COLUMN max_uses INTEGER;
ALTER TABLE links ADD COLUMN received_bytes INTEGER NOT NULL DEFAULT 0;
ALTER TABLE links ADD COLUMN max_bytes INTEGER;
ALTER TABLE links ADD COLUMN max_file_size INTEGER;

-- As JSON, what the ticket of a zip downloads.
ALTER TABLE links ADD COLUMN selection TEXT;

CREATE INDEX links_owner ON links (owner, created_at) WHERE issuer IS NULL;
CREATE INDEX links_folder ON links (folder_id) WHERE folder_id IS NOT NULL AND issuer IS NULL;
CREATE INDEX uploads_maker ON uploads (made_by) WHERE folder_id IS NOT NULL;
