PRAGMA defer_foreign_keys=TRUE;
CREATE TABLE IF NOT EXISTS "d1_migrations"(
		id         INTEGER PRIMARY KEY AUTOINCREMENT,
		name       TEXT UNIQUE,
		applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP NOT NULL
);
INSERT INTO "d1_migrations" ("id","name","applied_at") VALUES(1,'0001_store.sql','2026-12-21 09:28:50');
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
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at") VALUES('01d249241a5ad881f8e4400ab2b6fca4',1,'live',1797845359854,'k1','cNIH2Ny5','Gs4Ly2NnQeFYHKaas26Wn4QEPmDbSHoYnxR2rEKadezJPQ6Uuis3erOMN7DBdeOx0TwwnxdPnM3OLguk',NULL,9,153,0,4,0,0);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at") VALUES('11bf0e1340385d3c431ac3717d6a2b64',1,'retired',1797845359977,'k1','cNIH2Ny5','',NULL,4,76,0,1,0,0);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at") VALUES('1200f194cc322e0dcc3ca5357e488e2b',1,'retired',1797845360159,'k1','cNIH2Ny5','',NULL,7,79,0,1,0,0);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at") VALUES('1badf32c591e2998c873adf7e5f4ecd8',1,'live',1797845356595,'k1','cNIH2Ny5','Q6zOL/jHNvJZ1/VM0lP5B+eLZrRLGhX4W1jgPZmc3Xt46Ln9AD0F9EdTP6oAckmQgW76KdkTMweIutXa',NULL,0,0,0,0,0,0);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at") VALUES('1f6d9f3e08c6e1afbcc244759fec5905',1,'live',1797845357000,'k1','cNIH2Ny5','NBhTuuDIC9NAIHzMJdZrBfowV6gc0udCZ/qv9LdhNkmJP16cP92kiMTFbZjXTmLZL9rsQo2v2XmHfqZL',NULL,13,157,0,2,0,0);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at") VALUES('3b834554c924251e1fd10a7f2b372690',1,'retired',1797845359977,'k1','cNIH2Ny5','',NULL,5,77,0,1,0,0);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at") VALUES('4e7cbbfc8c4c7644b1dd77d30823fa71',1,'live',1797845355994,'k1','cNIH2Ny5','mGkE+yZgvKL/OlljmbQMEN2IyzGhM1eCxKbl/KMR9z6eR4tSJ07KpK/raeNIxC0xXwaOBJlHZKsttRsd',NULL,14,230,230,0,0,0);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at") VALUES('6aec80735dbf9b1027b81ae1fda32b46',1,'live',1797845357237,'k1','cNIH2Ny5','jK8Tg8aTt5vL2HMYJhCAKQ4d+UHe4o9D7LwGf2xJ7GT35wvv2xbV6x9We/A5wAHDM0ZqlcL20cnNlVMCB7Kv/eDrgljXYqunNkgDTGrNt84lNVf/orJUxg==','{"kdf":"hkdf","salt":"xZZlZQYVpxPMt55FoOhNmw=="}',11,83,0,1,0,0);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at") VALUES('6eb7bad9d0f8e64dcd350aa6f21f9075',1,'live',1797845356540,'k1','cNIH2Ny5','DUcejUrqlxqnUFYs8+OgGr/J4OxR2Uc5ejTX4VQ+tqmolPdSXUzCrdq2oQp7Lu0ab94UVVA91Av5zgiI',NULL,66000,66104,0,1,0,0);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at") VALUES('b6a40060b0e4d92df39c64e6d5e7de05',1,'live',1797845360268,'k1','cNIH2Ny5','A3lgzkZL9+WuPQlmV+6MYtK4OoEx+91k99s/dZ7QNiOdIAXQA25qV6q1Iro0l2bkBXdjUadurhE24lNe',NULL,5,77,0,1,0,0);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at") VALUES('bb49963cd385de834fa1d1e5f2eb5d27',1,'live',1797845359458,'k1','cNIH2Ny5','mULLx/xFjqoMebqlfnG8jHVY8ZtOkPGPwSkwJrxmdvgZ5VJ5VlBHfVSSleLBwgZlGnZtQ3WDRdI0l7QINM3D+oXEpB2slh1kQCMFRTPBM50jEOC3xdIYbg==','{"kdf":"scrypt","salt":"Nrinm+7VWP23TpgWcItrDA==","N":16384,"r":8,"p":5}',18,90,0,1,0,0);
CREATE TABLE extents (
  content TEXT NOT NULL,
  position INTEGER NOT NULL,
  size INTEGER NOT NULL,
  cipher_start INTEGER NOT NULL,
  header TEXT NOT NULL,
  wrapped_key TEXT NOT NULL,
  PRIMARY KEY (content, position)
) WITHOUT ROWID;
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('01d249241a5ad881f8e4400ab2b6fca4',0,4,0,'KGxrP/qeoI1of5q8qYaI9t52PlU5vcTwznWzx2djQE9e88Gnb3J9Eg==','z/Y2/Yrgp69bhwYMz/z/gcSClY8LTog9cqjgOqVvy0BWHfVtjIQPJv/5qtXVFnvu42+dqPF7motF75CK');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('01d249241a5ad881f8e4400ab2b6fca4',4,5,76,'KDNMCpmUJHT7cSZdN7GZibYGsFy0TA/s6qP4sOBDkcb6Gj43JLAFkg==','CQZuf7JVSWY2SJmWqGiriL/YUKPlo/3Cc8ooFh0If7BcunEv1Kj7dpKb5V6Mm/Enz0HhIewZJAivz2ut');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('11bf0e1340385d3c431ac3717d6a2b64',0,4,0,'KGxrP/qeoI1of5q8qYaI9t52PlU5vcTwznWzx2djQE9e88Gnb3J9Eg==','e+S+n/yKahH/JZ6q4L9k6PUdob8vYPPFxKb5nMhBOM9TXd7VPD8ddDBhWYU0vRO41M/bNnCUgbc04Rdz');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('1200f194cc322e0dcc3ca5357e488e2b',0,7,0,'KIsI831Gfi3qYYYQuMN1Nk0CiAJh1xVCcASa+C94hH0sRi0guluqDw==','aP4NK6lW//Y4alP8HAU3pgvAdlrQ6OJ1nkDWDZhlWiei0K6imrk3EsyYzeIuP5qCZ7uIGKgO5M3hf9dO');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('1f6d9f3e08c6e1afbcc244759fec5905',0,6,0,'KHbgGyuvZOCU34hRd5qxOplnmr55jC1DjZ+k2DEvCCaZLb7tmWDbaA==','5QdFsthTvulB9ERC4v1VfTibbTbVobplBad9YkmgIUZhqZNypMP+epaQ8NftzIg81kCSc+XMSVkhwiXW');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('1f6d9f3e08c6e1afbcc244759fec5905',6,7,78,'KDqEvzLxCgdZtgFM3nbHAa9e+SN4rM5gNpCrdBRCIj1EEemxAuGgdQ==','sR08mTqVY6kIpM9JF9iwpIwT93eZvFvcrZMa1thB4uP34DwUM0oWGqA9Mza9yMUhs0aGIig9XgeiWgiA');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('3b834554c924251e1fd10a7f2b372690',0,5,0,'KDNMCpmUJHT7cSZdN7GZibYGsFy0TA/s6qP4sOBDkcb6Gj43JLAFkg==','Kd2CMp+4vWNWs+8K6GKGehYXu3LV+g6DomDCJRRtzAa25kMrA1iFTT3J+5uXgS+BcI9/WIX62psxnZZ+');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('4e7cbbfc8c4c7644b1dd77d30823fa71',0,4,0,'KMAC3Sr0CIxcxatNndgqEtynAX7OsjUoUpdYHSrmLJ0VJ3TpzLaW5A==','KHRSn1xfOmydoMFrXkaIQZQikkPRFsRt2taL2BAzhERHhNIGqPjYVDmlcOPsU2GcGqG/jWw7BZyKGUxo');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('4e7cbbfc8c4c7644b1dd77d30823fa71',4,4,76,'KKonMeGn4KvRih/52nlMzQ6GJfTh8RCG0Ip2mj3xgjjW0Ewjc8CC5g==','yz5pwnp9PVyWDUDJZvGm0UoSgy1IHixpVL/ETatlCvlOcXxfIqiWZU5vzBBW6tyhRov6HNgLW2uwlqV7');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('4e7cbbfc8c4c7644b1dd77d30823fa71',8,6,152,'KGrl29QQsbQ0tlnHJKXZvRgj0yc47V1OG3K6vBdm0MuO1LWPlzoMIw==','Ex45DPvI1p0WfTJPreYoTj/OxBOQAwtJCfb98i0px6SpeFmwR8jSYdkhbd5HbLuwCix94UsGEwEc+cWR');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('6aec80735dbf9b1027b81ae1fda32b46',0,11,0,'KNZm0bPOn5l47mYb2v6z9jwofX/4oB2qExb8DVjA4b5y/OFtEXUAhA==','y3Bvil9CdWd5u4NoLRaG/udDxi0NvNcgt4gKZLJkxtNzFE+wkfF3Bbj+QqEVYaq2cqRb1uvTpH88+SyX');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('6eb7bad9d0f8e64dcd350aa6f21f9075',0,66000,0,'KKjAZAsx1DOMKdDfIDaYnyIn5k4vibkgW2E7dCWNJC9uosQn0ZCC4Q==','zgX1u1fHKQ48ILNqK7qvTZXTUNNWHztjnG2pqJ99K2fTCuD/41avytkSveVExyqHeJY/0BbLsHA1zgZh');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('b6a40060b0e4d92df39c64e6d5e7de05',0,5,0,'KEqS+gQuIMS1X2nSkMZd0LhZ0qM9q00IRNN6EUReoNYiSHnaQ5UpUg==','CGKrK/x6/ImAG3CPMfM8TEH1uYAPN+vOjDS/jRmPrtsa2LlhLdE8Wxp3a9P7OtvxZw01W9nu6fNj5N3P');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('bb49963cd385de834fa1d1e5f2eb5d27',0,18,0,'KLiguxMFo9j5Jv7zsFgVrhSC7fcykq7oK7ybfybsPFjEPVCM5Nmhhg==','pm+dTgkcYtJVwUWoX4RF4R35yyFnNAIX6ZGgkVh3JyHeqiJq48YPxFHobeVRQnZfVqCTunk9CQgxHRb0');
CREATE TABLE objects (
  key TEXT PRIMARY KEY,
  state TEXT NOT NULL CHECK (state IN ('pending', 'live', 'retired', 'claimed')),
  changed_at INTEGER NOT NULL,
  size INTEGER NOT NULL,
  content TEXT,
  cipher_start INTEGER,
  extent_count INTEGER
) WITHOUT ROWID;
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('12d4f576d58761921b006bd4297f626f','live',1797845359686,77,'01d249241a5ad881f8e4400ab2b6fca4',76,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('4b11d07ad92fe5ecb58ce50e1d4a66c5','live',1797845356889,79,'1f6d9f3e08c6e1afbcc244759fec5905',78,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('4b3fad41dd16143ddb13ee65aebf4b93','live',1797845360021,79,'1200f194cc322e0dcc3ca5357e488e2b',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('5c14a7350832de6dcbe8db798a5cb8cc','live',1797845357169,83,'6aec80735dbf9b1027b81ae1fda32b46',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('6af2a34532cc3d42fd75596c6fc4facf','live',1797845356257,230,'4e7cbbfc8c4c7644b1dd77d30823fa71',0,3);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('78b3b6e58d5db74dead063a764ad2ce3','retired',1797845356365,76,'4e7cbbfc8c4c7644b1dd77d30823fa71',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('a4d1336074eadf820c419519cca1d6e0','retired',1797845356365,78,'4e7cbbfc8c4c7644b1dd77d30823fa71',152,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('bbc23cdba6111c344e77303299a0245a','live',1797845359558,76,'01d249241a5ad881f8e4400ab2b6fca4',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('bd99694c725d3609a992bb0b8016c446','live',1797845360210,77,'b6a40060b0e4d92df39c64e6d5e7de05',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('c955f5aa89082d78199fd0e0d944ee90','live',1797845359431,90,'bb49963cd385de834fa1d1e5f2eb5d27',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('e4382459105359dd63a0a92bb8cbbbc1','live',1797845356714,78,'1f6d9f3e08c6e1afbcc244759fec5905',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('f267a9ed5175e66dc6a9ecd2c02eb62a','live',1797845356464,66104,'6eb7bad9d0f8e64dcd350aa6f21f9075',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('f9d6a175e2a71adb8667bdb5dc217c0e','retired',1797845356365,76,'4e7cbbfc8c4c7644b1dd77d30823fa71',76,1);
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
INSERT INTO "files" ("id","content","owner","name","folded_name","type","created_at","updated_at") VALUES(1,'4e7cbbfc8c4c7644b1dd77d30823fa71','admin','packed.log','packed.log','text/plain;charset=UTF-8',1797845355433,1797845355994);
INSERT INTO "files" ("id","content","owner","name","folded_name","type","created_at","updated_at") VALUES(2,'6eb7bad9d0f8e64dcd350aa6f21f9075','admin','two segments.bin','two segments.bin','application/octet-stream',1797845356540,1797845356540);
INSERT INTO "files" ("id","content","owner","name","folded_name","type","created_at","updated_at") VALUES(3,'1badf32c591e2998c873adf7e5f4ecd8','admin','empty','empty','text/plain;charset=UTF-8',1797845356595,1797845356595);
INSERT INTO "files" ("id","content","owner","name","folded_name","type","created_at","updated_at") VALUES(4,'1f6d9f3e08c6e1afbcc244759fec5905','admin','appended.log','appended.log','text/plain;charset=UTF-8',1797845356781,1797845357000);
INSERT INTO "files" ("id","content","owner","name","folded_name","type","created_at","updated_at") VALUES(5,'6aec80735dbf9b1027b81ae1fda32b46','admin','key.txt','key.txt','text/plain;charset=UTF-8',1797845357238,1797845357238);
INSERT INTO "files" ("id","content","owner","name","folded_name","type","created_at","updated_at") VALUES(6,'bb49963cd385de834fa1d1e5f2eb5d27','admin','crème.txt','crème.txt','text/plain;charset=UTF-8',1797845359458,1797845359458);
INSERT INTO "files" ("id","content","owner","name","folded_name","type","created_at","updated_at") VALUES(7,'01d249241a5ad881f8e4400ab2b6fca4','admin','file','file','application/octet-stream',1797845359977,1797845359977);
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
INSERT INTO "uploads" ("id","content","owner","name","type","length","metadata","concat","parts","file_id","expires_at") VALUES('132e04f2bd76117b39574c641a49cd0c','01d249241a5ad881f8e4400ab2b6fca4','admin','file','application/octet-stream',4,NULL,'partial',NULL,7,1798450159977);
INSERT INTO "uploads" ("id","content","owner","name","type","length","metadata","concat","parts","file_id","expires_at") VALUES('86007cd94672982510e66fd507793d31','01d249241a5ad881f8e4400ab2b6fca4','admin','file','application/octet-stream',5,NULL,'partial',NULL,7,1798450159977);
INSERT INTO "uploads" ("id","content","owner","name","type","length","metadata","concat","parts","file_id","expires_at") VALUES('53f8be005e7d1e01e40e7f4f681c1849','01d249241a5ad881f8e4400ab2b6fca4','admin','file','application/octet-stream',9,NULL,'final;/file-storage/uploads/132e04f2bd76117b39574c641a49cd0c /file-storage/uploads/86007cd94672982510e66fd507793d31','132e04f2bd76117b39574c641a49cd0c 86007cd94672982510e66fd507793d31',7,1798450159977);
INSERT INTO "uploads" ("id","content","owner","name","type","length","metadata","concat","parts","file_id","expires_at") VALUES('b3775ac35c9bf4bb336bc16328de4495','b6a40060b0e4d92df39c64e6d5e7de05','admin','file','application/octet-stream',10,NULL,NULL,NULL,NULL,1798450160268);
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
INSERT INTO "tokens" ("id","hash","name","owner","scopes","max_file_size","created_at","expires_at") VALUES('8211dfc780694f85','gniys+MKqnOAJp7L2GnnA4ri1mJg8X5Jrc8vzI0SXA0=','reader','admin','read',NULL,1797845360396,NULL);
CREATE TABLE links (
  id TEXT PRIMARY KEY,
  hash TEXT NOT NULL UNIQUE,
  file_id INTEGER NOT NULL,
  issuer TEXT,
  wrapped_key TEXT,
  created_at INTEGER NOT NULL,
  expires_at INTEGER NOT NULL
);
INSERT INTO "links" ("id","hash","file_id","issuer","wrapped_key","created_at","expires_at") VALUES('04e3b367789f363c','fCX28U+8X5aQRR8jnHXANIwn0HyI3Q+t74ZesImw2RE=',6,NULL,'eInYWtOJQ/DL5XD9/Pu231wcB14M9G2NHrd/VrnJqe0K+m3+RyZ0d9yj7TfEpedMOeSd2k13kGi01nR+',1797845359522,1797931759516);
CREATE TABLE guards (holds INTEGER CONSTRAINT guard_failed CHECK (holds));
DELETE FROM sqlite_sequence;
INSERT INTO "sqlite_sequence" ("name","seq") VALUES('d1_migrations',1);
INSERT INTO "sqlite_sequence" ("name","seq") VALUES('files',8);
CREATE INDEX contents_garbage ON contents (state, changed_at) WHERE state <> 'live';
CREATE INDEX contents_loose ON contents (loose_count) WHERE state = 'live' AND loose_count > 1;
CREATE INDEX objects_live ON objects (content, cipher_start) WHERE state = 'live';
CREATE INDEX objects_garbage ON objects (state, changed_at) WHERE state <> 'live';
CREATE INDEX files_owner ON files (owner, id);
CREATE INDEX uploads_content ON uploads (content);
CREATE INDEX uploads_expiry ON uploads (expires_at);
CREATE INDEX links_file ON links (file_id, issuer, expires_at);
CREATE INDEX links_issuer ON links (issuer) WHERE issuer IS NOT NULL;
CREATE INDEX links_expiry ON links (expires_at);
