//! The database.

use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use serde::Serialize;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions};
use sqlx::{SqlitePool, SqliteTransaction};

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
        let opened = Self::connect(url).await;
        opened.map_err(|cause| Error::internal(format!("cannot open {url}")).with_cause(cause))
    }

    async fn connect(url: &str) -> sqlx::Result<Self> {
        let options = url
            .parse::<SqliteConnectOptions>()?
            .create_if_missing(true)
            .journal_mode(SqliteJournalMode::Wal);
        let writer = SqlitePoolOptions::new().max_connections(1);
        let writer = writer.connect_with(options.clone()).await?;
        sqlx::migrate!().run(&writer).await?;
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

/// A time in UTC.
#[derive(Serialize, JsonSchema, sqlx::Type)]
#[schemars(inline, extend("format" = "date-time"))]
#[sqlx(transparent)]
pub struct Timestamp(String);
