-- Filler, which is deleted to make room when the database is full. It means nothing, and a backup can do without it.
CREATE TABLE reserve (filler TEXT NOT NULL);
