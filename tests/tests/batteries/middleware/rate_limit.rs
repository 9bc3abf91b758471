//! Rate limits in one process, on a paused clock.

use std::net::IpAddr;
use std::time::Duration;

use futures_util::future::join_all;
use linkroute::middleware::RateLimit;
use linkroute::prelude::*;
use tokio::time::advance;

use crate::support::assert_start_error;

#[get("/")]
fn home() {}

#[get("/login", middleware(RateLimit::per_hour(2)))]
fn login() {}

async fn statuses<const N: usize>(client: &TestClient, peers: [&str; N]) -> Vec<u16> {
    let mut statuses = Vec::new();
    for peer in peers {
        let request = client.get("/").peer_ip(peer.parse::<IpAddr>().unwrap());
        statuses.push(request.await.status().as_u16());
    }
    statuses
}

#[tokio::test(start_paused = true)]
async fn waiting_as_long_as_retry_after_says_is_enough() {
    let client = app!(self).wrap(RateLimit::per_minute(2)).test();
    for remaining in ["1", "0"] {
        let response = client.get("/").await.assert_status(200);
        response
            .assert_header("ratelimit-limit", "2")
            .assert_header("ratelimit-remaining", remaining)
            .assert_header("ratelimit-reset", "60");
    }
    advance(Duration::from_millis(20_500)).await;
    let response = client.get("/").await.assert_status(429);
    response
        .assert_header("retry-after", "40")
        .assert_header("content-type", "application/problem+json");
    advance(Duration::from_secs(39)).await;
    client.get("/").await.assert_header("retry-after", "1");
    advance(Duration::from_secs(1)).await;
    let response = client.get("/").await.assert_status(200);
    response.assert_header("ratelimit-remaining", "1");
}

#[tokio::test]
async fn a_client_is_an_ipv4_address_or_an_ipv6_network() {
    let client = app!(self).wrap(RateLimit::per_hour(1)).test();
    let ipv4 = [
        "192.0.2.1",
        "192.0.2.2",
        "::ffff:192.0.2.1",
        "::ffff:192.0.2.3",
    ];
    assert_eq!(statuses(&client, ipv4).await, [200, 200, 429, 200]);
    let ipv6 = ["2001:db8::1", "2001:db8::ffff:0:0:2", "2001:db8:0:1::1"];
    assert_eq!(statuses(&client, ipv6).await, [200, 429, 200]);
}

#[tokio::test]
async fn only_a_trusted_proxy_can_name_the_client() {
    for (proxy, second) in [("10.0.0.1", 429), ("127.0.0.1", 200)] {
        let app = app!(self).trusted_proxies([proxy]);
        let client = app.wrap(RateLimit::per_hour(1)).test();
        let from = |address| client.get("/").header("x-forwarded-for", address);
        from("192.0.2.1").await.assert_status(200);
        from("192.0.2.2").await.assert_status(second);
    }
}

#[tokio::test]
async fn clients_behind_an_unnamed_proxy_are_not_counted_as_one() {
    let client = app!(self).wrap(RateLimit::per_hour(1)).test();
    for address in ["192.0.2.1", "192.0.2.2"] {
        let forwarded = client.get("/").header("x-forwarded-for", address);
        forwarded.await.assert_status(500);
    }
    client.get("/").await.assert_status(200);
}

#[tokio::test]
async fn any_key_can_stand_for_the_client() {
    let limit = RateLimit::per_hour(1).key(|uri: Uri| uri.query().map(str::to_owned));
    let client = app!(self).wrap(limit).test();
    for status in [200, 429] {
        for path in ["/?ada", "/?bob", "/?127.0.0.1", "/"] {
            client.get(path).await.assert_status(status);
        }
    }
}

#[tokio::test]
async fn a_request_whose_key_fails_is_counted_by_its_address() {
    #[derive(serde::Deserialize)]
    struct Account {
        id: u32,
    }

    let limit = RateLimit::per_hour(2).key(|Query(account): Query<Account>| Some(account.id));
    let client = app!(self).wrap(limit).test();
    for is_limited in [false, false, true] {
        let status = client.get("/?id=guess").await.status();
        assert!(
            status.is_client_error() && (status == 429) == is_limited,
            "{status}"
        );
    }
    client.get("/?id=7").await.assert_status(200);
}

mod accounts {
    use linkroute::prelude::*;

    #[derive(Clone)]
    pub struct Account(pub String);

    #[middleware(scoped)]
    pub async fn look_up(request: Request, next: Next<Account>) -> Response {
        let account = Account(request.uri().query().unwrap_or_default().to_owned());
        next.run_with(request, account).await
    }

    pub fn limit() -> super::RateLimit {
        super::RateLimit::per_hour(1).key(|account: Option<Local<Account>>| Some(account?.0.0))
    }

