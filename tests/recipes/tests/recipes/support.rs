//! What the tests of all recipes use.

use std::net::SocketAddr;
use std::time::Duration;

/// Serves on a free loopback port until the test ends.
pub async fn serve(app: linkroute::App) -> SocketAddr {
    let server = app.bind("127.0.0.1:0").await.unwrap();
    let address = server.local_addr();
    tokio::spawn(server.run());
    address
}

/// Fails a test that would otherwise hang.
pub async fn soon<T>(wait: impl Future<Output = T>) -> T {
    let outcome = tokio::time::timeout(Duration::from_mins(2), wait).await;
    outcome.expect("it never happened")
}

/// A database in memory, in which `sql` has run.
#[allow(dead_code, reason = "not every test crate uses it")]
pub async fn database_with(sql: &'static str) -> sqlx::SqlitePool {
    let one = sqlx::sqlite::SqlitePoolOptions::new().max_connections(1);
    let pool = one.connect("sqlite::memory:").await.unwrap();
    sqlx::raw_sql(sql).execute(&pool).await.unwrap();
    pool
}

macro_rules! recipe {
    ($name:literal) => {
        include!(concat!(env!("OUT_DIR"), "/", $name, ".rs"));
    };
}
