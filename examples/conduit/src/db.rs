//! The database.

use std::time::{Duration, Instant};

use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use serde::{Deserialize, Serialize};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions};
use sqlx::{SqlitePool, SqliteTransaction};

/// How long opening waits for another process that is setting up the same file.
const OPEN_TIMEOUT: Duration = Duration::from_secs(10);

/// The file takes one writer at a time. With one connection for writing, requests wait their turn in
/// order instead of failing with "database is locked", and readers never wait for them.
#[derive(Clone)]
pub struct Db {
    readers: SqlitePool,
    writer: SqlitePool,
}

impl Db {
    /// Creates the database if it is not there, and brings it up to date.
    pub async fn open(url: &str) -> Result<Self> {
        // When two connections switch a new file to WAL at once, SQLite fails one without waiting.
        let deadline = Instant::now() + OPEN_TIMEOUT;
        let mut opened = Self::connect(url).await;
        while opened.as_ref().is_err_and(is_busy) && Instant::now() < deadline {
            tokio::time::sleep(Duration::from_millis(10)).await;
            opened = Self::connect(url).await;
        }
        opened.map_err(|cause| Error::internal(format!("cannot open {url}")).with_cause(cause))
    }

    async fn connect(url: &str) -> sqlx::Result<Self> {
        let options = url
            .parse::<SqliteConnectOptions>()?
            .create_if_missing(true)
            .journal_mode(SqliteJournalMode::Wal);
        let writer = SqlitePoolOptions::new().max_connections(1);
        let writer = writer.connect_with(options.clone()).await?;
        // sqlx takes no lock on SQLite, so two processes could both apply a migration.
        let mut transaction = writer.begin_with("BEGIN IMMEDIATE").await?;
        sqlx::migrate!().run(&mut transaction).await?;
        transaction.commit().await?;
        let readers = SqlitePool::connect_lazy_with(options);
        Ok(Self { readers, writer })
    }

    /// A view of the data that stays the same from one query to the next.
    pub async fn read(&self) -> sqlx::Result<SqliteTransaction<'static>> {
        self.readers.begin().await
    }

    /// A transaction, which is undone unless it is committed.
    pub async fn write(&self) -> sqlx::Result<SqliteTransaction<'static>> {
        self.writer.begin_with("BEGIN IMMEDIATE").await
    }

    pub async fn jwt_secret(&self) -> sqlx::Result<String> {
        sqlx::query_scalar("SELECT value FROM settings WHERE name = 'jwt_secret'")
            .fetch_one(&self.readers)
            .await
    }

    /// Folds the write-ahead log into the database, which is then a single file.
    pub async fn close(self) {
        self.readers.close().await;
        self.writer.close().await;
    }
}

/// `SQLITE_BUSY` is the low byte of each of its extended codes.
fn is_busy(error: &sqlx::Error) -> bool {
    let code = error
        .as_database_error()
        .and_then(|error| error.code()?.parse::<u32>().ok());
    code.is_some_and(|code| code & 0xFF == 5)
}

/// A time in UTC.
#[derive(Deserialize, Serialize, JsonSchema, sqlx::Type)]
#[schemars(inline, extend("format" = "date-time"))]
#[sqlx(transparent)]
pub struct Timestamp(pub String);