    #[group("/api", middleware(look_up))]
    pub struct Api;

    #[get("/orders", group = Api, middleware(limit()))]
    fn orders() {}
}

#[tokio::test]
async fn a_limit_by_what_was_looked_up_must_come_after_the_lookup() {
    let client = app!(self::accounts).test();
    for (account, status) in [("ada", 200), ("bob", 200), ("ada", 429)] {
        let response = client.get(format!("/api/orders?{account}")).await;
        response.assert_status(status);
    }
    let too_early = app!(self::accounts).wrap_group(accounts::Api, accounts::limit());
    assert_start_error(too_early.build(), "look_up");
}

/// The query is the caller's quota.
fn by_plan() -> RateLimit {
    RateLimit::per_hour(2).quota(|uri: Uri| uri.query()?.parse().ok())
}

/// Consecutive requests go to different clients, which share their counts.
async fn assert_follows_the_plan(clients: [TestClient; 2]) {
    let steps = [
        ("/?0", 429, "0", "0"),
        ("/", 200, "2", "1"),
        ("/", 200, "2", "0"),
        ("/", 429, "2", "0"),
        ("/", 429, "2", "0"),
        ("/?4", 200, "4", "1"),
        ("/?1", 429, "1", "0"),
        ("/?4", 200, "4", "0"),
        ("/?4", 429, "4", "0"),
    ];
    for (client, (path, status, limit, remaining)) in clients.iter().cycle().zip(steps) {
        let response = client.get(path).await.assert_status(status);
        response
            .assert_header("ratelimit-limit", limit)
            .assert_header("ratelimit-remaining", remaining)
            .assert_header_with("ratelimit-reset", |seconds| seconds.len() == 4);
    }
}

#[tokio::test]
async fn a_new_quota_applies_at_once_and_refused_requests_take_nothing_from_it() {
    let limit = by_plan();
    assert_follows_the_plan([limit.clone(), limit].map(|limit| app!(self).wrap(limit).test()))
        .await;
}

#[cfg(all(unix, feature = "redis", feature = "sessions"))]
#[tokio::test]
#[ignore = "needs redis-server"]
async fn processes_follow_a_quota_together() {
    let redis = crate::redis::server::Redis::start().await;
    let client = |()| app!(self).wrap(by_plan().redis(redis.url(), "api")).test();
    assert_follows_the_plan([(); 2].map(client)).await;
}

#[tokio::test]
async fn a_request_whose_quota_fails_gets_that_error_under_the_usual_limit() {
    let limit = RateLimit::per_hour(1).quota(|Extension(quota): Extension<u32>| Some(quota));
    let client = app!(self).wrap(limit).test();
    assert_eq!(statuses(&client, ["192.0.2.1"; 2]).await, [500, 429]);
}

#[tokio::test]
async fn past_max_keys_the_oldest_client_is_forgotten() {
    let client = app!(self).wrap(RateLimit::per_hour(1).max_keys(2)).test();
    let [a, b, c] = ["192.0.2.1", "192.0.2.2", "192.0.2.3"];
    assert_eq!(
        statuses(&client, [a, b, a, c, b, a]).await,
        [200, 200, 429, 200, 429, 200]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn concurrent_requests_get_exactly_the_limit() {
    let client = app!(self).wrap(RateLimit::per_hour(20)).test();
    let responses = join_all((0..60).map(|_| client.get("/").into_future())).await;
    let allowed = responses.iter().filter(|response| response.status() == 200);
    assert_eq!(allowed.count(), 20);
}

#[tokio::test]
async fn of_two_limits_the_nearer_end_is_announced() {
    let client = app!(self).wrap(RateLimit::per_hour(5)).test();
    let response = client.get("/login").await;
    response.assert_header("ratelimit-limit", "2");
    statuses(&client, ["127.0.0.1"; 4]).await;
    let response = client.get("/login").await.assert_status(429);
    response.assert_header("ratelimit-limit", "5");
}

#[test]
fn bad_settings_do_not_start() {
    let one = || RateLimit::per_second(1);
    for (limit, reason) in [
        (RateLimit::per_minute(0), "refuse everyone"),
        (RateLimit::new(1, Duration::ZERO), "the window"),
        (RateLimit::new(1, Duration::MAX), "the window"),
        (one().max_keys(0), "max_keys"),
        (one().key(|Text(text): Text| Some(text)), "reads the body"),
        (one().quota(|quota: Local<u32>| Some(*quota)), "Local<u32>"),
        (one().key(|id: Local<u64>| Some(*id)), "Local<u64>"),
    ] {
        assert_start_error(app!(self).wrap(limit).build(), reason);
    }
}
