PRAGMA defer_foreign_keys=TRUE;
CREATE TABLE IF NOT EXISTS "d1_migrations"(
		id         INTEGER PRIMARY KEY AUTOINCREMENT,
		name       TEXT UNIQUE,
		applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP NOT NULL
);
INSERT INTO "d1_migrations" ("id","name","applied_at") VALUES(1,'0001_store.sql','2026-12-23 07:59:02');
INSERT INTO "d1_migrations" ("id","name","applied_at") VALUES(2,'0002_tree.sql','2026-12-23 07:59:03');
INSERT INTO "d1_migrations" ("id","name","applied_at") VALUES(3,'0003_journal.sql','2026-12-23 07:59:04');
INSERT INTO "d1_migrations" ("id","name","applied_at") VALUES(4,'0004_webdav.sql','2026-12-23 07:59:05');
INSERT INTO "d1_migrations" ("id","name","applied_at") VALUES(5,'0005_s3.sql','2026-12-23 07:59:06');
INSERT INTO "d1_migrations" ("id","name","applied_at") VALUES(6,'0006_links.sql','2026-12-23 07:59:08');
INSERT INTO "d1_migrations" ("id","name","applied_at") VALUES(7,'0007_reserve.sql','2026-12-23 07:59:09');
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
, counted_to TEXT, counted_bytes INTEGER NOT NULL DEFAULT 0) WITHOUT ROWID;
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at","counted_to","counted_bytes") VALUES('0691dd9b7a15fc7a465073e76cd2e359',1,'live',1798012766085,'k1','mzGR/AdS','l//LrSuWTwEToSIHF8nBIF0FDca0woAbjY31s0knp9NnOqTSk25G9P06HA4LVgU3YZbCtMcXcJF1XbSs',NULL,19,219,219,0,0,0,'admin',19);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at","counted_to","counted_bytes") VALUES('275e45820e65cd52edbb2175e62e56e0',1,'retired',1798012757220,'k1','mzGR/AdS','',NULL,5,77,0,1,0,0,'admin',5);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at","counted_to","counted_bytes") VALUES('4809f910b56a08e1a0fb713868f8e4d3',1,'live',1798012757205,'k1','mzGR/AdS','ehyIDS6NZuroyOfCeNv0fERHV93Hijq/gqZde6lMyKS19ruMGZxt8phMMcK00hr2dxVxFTrts6h86Da0',NULL,9,153,153,0,0,0,'admin',9);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at","counted_to","counted_bytes") VALUES('4fe51c5d6e0e3225ad30c7229f426c8e',1,'live',1798012766596,'k1','mzGR/AdS','OTD/9ghK7EEp5KjODRnCrk5p4f+k/pwCOsGtylB973+m9kdPMQxbOGuB2bZe9JD6ZhC00bNJF93H6TVP',NULL,12,68,0,1,0,0,'admin',12);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at","counted_to","counted_bytes") VALUES('50c83497b72cdd17903620bd31599217',1,'live',1798012756242,'k1','mzGR/AdS','xcLE76gSE31xGObmiImQYv/AaLx00eAeBqnX42cBq0vpNQnmTDHo45Czp7eimckBeWfng+s0rLNkNe2T',NULL,0,0,0,0,0,0,NULL,0);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at","counted_to","counted_bytes") VALUES('7482b7cdcc85529e41397ab93ce7b7af',1,'live',1798012767472,'k1','mzGR/AdS','d38o35r6SJbxI9R7BMi9JUvAnCFbptIESZUI/0bv4NXh1byFCM8crLULMIb98U8MRtIlFufKPxvdzRrr',NULL,5,61,0,1,0,0,'admin',5);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at","counted_to","counted_bytes") VALUES('74b64b72b27b3d042b31e1ea08b0747e',1,'live',1798012766394,'k1','mzGR/AdS','BrKWzFitwY34QlL2/g0srUTOTTNbEGP0fRpVi33Cf5jqmt7ncpfQCuHOKu+r9hGtPkMDZe/jComqqsE4',NULL,5,61,0,1,0,0,'admin',5);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at","counted_to","counted_bytes") VALUES('8476ddd1bf69a17c5c2e878cfba94610',1,'live',1798012756847,'k1','mzGR/AdS','5LxwQoFL0i9rCBkO2mA0l69CVMY/VHmVrHVAuA2SN+DaqpMwtay+ZeMqDHZJHjmyazk1R+wg78sBfsyWhHqUgUvDzbE1EA5RDExCUZKWFmbzUsQEEQjgmA==','{"kdf":"scrypt","salt":"mYlVnbR78F89K7dqGhrevw==","N":16384,"r":8,"p":5}',18,90,0,1,0,0,'admin',18);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at","counted_to","counted_bytes") VALUES('c9bafe58d3cbc26ff8703fcbdc3c4ec5',1,'retired',1798012757220,'k1','mzGR/AdS','',NULL,4,76,0,1,0,0,'admin',4);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at","counted_to","counted_bytes") VALUES('d53dc721aa3bafaba787fad8410a6184',1,'live',1798012757339,'k1','mzGR/AdS','wFYJuhQhE4N9GutLsgYbG+oK1AirObYJCASihObpsN2eA7bxD3Gi5JVx2A+13JqDiB9dYGnenace6aGF',NULL,5,77,0,1,0,0,'admin',5);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at","counted_to","counted_bytes") VALUES('e7d25298e37117bdf541641edaa63c20',1,'retired',1798012757285,'k1','mzGR/AdS','',NULL,7,79,0,1,0,0,'admin',7);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at","counted_to","counted_bytes") VALUES('f178cd68f63ce9b190ce2200947d84d5',1,'live',1798012766470,'k1','mzGR/AdS','3ll3I/WMegIraKVnVEJgPZKyDTf5K4IMoW9DCjQOg5JI+fKWcb6p6No9KMQp59+tCoE7YKuD3Q3JquLi',NULL,6,62,0,1,0,0,'admin',6);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at","counted_to","counted_bytes") VALUES('f1a435c498f30d1d6e46ddf95cfd7146',1,'live',1798012755974,'k1','mzGR/AdS','ypKKSwuItzBjupAEgPSSohpu1YRH0Q/EOsnUBAdL8sSiPYjIv4j8QAAb8BSh8f6V7CBSPrIL0fxbwf0v',NULL,14,230,230,0,0,0,'admin',14);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at","counted_to","counted_bytes") VALUES('f5713a83c93b55ecb53c92ab98fb036e',1,'live',1798012756209,'k1','mzGR/AdS','370vmwSnb1/AqCcIUTv7Uy4PI0tS3UEvw5NYLMb7lLHmhmd3B0qYWk9hSNCTh/ap0auv9HRxuwtwYQh4',NULL,66000,66104,0,1,0,0,'admin',66000);
INSERT INTO "contents" ("uid","format","state","changed_at","master_key_id","master_key_check","wrapped_key","protection","size","cipher_size","packed_to","loose_count","guess_count","next_guess_at","counted_to","counted_bytes") VALUES('f87a6c1041dbb0bab14661719f1c4573',1,'live',1798012756407,'k1','mzGR/AdS','IZ+n5mX2XQ8OGf6K+7cRY3XC37FxeZdDxRFtVI/hM/fUSlyZxrMck0I6f9PMtFTFAQh3PDScMkXTjDV4vsema3DMCFvFN/Ma1G7818kjitIlFRWEoMIwUw==','{"kdf":"hkdf","salt":"cUoNA7ZDvmVxTm93uOaW1g=="}',11,83,0,1,0,0,'admin',11);
CREATE TABLE extents (
  content TEXT NOT NULL,
  position INTEGER NOT NULL,
  size INTEGER NOT NULL,
  cipher_start INTEGER NOT NULL,
  header TEXT NOT NULL,
  wrapped_key TEXT NOT NULL,
  PRIMARY KEY (content, position)
) WITHOUT ROWID;
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('0691dd9b7a15fc7a465073e76cd2e359',0,6,0,'KJgYY9JGDFELfNtc/ZJ/NHEMrnEtkF4J2N+8x9esJcU28v6PUzPTaQ==','GIwCRbFzvsu6Uc7G0DBQ+WVfUtRBvhCN0DkPSNTobMfVVSdKl1FVlOlPeYyF23PcWVUdMFtaHr08Lta7');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('0691dd9b7a15fc7a465073e76cd2e359',6,7,78,'KAStNoEMGR3dHxKCs2WP42dTgeM8ieOSvj+nY2GYaIOpvfSt7MFGyQ==','BaztnxNtxUhgoV72M/mRzDtwN7i+GDtF/anO5fX7EXRXjgT0ALCk/4weBH94F5MeSbyeYuiTGLSwNFoI');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('0691dd9b7a15fc7a465073e76cd2e359',13,6,157,'aes-gcm:KDF+g2MeCbrT8X21v0/PiYuof4lUHvsXAOPQTeeOeGFWCzqdcyqF5w==','Q3S6ABF7G/uUWxZkykl0A10qvekljilg4fdUd2hgWulT1EjIeEArPWBz5lfDdCA72FH+LwoDHfjCUxGR');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('275e45820e65cd52edbb2175e62e56e0',0,5,0,'KC5WNq3fKxFOX988wPbX1rKXuUz7qiM1ki7SufBdkpevL1b8XI/zMw==','JOydM8aEZi40RTL9/1EiTAmtPfys2AJl2ODeGLPsrMichtbFy91V75oQBqbgJ+Jjuljygv2CAbqtRm69');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('4809f910b56a08e1a0fb713868f8e4d3',0,4,0,'KKMWYn7ODZqU15hKUZhbOaNjHVZKRpo6uF/J7GD+kHQQpFvCRuW5vw==','/szUnobkMvv2Um8T9E7wIHlAe9QO2nWFZkLnM/gijt2Y3jEXdr2GoVlWFWXY7V15wmrWaMw6mv0adjkx');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('4809f910b56a08e1a0fb713868f8e4d3',4,5,76,'KC5WNq3fKxFOX988wPbX1rKXuUz7qiM1ki7SufBdkpevL1b8XI/zMw==','ewAW6E982g0hZHFfdCbWkPbo6xp4o71P8I/vXMK4v6pRivvkMKiV21oqRAIiKnIN/ZDXC+9UNh4DjiXc');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('4fe51c5d6e0e3225ad30c7229f426c8e',0,12,0,'aes-gcm:KAIrUmRqrijsra91msGmgVV4bcAl+cBH0PJHPD5vzA/LxuTBBiijiw==','NbLVzm0buvvaKFaa8k0axfM9TtEoPR3TCRY99uoQgaAF/c0+96ERwoLmZuRCSu3haXHYzv9mG+PHV83G');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('7482b7cdcc85529e41397ab93ce7b7af',0,5,0,'aes-gcm:KDuAol5SN4d7W6do/s/96PWkBQAfIloqIjXGW3Pw5aL2cPeLKqGo1g==','juFLFNDNF9+fd+hjuTNIGup4pmIyPjzD6rKQ4etxKI8J/q/+Q2F0cVcyPgGbzYVnGeV1P6Pjd65iqafm');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('74b64b72b27b3d042b31e1ea08b0747e',0,5,0,'aes-gcm:KNB+43i0GkpsDMSplkPLlT/1k7FbQhELrg6Wo7UKbFtqrjipfe50Fw==','gsqXDNi10SpEmXQfOSL+6r/HmyExauwiuc6LuLQUDpA5iXyJFVWiFlgzZ8L0LdgbIEwizOjdshMvbpUl');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('8476ddd1bf69a17c5c2e878cfba94610',0,18,0,'KARuL1Z1S71ssjfW0HLCCaZOSi4RLRc/5XauXlR685wWVXYsBzzckw==','Vf2WfFDoMcTDzwK2nB0YuEb04CARy1Vo2G4fG+x46nKXX8FIUVGMhXR3WrhTCcH76rGWCxXOve7gmy+g');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('c9bafe58d3cbc26ff8703fcbdc3c4ec5',0,4,0,'KKMWYn7ODZqU15hKUZhbOaNjHVZKRpo6uF/J7GD+kHQQpFvCRuW5vw==','2NfWjJKHsK7qIKyfCUzkysXGfmEk+dB3vj/TA6XsmSqmb0spHviOoIChRWEs5bl7OrI2aR6oIfj4+2ze');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('d53dc721aa3bafaba787fad8410a6184',0,5,0,'KBIJMPtyIQ7250gg0q0yC1nUaG7antQghfVW46i4YsApkCRQzBL8BA==','KK60lFWtZFIEA6g5qU01kEuCdg9+gYdlodlRUWj2mKJQzhKTaq0yDsvwKHRm1Q0BIhFm7sLNyysf+KZW');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('e7d25298e37117bdf541641edaa63c20',0,7,0,'KDDojxbng8LI4ABsLJt4WxYB5jajFO9JZp2rMIkL1xVCotOg35EXEQ==','dn8i7C3CP1OTfmqD5khoPVN57WUVeaSu1v8Avaj1XX4K8A8iUulQB4lK8cYjtF1yEyv6bOYqqmeXe5Fu');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('f178cd68f63ce9b190ce2200947d84d5',0,6,0,'aes-gcm:KIPxeXcWzYiZW0EGp4GnDxUcpZZ7Wyj2Snw1CATseAtOg/bRJ6wtdw==','7viteWxfuXfoHYzv7ZpTE0HH01tl/KqXvZ7Wuxs+UtwVOrjWYd2CjWu81fHXKlmsYakOJUERNGW8V0FQ');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('f1a435c498f30d1d6e46ddf95cfd7146',0,4,0,'KFSnjQIfJ5z24UnaKhVGAgpJNeJnPNqugdltvJrYBqI8MU0HvNQMvQ==','QGBnsta3o7gIjFk2IKU6kDJ4qQOlJiIq0rnZPmUbrxERmfI7D/LL/JLy/60MzSeEi0Hx5bLJiC7teyp9');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('f1a435c498f30d1d6e46ddf95cfd7146',4,4,76,'KK9QPXLiPcpe7VzICiCC8k/rczSQNm3A3NzuF9+4lj9PN7tjNhX2/Q==','BXYm6yQqxaYToKmfVEln4nyLk6ooj3Ib5Ro/FIOlamBvFVKO/+1MThd66QAPnaKCLh1y+iE580wPTQpz');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('f1a435c498f30d1d6e46ddf95cfd7146',8,6,152,'KE3RS4ucH9N2XLhk5aINkhlOj8oL4raadJiYgJZoas+HD1PBnq2UJg==','k3CP5uYkbmS7cIlJrgtphP9T5LpSrKrZ4+xjdVGtjikmsXh2Hg322E6fbrWv0CKJdm00wA8imhPrh6mU');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('f5713a83c93b55ecb53c92ab98fb036e',0,66000,0,'KMr9Bf9CcVEdFRa07m3oo9AEmppGVk96jnSfp3Trm5BrtkviEXbFvg==','eE/i5CnuLYdwEmoJ3iklD3lph5bXyjzNufB2o+Kuj70p+nLw8bTBHrJRvvIYqZVz9weo/fVgIyx2jn2L');
INSERT INTO "extents" ("content","position","size","cipher_start","header","wrapped_key") VALUES('f87a6c1041dbb0bab14661719f1c4573',0,11,0,'KJcvqcsk+ndEkYYhGpwgMpx0UcYqwbsDLXgJ5MgZmZwUyfM3cqQ/fg==','iUVhYEIf8ChkU173AdlkalC4hr7vlIAKnjvt5c6xnjg3I3Tye6Gs/vr4bbVIpAmMIclzvynRo9CJJud8');
CREATE TABLE objects (
  key TEXT PRIMARY KEY,
  state TEXT NOT NULL CHECK (state IN ('pending', 'live', 'retired', 'claimed')),
  changed_at INTEGER NOT NULL,
  size INTEGER NOT NULL,
  content TEXT,
  cipher_start INTEGER,
  extent_count INTEGER
) WITHOUT ROWID;
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('0c58c46f83924a8fc11d6e622eafb4d6','live',1798012767441,61,'7482b7cdcc85529e41397ab93ce7b7af',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('132d0330999d1920990da6865cf2874c','live',1798012756381,83,'f87a6c1041dbb0bab14661719f1c4573',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('1a5abc0843ceee5b6c43992748ebbd14','live',1798012766269,219,'0691dd9b7a15fc7a465073e76cd2e359',0,3);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('4fe0deee1d96dc7acb54535d7ec62c86','live',1798012756191,66104,'f5713a83c93b55ecb53c92ab98fb036e',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('5650dd7181c5244e3dd9568cdaef7aa9','retired',1798012766314,78,'0691dd9b7a15fc7a465073e76cd2e359',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('5b49f4218ac757e8e1919ac38767d4e9','live',1798012766350,61,'74b64b72b27b3d042b31e1ea08b0747e',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('693422868a28677a030d8005e95c7820','live',1798012757246,79,'e7d25298e37117bdf541641edaa63c20',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('70479797b8de20fd3a3e936560fb489e','retired',1798012756152,76,'f1a435c498f30d1d6e46ddf95cfd7146',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('78c8953d1cebc980ebfde4a06e14eea8','retired',1798012756152,76,'f1a435c498f30d1d6e46ddf95cfd7146',76,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('83fd362b91fbcb5afdbefe2bc0cd3c4b','live',1798012766222,153,'4809f910b56a08e1a0fb713868f8e4d3',0,2);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('882cb46dfce7989722c2afb654645cb3','live',1798012756116,230,'f1a435c498f30d1d6e46ddf95cfd7146',0,3);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('9c2cfe30a58601fb4cfa69a5997964fa','live',1798012756447,90,'8476ddd1bf69a17c5c2e878cfba94610',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('b07ddf16b3e79a12df60fcade6dd8c2a','retired',1798012766314,62,'0691dd9b7a15fc7a465073e76cd2e359',157,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('b63d53a0318e884faa026d811011844b','live',1798012766448,62,'f178cd68f63ce9b190ce2200947d84d5',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('c4afceec1bbe246346cb352578cff8b6','live',1798012766548,68,'4fe51c5d6e0e3225ad30c7229f426c8e',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('cbf54531333bf70f7940bdd08395f406','retired',1798012766314,79,'0691dd9b7a15fc7a465073e76cd2e359',78,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('d9286bccd6d6e29e9cbb8dd090df3de1','live',1798012757320,77,'d53dc721aa3bafaba787fad8410a6184',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('e8c3bb1c4dd795708f49afd48d88e057','retired',1798012766248,76,'4809f910b56a08e1a0fb713868f8e4d3',0,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('eb0c6a35e6488b8ae2361b65858a0a8d','retired',1798012756152,78,'f1a435c498f30d1d6e46ddf95cfd7146',152,1);
INSERT INTO "objects" ("key","state","changed_at","size","content","cipher_start","extent_count") VALUES('ece178c921a427e94ae2f9f14ecd389a','retired',1798012766248,77,'4809f910b56a08e1a0fb713868f8e4d3',76,1);
CREATE TABLE files (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  content TEXT NOT NULL UNIQUE,
  owner TEXT NOT NULL,
  name TEXT NOT NULL,
  folded_name TEXT NOT NULL,
  type TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  updated_at INTEGER NOT NULL
, path TEXT, trash_id TEXT, modified_at INTEGER, version INTEGER NOT NULL DEFAULT 1, earlier_at INTEGER, made_by TEXT, search_name TEXT, properties TEXT);
INSERT INTO "files" ("id","content","owner","name","folded_name","type","created_at","updated_at","path","trash_id","modified_at","version","earlier_at","made_by","search_name","properties") VALUES(1,'f1a435c498f30d1d6e46ddf95cfd7146','admin','packed.log','packed.log','text/plain;charset=UTF-8',1798012755772,1798012755974,'packed.log',NULL,NULL,1,NULL,'admin',NULL,NULL);
INSERT INTO "files" ("id","content","owner","name","folded_name","type","created_at","updated_at","path","trash_id","modified_at","version","earlier_at","made_by","search_name","properties") VALUES(2,'f5713a83c93b55ecb53c92ab98fb036e','admin','two segments.bin','two segments.bin','application/octet-stream',1798012756209,1798012756209,'two segments.bin',NULL,NULL,1,NULL,'admin',NULL,NULL);
INSERT INTO "files" ("id","content","owner","name","folded_name","type","created_at","updated_at","path","trash_id","modified_at","version","earlier_at","made_by","search_name","properties") VALUES(3,'50c83497b72cdd17903620bd31599217','admin','empty','empty','text/plain;charset=UTF-8',1798012756242,1798012756242,'empty',NULL,NULL,1,NULL,'admin',NULL,NULL);
INSERT INTO "files" ("id","content","owner","name","folded_name","type","created_at","updated_at","path","trash_id","modified_at","version","earlier_at","made_by","search_name","properties") VALUES(4,'0691dd9b7a15fc7a465073e76cd2e359','admin','appended.log','appended.log','text/plain;charset=UTF-8',1798012756308,1798012766085,'appended.log',NULL,NULL,1,NULL,'admin',NULL,NULL);
INSERT INTO "files" ("id","content","owner","name","folded_name","type","created_at","updated_at","path","trash_id","modified_at","version","earlier_at","made_by","search_name","properties") VALUES(5,'f87a6c1041dbb0bab14661719f1c4573','admin','key.txt','key.txt','text/plain;charset=UTF-8',1798012756408,1798012756408,'key.txt',NULL,NULL,1,NULL,'admin',NULL,NULL);
INSERT INTO "files" ("id","content","owner","name","folded_name","type","created_at","updated_at","path","trash_id","modified_at","version","earlier_at","made_by","search_name","properties") VALUES(6,'8476ddd1bf69a17c5c2e878cfba94610','admin','crème.txt','crème.txt','text/plain;charset=UTF-8',1798012756847,1798012756847,'crème.txt',NULL,NULL,1,NULL,'admin','creme.txt',NULL);
INSERT INTO "files" ("id","content","owner","name","folded_name","type","created_at","updated_at","path","trash_id","modified_at","version","earlier_at","made_by","search_name","properties") VALUES(7,'4809f910b56a08e1a0fb713868f8e4d3','admin','file','file','application/octet-stream',1798012757220,1798012757220,'file',NULL,NULL,1,NULL,'admin',NULL,NULL);
INSERT INTO "files" ("id","content","owner","name","folded_name","type","created_at","updated_at","path","trash_id","modified_at","version","earlier_at","made_by","search_name","properties") VALUES(9,'f178cd68f63ce9b190ce2200947d84d5','admin','notes.txt','notes.txt','text/plain;charset=UTF-8',1798012766400,1798012766471,'trip/day 1/notes.txt',NULL,NULL,2,1798012766400,'admin',NULL,NULL);
INSERT INTO "files" ("id","content","owner","name","folded_name","type","created_at","updated_at","path","trash_id","modified_at","version","earlier_at","made_by","search_name","properties") VALUES(10,'4fe51c5d6e0e3225ad30c7229f426c8e','admin','letter.txt','letter.txt','text/plain;charset=UTF-8',1798012766597,1798012766597,'old/letter.txt','01a2a1e989c5000087544332c009',NULL,1,NULL,'admin',NULL,NULL);
INSERT INTO "files" ("id","content","owner","name","folded_name","type","created_at","updated_at","path","trash_id","modified_at","version","earlier_at","made_by","search_name","properties") VALUES(11,'7482b7cdcc85529e41397ab93ce7b7af','admin','by-s3','by-s3','text/plain;charset=UTF-8',1798012767472,1798012767472,'trip/by-s3',NULL,NULL,1,NULL,'e94e685c5b7a52d8',NULL,NULL);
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
, destination TEXT, made_by TEXT, folder_id TEXT, multipart_id TEXT, part_number INTEGER, multipart_path TEXT);
INSERT INTO "uploads" ("id","content","owner","name","type","length","metadata","concat","parts","file_id","expires_at","destination","made_by","folder_id","multipart_id","part_number","multipart_path") VALUES('3a9ae23ac021f746e306e84ded7b6cef','4809f910b56a08e1a0fb713868f8e4d3','admin','file','application/octet-stream',4,NULL,'partial',NULL,7,1798617557220,'{}','admin',NULL,NULL,NULL,NULL);
INSERT INTO "uploads" ("id","content","owner","name","type","length","metadata","concat","parts","file_id","expires_at","destination","made_by","folder_id","multipart_id","part_number","multipart_path") VALUES('a7855f5fd8a38ce8f5a08452a02d85a9','4809f910b56a08e1a0fb713868f8e4d3','admin','file','application/octet-stream',5,NULL,'partial',NULL,7,1798617557220,'{}','admin',NULL,NULL,NULL,NULL);
INSERT INTO "uploads" ("id","content","owner","name","type","length","metadata","concat","parts","file_id","expires_at","destination","made_by","folder_id","multipart_id","part_number","multipart_path") VALUES('69d11831f608f6434788614ba69245f1','4809f910b56a08e1a0fb713868f8e4d3','admin','file','application/octet-stream',9,NULL,'final;/file-storage/uploads/3a9ae23ac021f746e306e84ded7b6cef /file-storage/uploads/a7855f5fd8a38ce8f5a08452a02d85a9','3a9ae23ac021f746e306e84ded7b6cef a7855f5fd8a38ce8f5a08452a02d85a9',7,1798617557220,'{}','admin',NULL,NULL,NULL,NULL);
INSERT INTO "uploads" ("id","content","owner","name","type","length","metadata","concat","parts","file_id","expires_at","destination","made_by","folder_id","multipart_id","part_number","multipart_path") VALUES('64e3f766b2d71cf23f6538126727568c','d53dc721aa3bafaba787fad8410a6184','admin','file','application/octet-stream',10,NULL,NULL,NULL,NULL,1798617557340,'{}','admin',NULL,NULL,NULL,NULL);
CREATE TABLE tokens (
  id TEXT PRIMARY KEY,
  hash TEXT NOT NULL UNIQUE,
  name TEXT NOT NULL,
  owner TEXT NOT NULL,
  scopes TEXT NOT NULL,
  max_file_size INTEGER,
  created_at INTEGER NOT NULL,
  expires_at INTEGER
, folder_id TEXT, s3_secret TEXT, s3_master_key_id TEXT, s3_master_key_check TEXT);
INSERT INTO "tokens" ("id","hash","name","owner","scopes","max_file_size","created_at","expires_at","folder_id","s3_secret","s3_master_key_id","s3_master_key_check") VALUES('d4b8dcc4c47bf237','Yc4aVAaxAHyoGxH82rTTBq88bzL/mT8ITlWw/+6uZBw=','reader','admin','read',NULL,1798012757358,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "tokens" ("id","hash","name","owner","scopes","max_file_size","created_at","expires_at","folder_id","s3_secret","s3_master_key_id","s3_master_key_check") VALUES('e94e685c5b7a52d8','wk1SyWr2MCT0DZg2P9a+qv9F5Kr0NZdVY6IGSUEjHV0=','held','admin','read write',NULL,1798012766702,NULL,'35b7f7060e5fdc2d69dddd53','JPbZGBZtoAfpvvyNUFjSAQLYMOj+y1LdFdf4l8nhcgNNzCIIAFUUj1cIpo5hByWEKoWucu9cY7fl6Fa1sWUWSJHIRBM=','k1','mzGR/AdS');
CREATE TABLE links (
  id TEXT PRIMARY KEY,
  hash TEXT NOT NULL UNIQUE,
  file_id INTEGER NOT NULL,
  issuer TEXT,
  wrapped_key TEXT,
  created_at INTEGER NOT NULL,
  expires_at INTEGER NOT NULL
, owner TEXT, folder_id TEXT, takes_uploads INTEGER NOT NULL DEFAULT 0, password_kdf TEXT, password_check TEXT, guess_count INTEGER NOT NULL DEFAULT 0, next_guess_at INTEGER NOT NULL DEFAULT 0, uses INTEGER NOT NULL DEFAULT 0, max_uses INTEGER, received_bytes INTEGER NOT NULL DEFAULT 0, max_bytes INTEGER, max_file_size INTEGER, selection TEXT);
INSERT INTO "links" ("id","hash","file_id","issuer","wrapped_key","created_at","expires_at","owner","folder_id","takes_uploads","password_kdf","password_check","guess_count","next_guess_at","uses","max_uses","received_bytes","max_bytes","max_file_size","selection") VALUES('df7450616b7b050e','mAi58lAJFEJENRMWfuQEJynRwert6IoGE8cToaDJghQ=',6,NULL,'5r8R63FmtLAg0Gc72mzYwaX3hJSYZ2WiS6nbeYHLswqxFOA37ycUR2uCybGtYBSLiInwqGKdEd66z6p9',1798012757001,1798099156958,'admin',NULL,0,NULL,NULL,0,0,0,NULL,0,NULL,NULL,NULL);
INSERT INTO "links" ("id","hash","file_id","issuer","wrapped_key","created_at","expires_at","owner","folder_id","takes_uploads","password_kdf","password_check","guess_count","next_guess_at","uses","max_uses","received_bytes","max_bytes","max_file_size","selection") VALUES('d191751bf0c822e1','2:NUBZvkyIXRLCLaSnalJI1ewAqtAbKjJQ64LOaftNkuw=',0,NULL,NULL,1798012767290,1798099166752,'admin','35b7f7060e5fdc2d69dddd53',0,'{"kdf":"scrypt","salt":"VGBs9ijl1fMpv8wr+qvJeQ==","N":16384,"r":8,"p":5}','qiBjqub21j+fZu1E8VrogmXYekVqTKN2I+Rr5nbRJXY=',0,0,0,NULL,0,NULL,NULL,NULL);
CREATE TABLE guards (holds INTEGER CONSTRAINT guard_failed CHECK (holds));
CREATE TABLE folders (
  id TEXT PRIMARY KEY,
  owner TEXT NOT NULL,
  path TEXT NOT NULL,
  parent TEXT NOT NULL,
  kept INTEGER NOT NULL,
  trash_id TEXT,
  created_at INTEGER NOT NULL,
  modified_at INTEGER NOT NULL
, properties TEXT) WITHOUT ROWID;
INSERT INTO "folders" ("id","owner","path","parent","kept","trash_id","created_at","modified_at","properties") VALUES('35b7f7060e5fdc2d69dddd53','admin','trip/','',1,NULL,1798012766400,1798012766400,NULL);
INSERT INTO "folders" ("id","owner","path","parent","kept","trash_id","created_at","modified_at","properties") VALUES('89e820b8ed1e4e35a18ae6a5','admin','trip/day 1/','trip/',0,NULL,1798012766400,1798012766400,NULL);
INSERT INTO "folders" ("id","owner","path","parent","kept","trash_id","created_at","modified_at","properties") VALUES('da36bbbc704a53d7a85ee807','admin','trip/empty/','trip/',1,NULL,1798012766522,1798012766522,'{"{urn:x}colour":"<colour xmlns=\"urn:x\">red</colour>"}');
INSERT INTO "folders" ("id","owner","path","parent","kept","trash_id","created_at","modified_at","properties") VALUES('dfea9a8eb1276e44dda4f152','admin','old/','',0,'01a2a1e989c5000087544332c009',1798012766597,1798012766597,NULL);
CREATE TABLE versions (
  content TEXT PRIMARY KEY,
  file_id INTEGER NOT NULL,
  version INTEGER NOT NULL,
  type TEXT NOT NULL,
  modified_at INTEGER NOT NULL,
  replaced_at INTEGER NOT NULL
) WITHOUT ROWID;
INSERT INTO "versions" ("content","file_id","version","type","modified_at","replaced_at") VALUES('74b64b72b27b3d042b31e1ea08b0747e',9,1,'text/plain;charset=UTF-8',1798012766394,1798012766471);
CREATE TABLE trash (
  id TEXT PRIMARY KEY,
  owner TEXT NOT NULL,
  path TEXT NOT NULL,
  -- The ids of the folders that it lay in, between spaces.
  within TEXT NOT NULL,
  size INTEGER NOT NULL,
  deleted_at INTEGER NOT NULL
) WITHOUT ROWID;
INSERT INTO "trash" ("id","owner","path","within","size","deleted_at") VALUES('01a2a1e989c5000087544332c009','admin','old/','',12,1798012766661);
CREATE TABLE owners (
  owner TEXT PRIMARY KEY,
  used_bytes INTEGER NOT NULL DEFAULT 0,
  max_bytes INTEGER
) WITHOUT ROWID;
INSERT INTO "owners" ("owner","used_bytes","max_bytes") VALUES('admin',66104,NULL);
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
CREATE TABLE receipts (id TEXT PRIMARY KEY) WITHOUT ROWID;
INSERT INTO "receipts" ("id") VALUES('01a2a1e989c50001c9b03276a082');
INSERT INTO "receipts" ("id") VALUES('01a2a1e98c7e00009167b59df42f');
CREATE TABLE journal_changes (
  id INTEGER PRIMARY KEY,
  entry TEXT,
  noted_at INTEGER NOT NULL DEFAULT (unixepoch() * 1000)
);
INSERT INTO "journal_changes" ("id","entry","noted_at") VALUES(183,NULL,1798012767000);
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
INSERT INTO "journal" ("one","verdict","epoch","epoch_id","earlier","schema_size","shipped","shipped_change","shipped_at","seals","cut","cut_at","wants_snapshot","draft","written","base","pruning","rebuild","faults") VALUES(1,'sound',1,'da10f2a20f36b46e',NULL,23832,4,183,1798012767599,'[[1,"k1 mzGR/AdS"]]',NULL,1798012767572,0,NULL,'{"id":"","from":1,"change":0,"at":1798012755575,"pages":0,"rows":0,"seal":""}','{"id":"","from":1,"change":0,"at":1798012755575,"pages":0,"rows":0,"seal":""}',NULL,NULL,'[]');
CREATE TABLE departures (
  file_id INTEGER NOT NULL,
  path TEXT NOT NULL,
  made_by TEXT NOT NULL,
  left_at INTEGER NOT NULL,
  copy_of TEXT,
  PRIMARY KEY (file_id, path)
) WITHOUT ROWID;
CREATE TABLE attributes (
  content TEXT PRIMARY KEY,
  sealed TEXT,
  tags TEXT,
  parts TEXT
);
INSERT INTO "attributes" ("content","sealed","tags","parts") VALUES('7482b7cdcc85529e41397ab93ce7b7af','NtQxtafzsgSFVc6qadHm4XiBIPeeDLoMyVqzgR6RIHjOXLDszhrPIVjs0HWo4R53P0knOvfbn8LrTT7LKQFpUS4v25OGMAQt5DychpJtQNT8shLDiivk3/0S1uPGNunsIMU3pn/znIVQSpsOiAZnuIUCQtkwHNItwTS13/5RQdM=',NULL,NULL);
CREATE TABLE reserve (filler TEXT NOT NULL);
DELETE FROM sqlite_sequence;
INSERT INTO "sqlite_sequence" ("name","seq") VALUES('d1_migrations',7);
INSERT INTO "sqlite_sequence" ("name","seq") VALUES('files',11);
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
CREATE UNIQUE INDEX files_path ON files (owner, path) WHERE path IS NOT NULL AND trash_id IS NULL;
CREATE INDEX files_parent ON files (owner, rtrim(path, replace(path, '/', '')), path)
  WHERE path IS NOT NULL AND trash_id IS NULL;
CREATE INDEX files_trash ON files (trash_id) WHERE trash_id IS NOT NULL;
CREATE INDEX files_unplaced ON files (owner, id) WHERE path IS NULL;
CREATE UNIQUE INDEX folders_path ON folders (owner, path) WHERE trash_id IS NULL;
CREATE INDEX folders_parent ON folders (owner, parent, path) WHERE trash_id IS NULL;
CREATE INDEX folders_trash ON folders (trash_id) WHERE trash_id IS NOT NULL;
CREATE UNIQUE INDEX versions_file ON versions (file_id, version);
CREATE INDEX versions_age ON versions (replaced_at);
CREATE INDEX trash_owner ON trash (owner, id);
CREATE INDEX trash_age ON trash (deleted_at);
CREATE INDEX locks_path ON locks (owner, path);
CREATE INDEX locks_expiry ON locks (expires_at);
CREATE INDEX departures_age ON departures (left_at);
CREATE UNIQUE INDEX uploads_parts ON uploads (multipart_id, part_number) WHERE multipart_id IS NOT NULL;
CREATE INDEX uploads_multipart ON uploads (owner, multipart_path, multipart_id)
  WHERE multipart_path IS NOT NULL AND file_id IS NULL;
CREATE INDEX folders_kept ON folders (owner, path) WHERE kept AND trash_id IS NULL;
CREATE INDEX links_owner ON links (owner, created_at) WHERE issuer IS NULL;
CREATE INDEX links_folder ON links (folder_id) WHERE folder_id IS NOT NULL AND issuer IS NULL;
CREATE INDEX uploads_maker ON uploads (made_by) WHERE folder_id IS NOT NULL;
CREATE TRIGGER journal_attributes_insert AFTER INSERT ON "attributes" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('attributes', json_insert('{}', '$.content', NEW."content" || '', '$.sealed', NEW."sealed" || '', '$.tags', NEW."tags" || '', '$.parts', NEW."parts" || '')); END;
CREATE TRIGGER journal_attributes_update AFTER UPDATE ON "attributes" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('attributes', json_insert('{}', '$.content', OLD."content" || ''), 'deleted') WHERE OLD."content" IS NOT NEW."content"; INSERT INTO journal_changes (entry) SELECT json_array('attributes', json_insert('{}', '$.content', NEW."content" || '', '$.sealed', NEW."sealed" || '', '$.tags', NEW."tags" || '', '$.parts', NEW."parts" || '')); END;
CREATE TRIGGER journal_attributes_delete AFTER DELETE ON "attributes" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('attributes', json_insert('{}', '$.content', OLD."content" || ''), 'deleted'); END;
CREATE TRIGGER journal_contents_insert AFTER INSERT ON "contents" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('contents', json_insert(json_insert('{}', '$.uid', NEW."uid" || '', '$.format', NEW."format", '$.state', NEW."state" || '', '$.changed_at', NEW."changed_at", '$.master_key_id', NEW."master_key_id" || '', '$.master_key_check', NEW."master_key_check" || '', '$.wrapped_key', NEW."wrapped_key" || '', '$.protection', NEW."protection" || '', '$.size', NEW."size", '$.cipher_size', NEW."cipher_size", '$.packed_to', NEW."packed_to", '$.loose_count', NEW."loose_count", '$.guess_count', NEW."guess_count", '$.next_guess_at', NEW."next_guess_at", '$.counted_to', NEW."counted_to" || ''), '$.counted_bytes', NEW."counted_bytes")); END;
CREATE TRIGGER journal_contents_update AFTER UPDATE ON "contents" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('contents', json_insert('{}', '$.uid', OLD."uid" || ''), 'deleted') WHERE OLD."uid" IS NOT NEW."uid"; INSERT INTO journal_changes (entry) SELECT json_array('contents', json_insert(json_insert('{}', '$.uid', NEW."uid" || '', '$.format', NEW."format", '$.state', NEW."state" || '', '$.changed_at', NEW."changed_at", '$.master_key_id', NEW."master_key_id" || '', '$.master_key_check', NEW."master_key_check" || '', '$.wrapped_key', NEW."wrapped_key" || '', '$.protection', NEW."protection" || '', '$.size', NEW."size", '$.cipher_size', NEW."cipher_size", '$.packed_to', NEW."packed_to", '$.loose_count', NEW."loose_count", '$.guess_count', NEW."guess_count", '$.next_guess_at', NEW."next_guess_at", '$.counted_to', NEW."counted_to" || ''), '$.counted_bytes', NEW."counted_bytes")); END;
CREATE TRIGGER journal_contents_delete AFTER DELETE ON "contents" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('contents', json_insert('{}', '$.uid', OLD."uid" || ''), 'deleted'); END;
CREATE TRIGGER journal_extents_insert AFTER INSERT ON "extents" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('extents', json_insert('{}', '$.content', NEW."content" || '', '$.position', NEW."position", '$.size', NEW."size", '$.cipher_start', NEW."cipher_start", '$.header', NEW."header" || '', '$.wrapped_key', NEW."wrapped_key" || '')); END;
CREATE TRIGGER journal_extents_update AFTER UPDATE ON "extents" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('extents', json_insert('{}', '$.content', OLD."content" || '', '$.position', OLD."position"), 'deleted') WHERE OLD."content" IS NOT NEW."content" OR OLD."position" IS NOT NEW."position"; INSERT INTO journal_changes (entry) SELECT json_array('extents', json_insert('{}', '$.content', NEW."content" || '', '$.position', NEW."position", '$.size', NEW."size", '$.cipher_start', NEW."cipher_start", '$.header', NEW."header" || '', '$.wrapped_key', NEW."wrapped_key" || '')); END;
CREATE TRIGGER journal_extents_delete AFTER DELETE ON "extents" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('extents', json_insert('{}', '$.content', OLD."content" || '', '$.position', OLD."position"), 'deleted'); END;
CREATE TRIGGER journal_files_insert AFTER INSERT ON "files" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('files', json_insert(json_insert('{}', '$.id', NEW."id", '$.content', NEW."content" || '', '$.owner', NEW."owner" || '', '$.name', NEW."name" || '', '$.folded_name', NEW."folded_name" || '', '$.type', NEW."type" || '', '$.created_at', NEW."created_at", '$.updated_at', NEW."updated_at", '$.path', NEW."path" || '', '$.trash_id', NEW."trash_id" || '', '$.modified_at', NEW."modified_at", '$.version', NEW."version", '$.earlier_at', NEW."earlier_at", '$.made_by', NEW."made_by" || '', '$.search_name', NEW."search_name" || ''), '$.properties', NEW."properties" || '')); END;
CREATE TRIGGER journal_files_update AFTER UPDATE ON "files" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('files', json_insert('{}', '$.id', OLD."id"), 'deleted') WHERE OLD."id" IS NOT NEW."id"; INSERT INTO journal_changes (entry) SELECT json_array('files', json_insert(json_insert('{}', '$.id', NEW."id", '$.content', NEW."content" || '', '$.owner', NEW."owner" || '', '$.name', NEW."name" || '', '$.folded_name', NEW."folded_name" || '', '$.type', NEW."type" || '', '$.created_at', NEW."created_at", '$.updated_at', NEW."updated_at", '$.path', NEW."path" || '', '$.trash_id', NEW."trash_id" || '', '$.modified_at', NEW."modified_at", '$.version', NEW."version", '$.earlier_at', NEW."earlier_at", '$.made_by', NEW."made_by" || '', '$.search_name', NEW."search_name" || ''), '$.properties', NEW."properties" || '')); END;
CREATE TRIGGER journal_files_delete AFTER DELETE ON "files" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('files', json_insert('{}', '$.id', OLD."id"), 'deleted'); END;
CREATE TRIGGER journal_folders_insert AFTER INSERT ON "folders" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('folders', json_insert('{}', '$.id', NEW."id" || '', '$.owner', NEW."owner" || '', '$.path', NEW."path" || '', '$.parent', NEW."parent" || '', '$.kept', NEW."kept", '$.trash_id', NEW."trash_id" || '', '$.created_at', NEW."created_at", '$.modified_at', NEW."modified_at", '$.properties', NEW."properties" || '')); END;
CREATE TRIGGER journal_folders_update AFTER UPDATE ON "folders" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('folders', json_insert('{}', '$.id', OLD."id" || ''), 'deleted') WHERE OLD."id" IS NOT NEW."id"; INSERT INTO journal_changes (entry) SELECT json_array('folders', json_insert('{}', '$.id', NEW."id" || '', '$.owner', NEW."owner" || '', '$.path', NEW."path" || '', '$.parent', NEW."parent" || '', '$.kept', NEW."kept", '$.trash_id', NEW."trash_id" || '', '$.created_at', NEW."created_at", '$.modified_at', NEW."modified_at", '$.properties', NEW."properties" || '')); END;
CREATE TRIGGER journal_folders_delete AFTER DELETE ON "folders" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('folders', json_insert('{}', '$.id', OLD."id" || ''), 'deleted'); END;
CREATE TRIGGER journal_links_insert AFTER INSERT ON "links" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('links', json_insert(json_insert('{}', '$.id', NEW."id" || '', '$.hash', NEW."hash" || '', '$.file_id', NEW."file_id", '$.issuer', NEW."issuer" || '', '$.wrapped_key', NEW."wrapped_key" || '', '$.created_at', NEW."created_at", '$.expires_at', NEW."expires_at", '$.owner', NEW."owner" || '', '$.folder_id', NEW."folder_id" || '', '$.takes_uploads', NEW."takes_uploads", '$.password_kdf', NEW."password_kdf" || '', '$.password_check', NEW."password_check" || '', '$.guess_count', NEW."guess_count", '$.next_guess_at', NEW."next_guess_at", '$.uses', NEW."uses"), '$.max_uses', NEW."max_uses", '$.received_bytes', NEW."received_bytes", '$.max_bytes', NEW."max_bytes", '$.max_file_size', NEW."max_file_size", '$.selection', NEW."selection" || '')); END;
CREATE TRIGGER journal_links_update AFTER UPDATE ON "links" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('links', json_insert('{}', '$.id', OLD."id" || ''), 'deleted') WHERE OLD."id" IS NOT NEW."id"; INSERT INTO journal_changes (entry) SELECT json_array('links', json_insert(json_insert('{}', '$.id', NEW."id" || '', '$.hash', NEW."hash" || '', '$.file_id', NEW."file_id", '$.issuer', NEW."issuer" || '', '$.wrapped_key', NEW."wrapped_key" || '', '$.created_at', NEW."created_at", '$.expires_at', NEW."expires_at", '$.owner', NEW."owner" || '', '$.folder_id', NEW."folder_id" || '', '$.takes_uploads', NEW."takes_uploads", '$.password_kdf', NEW."password_kdf" || '', '$.password_check', NEW."password_check" || '', '$.guess_count', NEW."guess_count", '$.next_guess_at', NEW."next_guess_at", '$.uses', NEW."uses"), '$.max_uses', NEW."max_uses", '$.received_bytes', NEW."received_bytes", '$.max_bytes', NEW."max_bytes", '$.max_file_size', NEW."max_file_size", '$.selection', NEW."selection" || '')); END;
CREATE TRIGGER journal_links_delete AFTER DELETE ON "links" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('links', json_insert('{}', '$.id', OLD."id" || ''), 'deleted'); END;
CREATE TRIGGER journal_objects_insert AFTER INSERT ON "objects" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('objects', json_insert('{}', '$.key', NEW."key" || '', '$.state', NEW."state" || '', '$.changed_at', NEW."changed_at", '$.size', NEW."size", '$.content', NEW."content" || '', '$.cipher_start', NEW."cipher_start", '$.extent_count', NEW."extent_count")); END;
CREATE TRIGGER journal_objects_update AFTER UPDATE ON "objects" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('objects', json_insert('{}', '$.key', OLD."key" || ''), 'deleted') WHERE OLD."key" IS NOT NEW."key"; INSERT INTO journal_changes (entry) SELECT json_array('objects', json_insert('{}', '$.key', NEW."key" || '', '$.state', NEW."state" || '', '$.changed_at', NEW."changed_at", '$.size', NEW."size", '$.content', NEW."content" || '', '$.cipher_start', NEW."cipher_start", '$.extent_count', NEW."extent_count")); END;
CREATE TRIGGER journal_objects_delete AFTER DELETE ON "objects" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('objects', json_insert('{}', '$.key', OLD."key" || ''), 'deleted'); END;
CREATE TRIGGER journal_owners_insert AFTER INSERT ON "owners" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('owners', json_insert('{}', '$.owner', NEW."owner" || '', '$.used_bytes', NEW."used_bytes", '$.max_bytes', NEW."max_bytes")); END;
CREATE TRIGGER journal_owners_update AFTER UPDATE ON "owners" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('owners', json_insert('{}', '$.owner', OLD."owner" || ''), 'deleted') WHERE OLD."owner" IS NOT NEW."owner"; INSERT INTO journal_changes (entry) SELECT json_array('owners', json_insert('{}', '$.owner', NEW."owner" || '', '$.used_bytes', NEW."used_bytes", '$.max_bytes', NEW."max_bytes")); END;
CREATE TRIGGER journal_owners_delete AFTER DELETE ON "owners" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('owners', json_insert('{}', '$.owner', OLD."owner" || ''), 'deleted'); END;
CREATE TRIGGER journal_tokens_insert AFTER INSERT ON "tokens" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('tokens', json_insert('{}', '$.id', NEW."id" || '', '$.hash', NEW."hash" || '', '$.name', NEW."name" || '', '$.owner', NEW."owner" || '', '$.scopes', NEW."scopes" || '', '$.max_file_size', NEW."max_file_size", '$.created_at', NEW."created_at", '$.expires_at', NEW."expires_at", '$.folder_id', NEW."folder_id" || '', '$.s3_secret', NEW."s3_secret" || '', '$.s3_master_key_id', NEW."s3_master_key_id" || '', '$.s3_master_key_check', NEW."s3_master_key_check" || '')); END;
CREATE TRIGGER journal_tokens_update AFTER UPDATE ON "tokens" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('tokens', json_insert('{}', '$.id', OLD."id" || ''), 'deleted') WHERE OLD."id" IS NOT NEW."id"; INSERT INTO journal_changes (entry) SELECT json_array('tokens', json_insert('{}', '$.id', NEW."id" || '', '$.hash', NEW."hash" || '', '$.name', NEW."name" || '', '$.owner', NEW."owner" || '', '$.scopes', NEW."scopes" || '', '$.max_file_size', NEW."max_file_size", '$.created_at', NEW."created_at", '$.expires_at', NEW."expires_at", '$.folder_id', NEW."folder_id" || '', '$.s3_secret', NEW."s3_secret" || '', '$.s3_master_key_id', NEW."s3_master_key_id" || '', '$.s3_master_key_check', NEW."s3_master_key_check" || '')); END;
CREATE TRIGGER journal_tokens_delete AFTER DELETE ON "tokens" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('tokens', json_insert('{}', '$.id', OLD."id" || ''), 'deleted'); END;
CREATE TRIGGER journal_trash_insert AFTER INSERT ON "trash" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('trash', json_insert('{}', '$.id', NEW."id" || '', '$.owner', NEW."owner" || '', '$.path', NEW."path" || '', '$.within', NEW."within" || '', '$.size', NEW."size", '$.deleted_at', NEW."deleted_at")); END;
CREATE TRIGGER journal_trash_update AFTER UPDATE ON "trash" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('trash', json_insert('{}', '$.id', OLD."id" || ''), 'deleted') WHERE OLD."id" IS NOT NEW."id"; INSERT INTO journal_changes (entry) SELECT json_array('trash', json_insert('{}', '$.id', NEW."id" || '', '$.owner', NEW."owner" || '', '$.path', NEW."path" || '', '$.within', NEW."within" || '', '$.size', NEW."size", '$.deleted_at', NEW."deleted_at")); END;
CREATE TRIGGER journal_trash_delete AFTER DELETE ON "trash" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('trash', json_insert('{}', '$.id', OLD."id" || ''), 'deleted'); END;
CREATE TRIGGER journal_uploads_insert AFTER INSERT ON "uploads" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('uploads', json_insert(json_insert('{}', '$.id', NEW."id" || '', '$.content', NEW."content" || '', '$.owner', NEW."owner" || '', '$.name', NEW."name" || '', '$.type', NEW."type" || '', '$.length', NEW."length", '$.metadata', NEW."metadata" || '', '$.concat', NEW."concat" || '', '$.parts', NEW."parts" || '', '$.file_id', NEW."file_id", '$.expires_at', NEW."expires_at", '$.destination', NEW."destination" || '', '$.made_by', NEW."made_by" || '', '$.folder_id', NEW."folder_id" || '', '$.multipart_id', NEW."multipart_id" || ''), '$.part_number', NEW."part_number", '$.multipart_path', NEW."multipart_path" || '')); END;
CREATE TRIGGER journal_uploads_update AFTER UPDATE ON "uploads" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('uploads', json_insert('{}', '$.id', OLD."id" || ''), 'deleted') WHERE OLD."id" IS NOT NEW."id"; INSERT INTO journal_changes (entry) SELECT json_array('uploads', json_insert(json_insert('{}', '$.id', NEW."id" || '', '$.content', NEW."content" || '', '$.owner', NEW."owner" || '', '$.name', NEW."name" || '', '$.type', NEW."type" || '', '$.length', NEW."length", '$.metadata', NEW."metadata" || '', '$.concat', NEW."concat" || '', '$.parts', NEW."parts" || '', '$.file_id', NEW."file_id", '$.expires_at', NEW."expires_at", '$.destination', NEW."destination" || '', '$.made_by', NEW."made_by" || '', '$.folder_id', NEW."folder_id" || '', '$.multipart_id', NEW."multipart_id" || ''), '$.part_number', NEW."part_number", '$.multipart_path', NEW."multipart_path" || '')); END;
CREATE TRIGGER journal_uploads_delete AFTER DELETE ON "uploads" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('uploads', json_insert('{}', '$.id', OLD."id" || ''), 'deleted'); END;
CREATE TRIGGER journal_versions_insert AFTER INSERT ON "versions" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('versions', json_insert('{}', '$.content', NEW."content" || '', '$.file_id', NEW."file_id", '$.version', NEW."version", '$.type', NEW."type" || '', '$.modified_at', NEW."modified_at", '$.replaced_at', NEW."replaced_at")); END;
CREATE TRIGGER journal_versions_update AFTER UPDATE ON "versions" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('versions', json_insert('{}', '$.content', OLD."content" || ''), 'deleted') WHERE OLD."content" IS NOT NEW."content"; INSERT INTO journal_changes (entry) SELECT json_array('versions', json_insert('{}', '$.content', NEW."content" || '', '$.file_id', NEW."file_id", '$.version', NEW."version", '$.type', NEW."type" || '', '$.modified_at', NEW."modified_at", '$.replaced_at', NEW."replaced_at")); END;
CREATE TRIGGER journal_versions_delete AFTER DELETE ON "versions" BEGIN INSERT INTO journal_changes (entry) SELECT json_array('versions', json_insert('{}', '$.content', OLD."content" || ''), 'deleted'); END;
