//! Files under `Submitted`, and in `call!`.

use linkroute::Invalid;
use linkroute::multipart::{MultipartForm, TestForm, UploadedFile, Uploads};
use linkroute::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::json;

#[derive(Deserialize, Serialize)]
struct Report {
    title: String,
    cover: UploadedFile,
    pages: u8,
    photos: Vec<UploadedFile>,
    author: Option<Author>,
}

#[derive(Deserialize, Serialize)]
struct Author {
    name: String,
}

fn limits() -> Uploads {
    Uploads::new()
        .extensions(["png"])
        .max_file_size(1024)
        .max_files(3)
}

#[post("/reports", body_limit = "8 KiB", middleware(limits()))]
fn report(Submitted(form): Submitted<MultipartForm<Report>>) -> Result<Json<Invalid>> {
    Ok(Json(match form {
        Ok(report) => Invalid::from_values(&*report)?,
        Err(invalid) => invalid,
    }))
}

#[post("/payloads")]
async fn payload(Payload(report): Payload<Report>) -> Result<Json<(String, Vec<u8>, usize)>> {
    let content = report.cover.bytes().await?.to_vec();
    Ok(Json((
        report.cover.name().to_owned(),
        content,
        report.photos.len(),
    )))
}

#[post("/images", middleware(Uploads::new().extensions(["png", "gif", "jpg"])))]
fn images(_: MultipartForm<Report>) {}

#[tokio::test]
async fn without_submitted_a_refused_file_fails_the_request() {
    let form = with(TestForm::new(), "cover", "a.exe", 1);
    let response = app!(self).test().post("/images").multipart(form).await;
    response
        .assert_status(415)
        .assert_text_matches("*must end in .png, .gif or .jpg,*");
}

fn with(form: TestForm, field: &str, name: &str, size: usize) -> TestForm {
    form.file(field, name, "image/png", vec![0; size])
}

#[tokio::test]
async fn a_refused_file_is_a_fault_of_its_field() {
    let client = app!(self).test();
    let form = with(
        with(TestForm::new(), "cover", "a.exe", 1),
        "photos[]",
        "b.png",
        1,
    );
    let form = with(form, "photos[]", "c.png", 2000)
        .text("title", "Lamp")
        .text("pages", "");
    client
        .post("/reports")
        .multipart(form)
        .await
        .assert_json(json!({
            "values": { "title": "Lamp", "pages": "" },
            "errors": {
                "cover": ["must end in .png, which a.exe does not"],
                "photos": ["cannot take c.png, which is larger than the limit of 1 KiB"],
                "pages": ["is required"],
            },
        }));
    let many = (0..4).fold(TestForm::new(), |form, _| with(form, "photos", "a.png", 1));
    let response = client
        .post("/reports")
        .multipart(many.text("title", "").text("pages", 1))
        .await;
    let errors = json!({ "cover": ["is required"], "photos": ["is past the limit of 3 file(s)"] });
    response.assert_json(json!({ "values": { "title": "", "pages": "1" }, "errors": errors }));
    let huge = with(TestForm::new(), "cover", "a.png", 9000);
    client
        .post("/reports")
        .multipart(huge)
        .await
        .assert_status(413);
}

#[tokio::test]
async fn a_json_file_after_a_fault_is_still_a_value_or_a_file() {
    let form = TestForm::new().text("pages", "x").text("title", "Lamp");
    let form = form.file("author", "blob", "application/json", r#"{"name":"Ada"}"#);
    let form = form.file("cover", "a.json", "application/json", "{}");
    let response = app!(self).test().post("/reports").multipart(form).await;
    let errors = json!({ "pages": ["must be a whole number"], "cover": ["must end in .png, which a.json does not"] });
    response.assert_json(json!({ "values": { "title": "Lamp", "pages": "x" }, "errors": errors }));
}

#[tokio::test]
async fn a_call_sends_files_as_parts() {
    let file = |name| UploadedFile::new(name, "image/png", [1, 2]).unwrap();
    let body = Report {
        title: "a&b=c".into(),
        cover: file("a.png"),
        pages: 2,
        photos: vec![file("b.png"), file("c.png")],
        author: Some(Author { name: "Ada".into() }),
    };
    let client = app!(self).test();
    let values = json!({ "title": "a&b=c", "pages": "2", "author[name]": "Ada" });
    call!(client, report, body = &body)
        .await
        .assert_json(json!({ "values": values, "errors": {} }));
    let read = call!(client, payload, body = body).await.value();
    assert_eq!(read, ("a.png".to_owned(), vec![1, 2], 2));
}
