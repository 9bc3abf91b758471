//! Conditional updates.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use linkroute::precondition::{Precondition, Versioned};
use linkroute::prelude::*;
use tokio::sync::Barrier;

/// A version of zero stands for a note that does not exist.
struct Note {
    version: AtomicU64,
    /// Holds each writer between its check and its write.
    writers: Barrier,
}

#[get("/note")]
fn show(note: State<Note>) -> Versioned<String> {
    Versioned::new(note.version.load(SeqCst), "text ".repeat(500))
}

#[put("/note")]
async fn save(precondition: Precondition, note: State<Note>) -> Result<Versioned<NoContent>> {
    let seen = note.version.load(SeqCst);
    let checked = precondition.check((seen > 0).then_some(seen))?;
    note.writers.wait().await;
    let swapped = note
        .version
        .compare_exchange(seen, seen + 1, SeqCst, SeqCst);
    checked.confirm(swapped.is_ok())?;
    Ok(Versioned::new(seen + 1, NoContent))
}

#[put("/lenient")]
async fn lenient(sent: Option<Precondition>, note: State<Note>) -> Result<Versioned<NoContent>> {
    save(sent.unwrap_or_default(), note).await
}

#[post("/named")]
fn named(sent: Option<Precondition>, Json(version): Json<String>) -> Result<Versioned<()>> {
    let _ = sent.unwrap_or_default().check(Some(&version))?;
    Ok(Versioned::new(version, ()))
}

fn app(version: u64, writers: usize) -> App {
    let (version, writers) = (version.into(), Barrier::new(writers));
    app!(self).state(Note { version, writers })
}

#[tokio::test]
async fn each_condition_gets_its_status() {
    type Headers = &'static [(&'static str, &'static str)];
    const MATCH: &str = "if-match";
    const NONE: &str = "if-none-match";
    // The version, the headers, and the statuses with and without a required precondition.
    let cases: &[(u64, Headers, [u16; 2])] = &[
        (7, &[], [428, 204]),
        (7, &[(MATCH, r#""7""#)], [204; 2]),
        (7, &[(MATCH, r#"W/"7""#)], [204; 2]),
        (7, &[(MATCH, "7")], [204; 2]),
        (7, &[(MATCH, r#""5", ,"7""#)], [204; 2]),
        (7, &[(MATCH, "*")], [204; 2]),
        (7, &[(MATCH, r#""6""#)], [412; 2]),
        (7, &[(MATCH, r#"W/"6", "77""#)], [412; 2]),
        (7, &[(MATCH, r#""6,7,*,8""#)], [412; 2]),
        (7, &[(MATCH, r#""*""#)], [412; 2]),
        (7, &[(MATCH, r#""7"#)], [412; 2]),
        (7, &[(MATCH, "")], [412; 2]),
        (0, &[(MATCH, "*")], [412; 2]),
        (0, &[(MATCH, r#""0""#)], [412; 2]),
        (0, &[(NONE, "*")], [204; 2]),
        (7, &[(NONE, "*")], [412; 2]),
        (7, &[(NONE, r#""6""#)], [428, 204]),
        (7, &[(NONE, r#"W/"7""#)], [428, 412]),
        (7, &[(MATCH, r#""7""#), (NONE, r#""7""#)], [412; 2]),
        (
            7,
            &[("if-unmodified-since", "Sat, 29 Oct 1994 19:43:31 GMT")],
            [428, 204],
        ),
    ];
    for (version, headers, statuses) in cases {
        for (path, status) in ["/note", "/lenient"].into_iter().zip(statuses) {
            let mut request = app(*version, 1).test().put(path);
            for &(name, value) in *headers {
                request = request.header(name, value);
            }
            assert_eq!(
                request.await.status(),
                *status,
                "{path} {version} {headers:?}"
            );
        }
    }
}

#[tokio::test]
async fn of_two_writers_that_pass_the_check_one_is_refused() {
    for (version, name, value, refusal) in [
        (7, "if-match", r#""7""#, 412),
        (0, "if-none-match", "*", 412),
        (7, "x-nothing", "", 409),
    ] {
        let client = app(version, 2).test();
        let put = async || {
            client
                .put("/lenient")
                .header(name, value)
                .await
                .status()
                .as_u16()
        };
        let mut statuses: [u16; 2] = tokio::join!(put(), put()).into();
        statuses.sort_unstable();
        assert_eq!(statuses, [204, refusal]);
    }
}

#[tokio::test]
async fn any_text_is_a_version_of_its_own() {
    let client = app(0, 1).test();
    let versions = ["", "*", "a b", "a%20b", "\"a\", \"b\"", "é\r\n", "W/1", "1"];
    for version in versions {
        let response = client.post("/named").json(version).await;
        let tag = response.header("etag").unwrap();
        for other in versions {
            let request = client.post("/named").json(other).header("if-match", tag);
            request
                .await
                .assert_status(if other == version { 200 } else { 412 });
        }
    }
}

#[test]
fn an_error_has_no_version() {
    let response = Versioned::new(7, None::<()>).into_response();
    assert_eq!(response.headers().get("etag"), None);
}

#[cfg(feature = "compress")]
#[tokio::test]
async fn the_tag_of_a_compressed_response_serves_both_conditions() {
    use linkroute::middleware::{Compress, ETag};

    for app in [
        app(7, 1).wrap(Compress::new()).wrap(ETag::new()),
        app(7, 1).wrap(ETag::new()).wrap(Compress::new()),
    ] {
        let client = app.test();
        let get = || client.get("/note").header("accept-encoding", "gzip");
        let shown = get().await.assert_header("content-encoding", "gzip");
        let tag = shown.header("etag").unwrap();
        get().header("if-none-match", tag).await.assert_status(304);
        let put = || client.put("/note").header("if-match", tag);
        put()
            .await
            .assert_status(204)
            .assert_header("etag", "\"8\"");
        put().await.assert_status(412);
        get().header("if-none-match", tag).await.assert_status(200);
    }
}

#[tokio::test]
async fn a_call_sees_through_the_version() {
    let client = app(7, 1).test();
    let shown = call!(client, show).await;
    let text: String = shown.value();
    assert!(text.starts_with("text "));
    assert_eq!(call!(client, save).await.problem().status(), 428);
    let tag = shown.header("etag").unwrap();
    call!(client, save)
        .header("if-match", tag)
        .await
        .assert_status(204);
}
