//! Sessions in `PostgreSQL`.

#[path = "../../../support/postgres.rs"]
pub mod server;

use std::time::Duration;

use futures_util::future::join_all;
use linkroute::session::{PostgresStore, SessionStore, Sessions};
use linkroute::test::TestResponse;
use sqlx::PgPool;
use sqlx::postgres::PgPoolOptions;

use self::server::Postgres;
use super::routes::app;
use super::stores::{
    HOUR, SAMPLE_COOKIE, SAMPLE_KEY, SAMPLE_RECORD, assert_holds_the_sample, assert_sound, put,
};
use super::users::{SESSION_RECORD, USER_KEY, USER_RECORD};
use crate::support::{assert_start_error, cookie_of};

/// Version 1 of the table, as a user's own migration would create it.
const SCHEMA: &str = "
    CREATE TABLE linkroute_sessions_v1 (
        key text PRIMARY KEY,
        record text NOT NULL,
        expires timestamptz NOT NULL
    );
    CREATE INDEX linkroute_sessions_v1_expires ON linkroute_sessions_v1 (expires);";

async fn open(pool: PgPool) -> PostgresStore {
    PostgresStore::new(pool).await.unwrap()
}

async fn execute(pool: &PgPool, sql: &'static str) {
    sqlx::raw_sql(sql).execute(pool).await.unwrap();
}

