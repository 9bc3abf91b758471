recipe!("webhook");

const KEY: &str = "whsec_MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3";
/// Its spaces would not survive parsing.
const BODY: &str = r#"{ "cents": 5 }"#;
/// Python's `hmac` gives this for the event `evt_1` at [`THEN`].
const SIGNATURE: &str = "v1,PhLPvT17x1R1YrNwK7zFnUAo2zf4IZJrRwi/894zTLE=";
const THEN: u64 = 1_700_000_000;

fn headers(id: &str, time: u64, signature: &str) -> HeaderMap {
    let mut headers = HeaderMap::new();
    headers.insert("webhook-id", id.parse().unwrap());
    headers.insert("webhook-timestamp", time.into());
    headers.insert("webhook-signature", signature.parse().unwrap());
    headers
}

#[test]
fn the_signature_covers_the_id_the_time_and_the_bytes() {
    let secret = Secret::parse(KEY).unwrap();
    let passes = |id, time, signature, body: &str| {
        let headers = headers(id, time, signature);
        secret.verify(&headers, body.as_bytes(), THEN).is_some()
    };
    assert!(passes("evt_1", THEN, SIGNATURE, BODY));
    let among_others = format!("v1,AAAA v2,? {SIGNATURE}");
    assert!(passes("evt_1", THEN, &among_others, BODY));
    assert!(!passes("evt_2", THEN, SIGNATURE, BODY));
    assert!(!passes("evt_1", THEN + 1, SIGNATURE, BODY));
    assert!(!passes("evt_1", THEN, SIGNATURE, r#"{"cents":5}"#));
    for wrong in ["", "v1,", &SIGNATURE[..23], &SIGNATURE[3..]] {
        assert!(!passes("evt_1", THEN, wrong, BODY), "{wrong}");
    }
}

#[test]
fn a_request_is_good_for_five_minutes_and_a_short_secret_is_refused() {
    let (secret, headers) = (
        Secret::parse(KEY).unwrap(),
        headers("evt_1", THEN, SIGNATURE),
    );
    let passes = |now| secret.verify(&headers, BODY.as_bytes(), now).is_some();
    let times = [THEN - 301, THEN - 300, THEN + 300, THEN + 301];
    assert_eq!(times.map(passes), [false, true, true, false]);
    assert!(Secret::parse("").is_err());
}

#[tokio::test]
async fn an_event_counts_once_and_only_when_it_is_signed_and_recent() {
    let pool = crate::database_with("CREATE TABLE payments (event TEXT PRIMARY KEY, cents)").await;
    let app = app!(self).state(Secret::parse(KEY).unwrap());
    let client = app.state(pool.clone()).test();
    let post = |body| client.post("/webhooks/payments").body(body);
    let signed = |id: &str, time: u64, body: &'static str| {
        let Secret(mac) = Secret::parse(KEY).unwrap();
        let mac = mac.chain_update(format!("{id}.{time}.{body}")).finalize();
        let signature = format!("v1,{}", BASE64_STANDARD.encode(mac.into_bytes()));
        let request = post(body).header("webhook-signature", signature);
        (request.header("webhook-id", id)).header("webhook-timestamp", time)
    };
    let now = UNIX_EPOCH.elapsed().unwrap().as_secs();
    post(BODY).await.assert_status(403);
    signed("old", THEN, BODY).await.assert_status(403);
    signed("broken", now, "{").await.assert_status(400);
    for id in ["a", "a", "b"] {
        signed(id, now, BODY).await.assert_status(204);
    }
    let total = sqlx::query_scalar::<_, i64>("SELECT sum(cents) FROM payments");
    assert_eq!(total.fetch_one(&pool).await.unwrap(), 10);
}
