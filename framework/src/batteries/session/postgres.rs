//! Sessions in `PostgreSQL`.
//!
//! Each operation is a transaction of unnamed statements. Outside a transaction, a pooler such as
//! `PgBouncer` may prepare a statement on one server connection and run it on another.

use std::fmt;
use std::time::Duration;

use sqlx::postgres::{PgArguments, PgPool, PgRow};
use sqlx::query::Query;
use sqlx::{Postgres, Row};

use super::SessionStore;
use crate::{Error, Result, StartError};

/// At a stricter isolation level, a statement fails when another transaction changes its row.
const BEGIN: &str = "BEGIN ISOLATION LEVEL READ COMMITTED";

/// Two `CREATE TABLE IF NOT EXISTS` at once can fail, so instances take turns. The lock's number
/// is `lnkrsess` in ASCII.
const LOCK: &str = "SET LOCAL lock_timeout = '30s';
    SELECT pg_advisory_xact_lock(x'6c6e6b7273657373'::bigint)";

const HAS_TABLE: &str = "SELECT to_regclass('linkroute_sessions_v1') IS NOT NULL";

const SCHEMA: &str = "
    CREATE TABLE IF NOT EXISTS linkroute_sessions_v1 (
        key text PRIMARY KEY,
        record text NOT NULL,
        expires timestamptz NOT NULL
    );
    CREATE INDEX IF NOT EXISTS linkroute_sessions_v1_expires ON linkroute_sessions_v1 (expires);";

/// Finds the name that separates this app's sessions from other apps'. It is the first schema of
/// the `search_path`, if the table is in a later schema that apps may share. Creating a new table
/// instead would lose the sessions that this app already has there.
const TENANT: &str = "
    SELECT current_schema()::text FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
    WHERE pg_class.oid = 'linkroute_sessions_v1'::regclass AND nspname <> current_schema()";

const PEEK: &str = "SELECT record FROM linkroute_sessions_v1 WHERE key = $1 AND expires > now()";

/// Moves the expiry only when it is outside the range from `$2` to `$3` seconds from now.
const LOAD: &str = "
    WITH extended AS (
        UPDATE linkroute_sessions_v1 SET expires = now() + make_interval(secs => $3)
        WHERE key = $1 AND expires > now() AND expires NOT BETWEEN
            now() + make_interval(secs => $2) AND now() + make_interval(secs => $3)
    )
    SELECT record FROM linkroute_sessions_v1 WHERE key = $1 AND expires > now()";

const CREATE: &str = "
    INSERT INTO linkroute_sessions_v1 AS old (key, record, expires)
    VALUES ($1, $2, now() + make_interval(secs => $3))
    ON CONFLICT (key) DO UPDATE SET record = excluded.record, expires = excluded.expires
    WHERE old.expires <= now()
    RETURNING true";

const REPLACE: &str = "
    UPDATE linkroute_sessions_v1 SET record = $2, expires = now() + make_interval(secs => $3)
    WHERE key = $1 AND record = $4 AND expires > now()
    RETURNING true";

const DELETE: &str = "
    DELETE FROM linkroute_sessions_v1 WHERE key = $1 AND record = $2 AND expires > now()
    RETURNING true";

/// Each new session deletes up to 64 expired ones, so no background task is needed.
const SWEEP: &str = "
    DELETE FROM linkroute_sessions_v1 WHERE key IN (
        SELECT key FROM linkroute_sessions_v1 WHERE expires <= now()
        ORDER BY expires LIMIT 64 FOR UPDATE SKIP LOCKED
    )";

type Statement<'q> = Query<'q, Postgres, PgArguments>;

/// Keeps sessions in `PostgreSQL`, where several machines share them.
///
/// It uses your own [`PgPool`], from sqlx 0.9, and holds a connection for one short transaction at a time.
/// Expiry goes by the database's clock. It also works through `PgBouncer` in transaction mode.
///
/// ```no_run
/// use linkroute::session::{PostgresStore, Sessions};
/// use sqlx::PgPool;
///
/// # async fn sessions() -> linkroute::Result<Sessions> {
/// let pool = PgPool::connect("postgres://localhost/shop").await?;
/// let sessions = Sessions::new().store(PostgresStore::new(pool.clone()).await?);
/// # Ok(sessions)
/// # }
/// ```
///
/// # Deployment
///
/// - TLS is one of sqlx's features, which you turn on in your own `Cargo.toml`.
/// - A missing privilege on the table is a start-up error. There is no clean-up job to run.
/// - The store keeps no prepared statements. Behind `PgBouncer`, sqlx needs
///   `ignore_startup_parameters = extra_float_digits`.
/// - Apps whose `search_path` starts with different schemas do not accept each other's sessions,
///   even if they reach the same table. Changing an app's first schema logs its visitors out.
/// - A session can outlast its idle timeout by 1%, up to a minute, so that most reads need not
///   write to the table.
#[derive(Clone)]
pub struct PostgresStore {
    pool: PgPool,
    tenant: Option<String>,
}

