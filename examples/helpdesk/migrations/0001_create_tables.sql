-- A user has an email address and a password, or an identity at a provider.
CREATE TABLE users (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL,
    email TEXT UNIQUE COLLATE NOCASE,
    password_hash TEXT,
    identity TEXT UNIQUE,
    requests_per_hour INTEGER
) STRICT;

CREATE TABLE tickets (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    author_id INTEGER NOT NULL REFERENCES users,
    title TEXT NOT NULL,
    description TEXT NOT NULL,
    priority INTEGER NOT NULL,
    is_open INTEGER NOT NULL DEFAULT TRUE,
    version INTEGER NOT NULL DEFAULT 1,
    created_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ'))
) STRICT;

CREATE TABLE attachments (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    ticket_id INTEGER NOT NULL REFERENCES tickets,
    name TEXT NOT NULL,
    stored_as TEXT NOT NULL
) STRICT;
CREATE INDEX attachments_by_ticket ON attachments (ticket_id);

CREATE TABLE comments (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    ticket_id INTEGER NOT NULL REFERENCES tickets,
    author_id INTEGER NOT NULL REFERENCES users,
    text TEXT NOT NULL,
    created_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ'))
) STRICT;
CREATE INDEX comments_by_ticket ON comments (ticket_id);

CREATE VIEW tickets_with_authors AS
SELECT tickets.*, users.name AS author FROM tickets JOIN users ON users.id = author_id;

CREATE VIEW comments_with_authors AS
SELECT comments.*, users.name AS author FROM comments JOIN users ON users.id = author_id;

-- Every instance signs the API's tokens with this secret.
CREATE TABLE secrets (token_key TEXT NOT NULL) STRICT;
INSERT INTO secrets VALUES (hex(randomblob(32)));
