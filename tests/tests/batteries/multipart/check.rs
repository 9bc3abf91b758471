use linkroute::multipart::{Multipart, TestForm, Uploads};
use linkroute::prelude::*;
use serde_json::{Value, json};

#[post("/bücher/:id/scans", body_limit = "4 KiB", middleware(Uploads::new().max_files(3).max_file_size(3000)))]
async fn scans(_id: u8, parts: Multipart) -> Result<()> {
    super::list(parts).await.map(drop)
}

#[post("/files/*path")]
fn any_file(_path: &str, _parts: Multipart) {}

#[post("/files/new", middleware(Uploads::new().any_extension()))]
fn new_file(_parts: Multipart) {}

#[post("/")]
fn root(_parts: Multipart) {}

#[post("/raw")]
fn raw(_body: Bytes) {}

fn client() -> TestClient {
    let app = app!(self).wrap(Uploads::new().extensions(["pdf"]));
    app.upload_check("/check.js").test()
}

async fn ask(client: &TestClient, path: &str, files: &[(&str, usize)]) -> Value {
    let answer = client.post("/check.js").json((path, files)).await;
    answer.assert_status(200).json()
}

#[tokio::test]
async fn the_check_refuses_what_the_route_refuses() {
    let (client, path) = (client(), "/b%C3%BCcher/7/scans");
    let cases: [(&[_], Option<usize>); 6] = [
        (&[("a.PDF", 3000)], None),
        (&[("a.pdf", 1); 3], None),
        (&[("a.pdf", 3001)], Some(0)),
        (&[("a.pdf", 1), ("pdf", 1)], Some(1)),
        (&[("a.pdf", 1); 4], Some(3)),
        (&[("a.pdf", 3000), ("b.pdf", 3000)], Some(1)),
    ];
    for (files, refused) in cases {
        assert_eq!(
            ask(&client, path, files).await["file"],
            json!(refused),
            "{files:?}"
        );
        let form = files.iter().fold(TestForm::new(), |form, (name, size)| {
            form.file("file", name, "application/pdf", vec![b'a'; *size])
        });
        let status = client.post(path).multipart(form).await.status();
        assert_eq!(status.is_success(), refused.is_none(), "{files:?}");
    }
}

#[tokio::test]
async fn a_file_is_refused_only_by_the_routes_that_may_get_it() {
    let client = client();
    for (path, is_refused) in [
        ("/", true),
        ("/files/a/b", true),
        ("/files/new", false),
        ("/files", false),
        ("/raw", false),
        ("/b%C3%BCcher/7/scans/more", false),
        ("", false),
    ] {
        let answer = ask(&client, path, &[("a.png", 1)]).await;
        assert_eq!(answer.is_object(), is_refused, "{path}");
    }
}
