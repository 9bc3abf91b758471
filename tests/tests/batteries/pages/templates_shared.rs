//! Shared values and flashes.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use linkroute::pages::{Markdown, Template, Templates};
use linkroute::prelude::*;
use linkroute::session::{Session, Sessions};
use serde_json::json;
use tempfile::TempDir;

use super::{assert_refused, folder, write};

#[get("/pages/:name")]
fn show(name: &str) -> (StatusCode, Template) {
    (
        StatusCode::ACCEPTED,
        Template::new(name, json!({ "own": "own" })),
    )
}

#[get("/text")]
fn text() -> &'static str {
    "text"
}

#[get("/read")]
async fn read() -> Result<Bytes> {
    let response = Template::new("user.html", ()).into_response();
    Ok(response.into_body().bytes().await?)
}

#[post("/login/:outcome")]
async fn log_in(outcome: &str, session: Session) -> Result<()> {
    session.log_in("<ada>").await?;
    session.flash("info", "<hi>");
    (outcome == "ok")
        .then_some(())
        .ok_or(Error::forbidden("no"))
}

#[catch]
fn sorry(error: Error) -> Template {
    Template::new("error.html", json!({ "status": error.status().as_u16() }))
}

#[middleware]
async fn measure(request: Request, next: Next) -> impl IntoResponse {
    let response = next.run(request).await;
    let length = response.body().as_bytes().map_or(0, <[u8]>::len);
    ([("x-length", length.to_string())], response)
}

const LAYOUT: &str = "{% set messages = flashes() %}{% if flashes() %}{% for flash in messages %}\
    [{{ flash.kind }} {{ flash.message }}]{% endfor %}{% endif %}{% block main %}{{ user }}{% endblock %}";

fn files() -> TempDir {
    folder(&[
        ("layout.html", LAYOUT),
        ("user.html", "{{ user }}"),
        ("own.html", "{{ own }}"),
        ("broken.html", "{{ flashes() | length }}{{ nothing }}"),
        ("error.html", "{{ status }} {{ user }}"),
    ])
}

fn with_user(files: &TempDir) -> Templates {
    let user = async |session: Session| Ok(session.user().unwrap_or("guest".to_owned()));
    Templates::new(files.path())
        .reload(false)
        .share("user", user)
}

fn serving(templates: Templates) -> App {
    app!(self).wrap(Sessions::new()).wrap(templates)
}

#[tokio::test]
async fn a_shared_value_is_made_only_to_render_and_before_middleware_sees_the_page() {
    let (files, count) = (files(), Arc::new(AtomicUsize::new(0)));
    let counting = async |count: State<Arc<AtomicUsize>>| Ok(count.fetch_add(1, SeqCst));
    let app = serving(with_user(&files).share("own", counting));
    let client = app.state(Arc::clone(&count)).test();
    client.get("/text").await.assert_text("text");
    assert_eq!(count.load(SeqCst), 0);

    let page = client.get("/pages/user.html").await;
    page.assert_status(202)
        .assert_text("guest")
        .assert_header("x-length", "5");
    assert_eq!(count.load(SeqCst), 1);
    client.get("/pages/own.html").await.assert_text("own");
    client.get("/read").await.assert_text("guest");

    client.post("/login/refused").await.assert_text("403 guest");
    client.post("/login/ok").await.assert_status(200);
    client
        .get("/nowhere")
        .await
        .assert_status(404)
        .assert_text("404 &lt;ada&gt;");
    client
        .get("/pages/missing")
        .await
        .assert_status(500)
        .assert_text("500 &lt;ada&gt;");
}

#[tokio::test]
async fn a_shared_value_that_fails_or_panics_gives_the_default_error_page() {
    let files = files();
    let failing = async |uri: Uri| -> Result<()> {
        assert!(uri.query().is_none(), "a panic in a shared value");
        Err(Error::service_unavailable("down"))
    };
    let client = serving(with_user(&files).share("menu", failing)).test();
    let page = client.get("/pages/user.html").await;
    page.assert_status(503)
        .assert_text_matches("*Service Unavailable*");
    client
        .get("/pages/user.html?panic")
        .await
        .assert_status(500);
}

