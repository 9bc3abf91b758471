-- A dump of a database that the first migration made. It must always open, so never edit it.
PRAGMA foreign_keys = OFF;
BEGIN TRANSACTION;
CREATE TABLE _sqlx_migrations (
    version BIGINT PRIMARY KEY,
    description TEXT NOT NULL,
    installed_on TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP,
    success BOOLEAN NOT NULL,
    checksum BLOB NOT NULL,
    execution_time BIGINT NOT NULL
);
INSERT INTO "_sqlx_migrations" VALUES(1,'create tables','2026-12-20 02:06:10',1,X'979D18292739E60CCA43B66E4E02CB324CD40C1F26647925E97E6C43ED7F2DB75600A72859D6A6CFD94DFB2D70E5C2F9',3686767);
CREATE TABLE articles (
    id          INTEGER PRIMARY KEY AUTOINCREMENT,
    author_id   INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    slug        TEXT NOT NULL UNIQUE,
    title       TEXT NOT NULL,
    description TEXT NOT NULL,
    created_at  TEXT NOT NULL DEFAULT (strftime('%FT%H:%M:%fZ')),
    updated_at  TEXT NOT NULL DEFAULT (strftime('%FT%H:%M:%fZ')),
    -- Last, so that lists need not read past it.
    body        TEXT NOT NULL
) STRICT;
INSERT INTO "articles" VALUES(1,1,'kept','Kept','About','2026-12-20T02:06:10.524Z','2026-12-20T02:06:10.524Z','Text');
CREATE TABLE comments (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    article_id INTEGER NOT NULL REFERENCES articles ON DELETE CASCADE,
    author_id  INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    created_at TEXT NOT NULL DEFAULT (strftime('%FT%H:%M:%fZ')),
    body       TEXT NOT NULL
) STRICT;
INSERT INTO "comments" VALUES(1,1,1,'2026-12-20T02:06:10.530Z','First');
CREATE TABLE favorites (
    article_id INTEGER NOT NULL REFERENCES articles ON DELETE CASCADE,
    user_id    INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    PRIMARY KEY (article_id, user_id)
) STRICT, WITHOUT ROWID;
INSERT INTO "favorites" VALUES(1,1);
CREATE TABLE follows (
    follower_id INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    followed_id INTEGER NOT NULL REFERENCES users ON DELETE CASCADE,
    PRIMARY KEY (follower_id, followed_id)
) STRICT, WITHOUT ROWID;
CREATE TABLE settings (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT;
INSERT INTO "settings" VALUES('jwt_secret','a sample secret that is long enough to sign with');
CREATE TABLE tags (
    article_id INTEGER NOT NULL REFERENCES articles ON DELETE CASCADE,
    name       TEXT NOT NULL,
    PRIMARY KEY (article_id, name)
) STRICT, WITHOUT ROWID;
INSERT INTO "tags" VALUES(1,'old');
CREATE TABLE users (
    id            INTEGER PRIMARY KEY AUTOINCREMENT,
    username      TEXT NOT NULL COLLATE NOCASE UNIQUE,
    email         TEXT NOT NULL COLLATE NOCASE UNIQUE,
    -- Argon2id, as a PHC string.
    password_hash TEXT NOT NULL,
    bio           TEXT,
    image         TEXT
) STRICT;
INSERT INTO "users" VALUES(1,'ada','ada@example.com','$argon2id$v=19$m=19456,t=2,p=1$64OgTLcIMdDTZjUZ++0khQ$QSs/HDhW+kxd8wPsckGUc6zG9s4WEtmWf87HxHLbfy8',NULL,NULL);
CREATE INDEX articles_by_author ON articles (author_id);
CREATE INDEX tags_by_name ON tags (name);
CREATE INDEX favorites_by_user ON favorites (user_id);
CREATE INDEX comments_by_article ON comments (article_id);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('users',1);
INSERT INTO "sqlite_sequence" VALUES('articles',1);
INSERT INTO "sqlite_sequence" VALUES('comments',1);
COMMIT;
