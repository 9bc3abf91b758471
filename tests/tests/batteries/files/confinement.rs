use linkroute::files::Dotfiles;
use linkroute::prelude::*;

use super::{Site, at_root};

struct Guard;

impl Middleware for Guard {
    fn handle(&self, _: Request, _: Next) -> impl Future<Output = Result<Response>> + Send {
        std::future::ready(Err(Error::unauthorized("log in first")))
    }
}

fn guarded(site: &Site) -> TestClient {
    let files = site.files().dotfiles(Dotfiles::Allow).precompressed(true);
    let app = App::empty()
        .wrap_at("/s/private", Guard)
        .wrap_at("/s/key.txt", Guard);
    app.mount("/s", files).test()
}

#[tokio::test]
async fn no_other_spelling_reaches_a_guarded_or_outside_file() {
    let site = Site::with(&["private/a.txt", "open/a.txt", "key.txt", "key.txt.gz"]);
    let client = guarded(&site);
    for path in [
        "/s/private/a.txt",
        "/s/%70rivate/a.txt",
        "/s/private%2Fa.txt",
        "/s/key%2Etxt",
    ] {
        client.get(path).await.assert_status(401);
    }
    let files = site.files().dotfiles(Dotfiles::Allow).precompressed(true);
    let alone = App::empty().mount("/s", files).test();
    let absolute = format!("/s/{}", site.path("key.txt").display());
    for path in [
        "/s//private/a.txt",
        "/s/./private/a.txt",
        "/s/%2e/private/a.txt",
        "/s/open/../private/a.txt",
        "/s/open%2Fa.txt",
        "/s/private%5Ca.txt",
        "/s/private\\a.txt",
        "/s/PRIVATE/a.txt",
        "/s/key.txt%00",
        "/s/key.txt.gz",
        "/s/../outside.txt",
        "/s/%2E%2E/outside.txt",
        "/s/..%2Foutside.txt",
        "/s/%252e%252e/outside.txt",
        "/s/%FF",
        &absolute,
        &format!("/s/{}", "a".repeat(5000)),
    ] {
        alone.get(path).await.assert_status(404);
        // The app itself refuses what could be a spelling of a guarded prefix.
        let status = client.get(path).await.status();
        assert!(matches!(status.as_u16(), 400 | 404), "{path}: {status}");
    }
}

#[tokio::test]
async fn a_guard_elsewhere_leaves_a_page_with_an_escaped_slash_its_fallback() {
    let site = Site::with(&["index.html"]);
    let app = App::empty().wrap_at("/admin", Guard);
    let client = app.mount("/", site.files().fallback("index.html")).test();
    client
        .get("/package/%40scope%2Fname")
        .await
        .assert_text("index.html");
}

#[tokio::test]
async fn random_paths_reach_only_the_open_file() {
    let site = Site::with(&["private/a.txt", "open/a.txt", "key.txt"]);
    let client = guarded(&site);
    let names = [
        "private",
        "%70rivate",
        "open",
        "..",
        ".",
        "%2e%2E",
        "",
        "public",
    ];
    let separators = ["/", "/", "/", "%2F", "\\", "%5c", "%00/"];
    let (mut random, mut served) = (fastrand::Rng::with_seed(5), 0);
    for _ in 0..500 {
        let mut path = "/s/".to_owned();
        for _ in 0..random.usize(1..4) {
            path.extend([
                random.choice(names).unwrap(),
                random.choice(separators).unwrap(),
            ]);
        }
        path += random.choice(["a.txt", "a.txt", "outside.txt"]).unwrap();
        let response = client.get(&path).await;
        if !response.status().is_client_error() {
            assert_eq!((&*path, &*response.text()), ("/s/open/a.txt", "open/a.txt"));
            served += 1;
        }
    }
    assert!(served > 0);
}

#[tokio::test]
async fn no_redirect_leads_to_another_site() {
    let site = Site::with(&["other.example/index.html"]);
    let client = at_root(site.files());
    for path in ["//other.example", "/\\other.example", "/%2Fother.example"] {
        client.get(path).await.assert_status(404);
    }
}

#[cfg(unix)]
mod links {
    use std::fs;
    use std::os::unix::fs::symlink;

    use linkroute::files::Files;

    use super::{Site, at_root};

