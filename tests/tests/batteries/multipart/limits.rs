use linkroute::multipart::{Multipart, TestForm, Uploads};
use linkroute::prelude::*;

use super::{FILE_HEAD, Part, one_file, post_raw};
use crate::support::{assert_refused, piped_body, soon};

#[post("/list")]
#[post("/small", body_limit = "1 KiB")]
#[post("/generous", middleware(Uploads::new().max_file_size(5)))]
#[post("/any", middleware(Uploads::new().any_extension()))]
async fn list(parts: Multipart) -> Result<Json<Vec<Part>>> {
    super::list(parts).await
}

#[post("/stubborn")]
async fn stubborn(mut parts: Multipart) -> Result<()> {
    let _ignored = parts.next_field().await;
    parts.next_field().await.map(drop)
}

fn client(uploads: Uploads) -> TestClient {
    app!(self).wrap(uploads).test()
}

#[tokio::test]
async fn a_file_may_reach_its_limit_but_not_pass_it() {
    let client = client(Uploads::new().max_file_size(4));
    let two = one_file("a", "1234").file("file", "b", "text/plain", "1234");
    client.post("/list").multipart(two).await.assert_status(200);
    let large = || one_file("a.txt", "12345");
    let response = client.post("/list").multipart(large()).await;
    response
        .assert_status(413)
        .assert_text_matches("*`file`*a.txt*limit of 4 bytes*");
    let nearest = client.post("/generous").multipart(large()).await;
    nearest.assert_status(200);
}

#[tokio::test]
async fn a_large_file_is_refused_before_it_has_all_arrived() {
    let (chunks, body) = piped_body();
    chunks.send(format!("{FILE_HEAD}12345").into()).unwrap();
    let client = client(Uploads::new().max_file_size(4));
    soon(post_raw(&client, "/list", body))
        .await
        .assert_status(413);
}

#[tokio::test]
async fn the_total_is_the_body_limit_with_a_length_or_without() {
    let client = app!(self).test();
    let body = format!("{FILE_HEAD}{}\r\n--B--", "x".repeat(1024));
    let (chunks, chunked) = piped_body();
    chunks.send(body.clone().into()).unwrap();
    for body in [body.into(), chunked] {
        let response = post_raw(&client, "/small", body).await;
        response.assert_status(413).assert_text_matches("*1 KiB*");
    }
}

#[tokio::test]
async fn files_are_counted_but_empty_inputs_are_not() {
    let client = client(Uploads::new().max_files(1));
    let form = || one_file("a", "1").file("other", "", "application/octet-stream", "");
    client
        .post("/list")
        .multipart(form())
        .await
        .assert_json([("file", "a", "1")]);
    let second = form().file("more", "b", "text/plain", "");
    let response = client.post("/list").multipart(second).await;
    response
        .assert_status(413)
        .assert_text_matches("*`more`*limit of 1 file*");
}

#[tokio::test]
async fn text_is_limited_in_size_and_number() {
    let form = TestForm::new().text("a", "1234").text("b", "12345");
    let response = client(Uploads::new().max_text_size(10))
        .post("/list")
        .multipart(form)
        .await;
    response
        .assert_status(413)
        .assert_text_matches("*`b`*limit of 10 bytes*");
    let many = (0..=10_000).fold(TestForm::new(), |form, _| form.text("a", ""));
    let response = app!(self).test().post("/list").multipart(many).await;
    response
        .assert_status(413)
        .assert_text_matches("*10000 parts*");
}

#[tokio::test]
async fn only_listed_extensions_pass() {
    let client = client(Uploads::new().extensions(["png", ".TAR.gz"]));
    for name in ["a.png", "A.PNG", "a.tar.gz"] {
        client
            .post("/list")
            .multipart(one_file(name, "1"))
            .await
            .assert_status(200);
    }
    for name in ["a.png.exe", "apng", "png", "a.gz", "a.png/b", "a.png ", ""] {
        let response = client.post("/list").multipart(one_file(name, "1")).await;
        response
            .assert_status(415)
            .assert_text_matches("*must end in .png or .tar.gz*");
    }
}

#[tokio::test]
async fn an_ignored_failure_comes_again() {
    let client = client(Uploads::new().extensions(["png"]));
    let response = client
        .post("/stubborn")
        .multipart(one_file("a.exe", "1"))
        .await;
    response.assert_status(415);
}

#[test]
fn bad_settings_keep_the_app_from_starting() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (uploads, problem) in [
        (
            Uploads::new().extensions(["*.png"]),
            "\"*.png\" is not an extension",
        ),
        (
            Uploads::new().extensions(["image/png"]),
            "is not an extension",
        ),
        (Uploads::new().extensions([""; 0]), "`extensions` is empty"),
        (Uploads::new().temp_dir(file.path()), "cannot be written to"),
    ] {
        assert_refused(app!(self).wrap(uploads), problem);
    }
}

#[tokio::test]
async fn an_inner_one_takes_what_it_does_not_set_from_the_outer_one() {
    let client = client(
        Uploads::new()
            .extensions(["png"])
            .max_files(1)
            .max_text_size(30),
    );
    let png = || one_file("a.png", "1");
    for (path, form, status) in [
        ("/generous", png(), 200),
        ("/generous", one_file("me.html", "1"), 415),
        (
            "/generous",
            png().file("more", "b.png", "image/png", ""),
            413,
        ),
        ("/generous", png().text("a", "x".repeat(30)), 413),
        ("/any", one_file("me.html", "1"), 200),
    ] {
        client
            .post(path)
            .multipart(form)
            .await
            .assert_status(status);
    }
}