impl PostgresStore {
    /// Creates the table `linkroute_sessions_v1`, unless the pool's `search_path` already has it.
    /// Any number of instances may do this at the same time.
    ///
    /// # Errors
    ///
    /// If the database cannot be reached, or the table cannot be created, read or written.
    pub async fn new(pool: PgPool) -> Result<Self, StartError> {
        match set_up(&pool).await {
            Ok(tenant) => Ok(Self { pool, tenant }),
            Err(cause) => Err(StartError::new(format!(
                "cannot keep sessions in the PostgreSQL table `linkroute_sessions_v1`: {cause}"
            ))),
        }
    }

    /// Runs the statements in one transaction, and returns their last row.
    async fn run<const N: usize>(
        &self,
        statements: [Statement<'_>; N],
    ) -> sqlx::Result<Option<PgRow>> {
        let mut transaction = self.pool.begin_with(BEGIN).await?;
        let mut rows = Vec::new();
        for statement in statements {
            rows.extend(statement.fetch_all(&mut *transaction).await?);
        }
        transaction.commit().await?;
        Ok(rows.pop())
    }
}

/// Returns the app's [`TENANT`].
async fn set_up(pool: &PgPool) -> sqlx::Result<Option<String>> {
    let mut transaction = pool.begin_with(BEGIN).await?;
    let connection = &mut *transaction;
    sqlx::raw_sql(LOCK).execute(&mut *connection).await?;
    // Asked first, because even `IF NOT EXISTS` needs the right to create.
    let row = unnamed(HAS_TABLE).fetch_one(&mut *connection).await?;
    let has_table: bool = row.try_get(0)?;
    if !has_table {
        sqlx::raw_sql(SCHEMA).execute(&mut *connection).await?;
    }
    // These two need every column and privilege that requests will.
    let create = unnamed(CREATE).bind("start-up").bind("").bind(60.0_f64);
    create.execute(&mut *connection).await?;
    let delete = unnamed(DELETE).bind("start-up").bind("");
    delete.execute(&mut *connection).await?;
    let tenant = unnamed(TENANT).fetch_optional(connection).await?;
    transaction.commit().await?;
    text_of(tenant)
}

fn unnamed<'q>(sql: &'static str) -> Statement<'q> {
    sqlx::query(sql).persistent(false)
}

fn text_of(row: Option<PgRow>) -> sqlx::Result<Option<String>> {
    row.map(|row| row.try_get(0)).transpose()
}

/// In seconds. A row is kept a little longer than asked, so that most loads need not write.
fn padded(ttl: Duration) -> f64 {
    let padding = (ttl / 100).min(Duration::from_mins(1));
    ttl.saturating_add(padding).as_secs_f64()
}

impl SessionStore for PostgresStore {
    async fn load(&self, key: &str, ttl: Duration) -> Result<Option<String>> {
        let (least, most) = (ttl.as_secs_f64(), padded(ttl));
        let load = unnamed(LOAD).bind(key).bind(least).bind(most);
        Ok(text_of(self.run([load]).await?)?)
    }

    async fn peek(&self, key: &str, _: Duration) -> Result<Option<String>> {
        Ok(text_of(self.run([unnamed(PEEK).bind(key)]).await?)?)
    }

    async fn swap(
        &self,
        key: &str,
        old: Option<&str>,
        new: Option<&str>,
        ttl: Duration,
    ) -> Result<bool> {
        let write = |sql, new| unnamed(sql).bind(key).bind(new).bind(padded(ttl));
        let changed = match (old, new) {
            // The sweep comes last and never waits for a lock, so it cannot cause a deadlock.
            (None, Some(new)) => self.run([write(CREATE, new), unnamed(SWEEP)]).await?,
            (Some(old), Some(new)) => self.run([write(REPLACE, new).bind(old)]).await?,
            (Some(old), None) => self.run([unnamed(DELETE).bind(key).bind(old)]).await?,
            (None, None) => return Err(Error::internal("a swap needs an old or a new record")),
        };
        Ok(changed.is_some())
    }

    fn tenant(&self) -> Option<String> {
        self.tenant.clone()
    }
}

impl fmt::Debug for PostgresStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PostgresStore").finish_non_exhaustive()
    }
}