    #[tokio::test]
    async fn links_are_followed_only_inside_the_root() {
        let site = Site::with(&["v2/a.txt", "app.js", "../public-too/a.txt"]);
        for (link, destination) in [
            ("latest", "v2"),
            ("out.txt", "../outside.txt"),
            ("up", ".."),
            ("sibling", "../public-too"),
            ("index.html", "../outside.txt"),
            ("app.js.gz", "../outside.txt"),
            ("circle", "circle"),
        ] {
            symlink(destination, site.path(link)).unwrap();
        }
        let client = at_root(site.files().precompressed(true));
        client.get("/latest/a.txt").await.assert_text("v2/a.txt");
        client
            .get("/app.js")
            .header("accept-encoding", "gzip")
            .await
            .assert_text("app.js");
        for path in [
            "/out.txt",
            "/up/outside.txt",
            "/sibling/a.txt",
            "/",
            "/circle",
        ] {
            client.get(path).await.assert_status(404);
        }
    }

    #[cfg(target_os = "linux")]
    #[tokio::test]
    async fn a_folder_is_listed_only_for_a_link_whose_spelling_is_in_doubt() {
        use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};

        let site = Site::with(&["v2/a.txt"]);
        symlink("v2", site.path("latest")).unwrap();
        for name in ["link.txt", "twin", "TWIN", "é.txt", "123"] {
            symlink("v2/a.txt", site.path(name)).unwrap();
        }
        let client = at_root(site.files());
        let watcher = inotify::init(CreateFlags::NONBLOCK).unwrap();
        for folder in ["", "v2"] {
            inotify::add_watch(&watcher, site.path(folder), WatchFlags::ACCESS).unwrap();
        }
        let mut buffer = [std::mem::MaybeUninit::uninit(); 1024];
        let mut events = inotify::Reader::new(&watcher, &mut buffer);
        for (path, is_in_doubt) in [
            ("/link.txt", false),
            ("/latest/a.txt", false),
            ("/twin", true),
            ("/%C3%A9.txt", true),
            ("/123", true),
        ] {
            client.get(path).await.assert_text("v2/a.txt");
            let mut was_listed = false;
            while let Ok(event) = events.next() {
                was_listed |= event.events().contains(ReadFlags::ISDIR);
            }
            assert_eq!(was_listed, is_in_doubt, "{path}");
        }
    }

    #[tokio::test]
    async fn a_link_out_and_back_in_is_no_second_path_to_a_file() {
        let site = Site::with(&["a.txt"]);
        symlink("..", site.path("up")).unwrap();
        at_root(site.files())
            .get("/up/public/a.txt")
            .await
            .assert_status(404);
    }

    #[tokio::test]
    async fn a_root_that_is_a_link_can_move_to_a_new_release() {
        let site = Site::with(&["v1/a.txt", "v2/a.txt"]);
        symlink("v1", site.path("current")).unwrap();
        let client = at_root(Files::new(site.path("current")));
        client.get("/a.txt").await.assert_text("v1/a.txt");
        fs::remove_file(site.path("current")).unwrap();
        symlink("v2", site.path("current")).unwrap();
        client.get("/a.txt").await.assert_text("v2/a.txt");
    }

    #[tokio::test]
    async fn a_pipe_is_not_waited_on() {
        let site = Site::with(&[]);
        let made = std::process::Command::new("mkfifo")
            .arg(site.path("pipe"))
            .status();
        assert!(made.unwrap().success());
        at_root(site.files()).get("/pipe").await.assert_status(404);
        let error = linkroute::files::File::open(site.path("pipe"))
            .await
            .unwrap_err();
        assert_eq!(error.status(), 404);
    }
}

#[test]
fn a_prefix_must_name_something_in_the_folder() {
    let site = Site::with(&[
        "index.html",
        "admin/report.txt",
        "a b/c/d.txt",
        "staff.html",
    ]);
    let app = |files, prefix| App::empty().wrap_at(prefix, Guard).mount("/", files);
    let refusal = |app: App| app.build().unwrap_err().to_string();
    for prefix in ["/admin", "/admin/report.txt", "/a%20b/c"] {
        app(site.files(), prefix).build().unwrap();
    }
    for (prefix, advice) in [
        ("/admn", "did you mean \"admin\"?"),
        ("/Admin", "did you mean \"admin\"?"),
        ("/administration", "check the spelling"),
        ("/admin/reports", "has no \"reports\""),
        ("/staff", "has no \"staff\""),
    ] {
        let error = refusal(app(site.files(), prefix));
        assert!(error.contains(advice), "{error}");
    }
    app(site.files().clean_urls(true), "/staff")
        .build()
        .unwrap();

    // A single-page app has paths without a file, so only a near miss is refused.
    let single_page = || site.files().fallback("index.html");
    app(single_page(), "/account").build().unwrap();
    assert!(refusal(app(single_page(), "/admn")).contains("did you mean"));

    // A mount that lists nothing, as a proxy does, hides the folder below its own prefix.
    let other = App::empty().build().unwrap();
    let beside = app(site.files(), "/admins/users").mount("/admins", other);
    beside.build().unwrap();
}