#[test]
fn start_up_checks_what_shared_values_and_flashes_need() {
    struct Admin;

    impl FromRequest for Admin {
        async fn from_request(_: &mut Request, _: &RequestContext) -> Result<Self> {
            Ok(Self)
        }

        fn describe(description: &mut Description) {
            description.guard();
        }
    }

    let files = files();
    let base = || Templates::new(files.path());
    let state = base().share("n", async |_: State<u8>| Ok(()));
    assert_refused(serving(state), &["nobody supplied `State<u8>`"]);
    let body = base().share("n", async |_: Json<u8>| Ok(()));
    assert_refused(serving(body), &["cannot read the body"]);
    let local = base().share("n", async |_: Option<Local<u8>>| Ok(()));
    assert_refused(serving(local), &["reads `Local<u8>` after the handler"]);
    let guard = base().share("n", async |_: Admin| Ok(()));
    assert_refused(serving(guard).require_guards(), &["GET /text"]);

    assert_refused(
        App::empty().wrap(base()),
        &["broken.html:1 calls `flashes()`"],
    );
    let reversed = app!(self).wrap(base()).wrap(Sessions::new());
    assert_refused(reversed, &["add `Templates` after `Sessions`"]);
}

#[tokio::test]
async fn flashes_wait_for_a_page_that_shows_them() {
    let files = files();
    let client = serving(with_user(&files)).test();
    client.post("/login/ok").await;
    for name in ["user.html", "layout.html%23main"] {
        client
            .get(format!("/pages/{name}"))
            .await
            .assert_text("&lt;ada&gt;");
    }
    client.get("/pages/broken.html").await.assert_status(500);
    let page = || client.get("/pages/layout.html");
    page()
        .header("sec-fetch-dest", "image")
        .await
        .assert_text("&lt;ada&gt;");
    page()
        .header("sec-purpose", "prefetch")
        .await
        .assert_text("&lt;ada&gt;");
    client.head("/pages/layout.html").await.assert_status(202);

    page().await.assert_text("[info &lt;hi&gt;]&lt;ada&gt;");
    page().await.assert_text("&lt;ada&gt;");
}

#[tokio::test]
async fn only_a_page_that_calls_flashes_uses_the_session_also_after_a_reload() {
    let files = folder(&[("own.html", "{{ own }}")]);
    let client = serving(Templates::new(files.path()).reload(true)).test();
    client.post("/login/ok").await;
    write(files.path(), "error.html", "{{ flashes()[0].kind }}");
    client
        .get("/pages/own.html")
        .await
        .assert_no_header("cache-control");
    client
        .get("/nowhere")
        .await
        .assert_status(404)
        .assert_text("info");
}

#[tokio::test]
async fn a_markdown_layout_has_links_shared_values_and_flashes() {
    let layout = "{{ url('text') }} {{ url | safe }} {{ path | safe }} {{ flashes() | length }}";
    let (files, guide) = (folder(&[("guide.html", layout)]), folder(&[("a.md", "")]));
    let templates =
        Templates::new(files.path()).share("path", async |uri: Uri| Ok(uri.to_string()));
    let markdown = || Markdown::new(guide.path()).layout(&templates, "guide.html");
    let reasons = ["guide.html:1: cannot link to `text`", "calls `flashes()`"];
    assert_refused(App::empty().mount("/guide", markdown()), &reasons);

    let client = serving(templates.clone())
        .mount("/guide", markdown())
        .test();
    client.post("/login/ok").await;
    client
        .get("/guide/a?b")
        .await
        .assert_text("/text /guide/a /guide/a?b 1");
}