async fn number(pool: &PgPool, sql: &'static str) -> i64 {
    sqlx::query_scalar(sql).fetch_one(pool).await.unwrap()
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn the_store_is_sound_at_every_isolation_level() {
    let postgres = Postgres::start();
    for level in ["read committed", "repeatable read", "serializable"] {
        let setting = ("default_transaction_isolation", level);
        let pool = || PgPoolOptions::new().connect_lazy_with(postgres.options().options([setting]));
        let stores = tokio::join!(open(pool()), open(pool()));
        assert_sound(stores.0, stores.1).await;
        execute(&postgres.pool(), "DROP TABLE linkroute_sessions_v1").await;
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn the_store_follows_the_model() {
    let postgres = Postgres::start();
    super::model::check(open(postgres.pool()).await, 40).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn instances_that_start_together_can_all_create_the_table() {
    let postgres = Postgres::start();
    let pools = [(); 6].map(|()| postgres.pool());
    for _ in 0..20 {
        let starts = pools.iter().map(|pool| tokio::spawn(open(pool.clone())));
        for start in join_all(starts).await {
            start.unwrap();
        }
        execute(&pools[0], "DROP TABLE linkroute_sessions_v1").await;
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_role_that_cannot_create_opens_a_stored_sample_once_it_has_the_privileges() {
    let postgres = Postgres::start();
    let owner = postgres.pool();
    execute(
        &owner,
        "CREATE ROLE shop LOGIN; REVOKE CREATE ON SCHEMA public FROM PUBLIC",
    )
    .await;
    let shop = PgPoolOptions::new().connect_lazy_with(postgres.options().username("shop"));
    assert_start_error(
        PostgresStore::new(shop.clone()).await,
        "permission denied for schema",
    );

    execute(&owner, SCHEMA).await;
    let insert = sqlx::query("INSERT INTO linkroute_sessions_v1 VALUES ($1, $2, 'infinity')");
    insert
        .bind(SAMPLE_KEY)
        .bind(SAMPLE_RECORD)
        .execute(&owner)
        .await
        .unwrap();
    execute(
        &owner,
        "GRANT SELECT, INSERT, UPDATE ON linkroute_sessions_v1 TO shop",
    )
    .await;
    assert_start_error(
        PostgresStore::new(shop.clone()).await,
        "permission denied for table",
    );

    execute(&owner, "GRANT DELETE ON linkroute_sessions_v1 TO shop").await;
    assert_holds_the_sample(open(shop).await).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn loads_seldom_write_and_new_sessions_sweep_expired_ones() {
    let postgres = Postgres::start();
    let (pool, store) = (postgres.pool(), open(postgres.pool()).await);
    let row_version = || {
        number(
            &pool,
            "SELECT xmin::text::bigint FROM linkroute_sessions_v1",
        )
    };
    put(&store, "kept", "a").await;
    let written = row_version().await;
    store.load("kept", HOUR).await.unwrap();
    assert_eq!(row_version().await, written);

    let age = "UPDATE linkroute_sessions_v1 SET expires = expires - interval '10 minutes'";
    execute(&pool, age).await;
    store.load("kept", HOUR).await.unwrap();
    let left = "SELECT extract(epoch FROM expires - now())::bigint FROM linkroute_sessions_v1";
    assert!((3500..=3636).contains(&number(&pool, left).await));

    let expired = "INSERT INTO linkroute_sessions_v1 SELECT generate_series(1, 100), '', now()";
    execute(&pool, expired).await;
    put(&store, "100", "over an expired one").await;
    put(&store, "new", "a").await;
    let rows = number(&pool, "SELECT count(*) FROM linkroute_sessions_v1").await;
    assert_eq!(rows, 3);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn an_outage_is_a_503_and_logs_nobody_out() {
    let postgres = Postgres::start();
    let pool = PgPoolOptions::new().acquire_timeout(Duration::from_secs(4));
    let pool = pool.connect_lazy_with(postgres.options());
    let client = app(Sessions::new().store(open(pool).await)).test();
    client.post("/users/ada/login").await.assert_status(200);
    postgres.stop();
    let response = client.get("/user").await;
    response.assert_status(503).assert_no_header("set-cookie");
    postgres.restart();
    client.get("/user").await.assert_text("ada");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn apps_whose_search_paths_reach_one_table_keep_their_own_logins() {
    let postgres = Postgres::start();
    let shop_store = open(postgres.pool()).await;
    put(&shop_store, SAMPLE_KEY, SESSION_RECORD).await;
    put(&shop_store, USER_KEY, USER_RECORD).await;
    execute(&postgres.pool(), "CREATE SCHEMA admin").await;
    let options = postgres
        .options()
        .options([("search_path", "admin,public")]);
    let admin_store = open(PgPoolOptions::new().connect_lazy_with(options)).await;
    let sessions = |store| Sessions::new().store(store).max_age(Duration::MAX);
    let (shop, admin) = (sessions(shop_store.clone()), sessions(admin_store));
    let sites = [&shop, &admin].map(|sessions| app(sessions.clone()).test());
    let users = async |cookie: &str| {
        let asks = sites.iter().map(|site| site.new_user().get("/user"));
        let answers = join_all(asks.map(|ask| ask.header("cookie", cookie).into_future()));
        let texts: Vec<_> = answers.await.iter().map(TestResponse::text).collect();
        texts
    };

    // The admin app stored this login before records had owners.
    let old_login = sites[1].get("/user").header("cookie", SAMPLE_COOKIE);
    old_login.await.assert_text("ada");
    assert_eq!(users(SAMPLE_COOKIE).await, ["", "ada"]);
    let stored = shop_store.peek(SAMPLE_KEY, HOUR).await.unwrap().unwrap();
    assert!(stored.ends_with(r#""owner":{"version":1,"cookie":"session;/;","tenant":"admin"}}"#));

    let in_shop = cookie_of(&sites[0].post("/users/ada/login").await);
    let in_admin = cookie_of(&sites[1].post("/users/ada/login").await);
    assert_eq!(users(&in_shop).await, ["ada", ""]);
    assert_eq!(users(&in_admin).await, ["", "ada"]);
    assert_eq!(users(SAMPLE_COOKIE).await, ["", "ada"]);

    admin.log_out_everywhere("ada").await.unwrap();
    assert_eq!(users(&in_shop).await, ["ada", ""]);
    assert_eq!(users(&in_admin).await, ["", ""]);
    assert_eq!(users(SAMPLE_COOKIE).await, ["", ""]);
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL and PgBouncer"]
async fn the_store_is_sound_through_pgbouncer_in_transaction_mode() {
    let postgres = Postgres::start();
    let pooler = postgres.behind_pgbouncer();
    let stores = tokio::join!(open(pooler.pool()), open(pooler.pool()));
    assert_sound(stores.0, stores.1).await;
}
