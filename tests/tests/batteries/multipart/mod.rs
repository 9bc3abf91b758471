mod check;
mod cost;
mod encoder;
mod json;
mod limits;
mod parts;
mod response;
mod saving;
mod submitted;
mod typed;

use linkroute::multipart::{Multipart, TestForm};
use linkroute::prelude::*;
use linkroute::test::TestRequest;

/// A name, perhaps a file name, and the content as text.
type Part = (String, Option<String>, String);

async fn list(mut parts: Multipart) -> Result<Json<Vec<Part>>> {
    let mut found = Vec::new();
    while let Some(field) = parts.next_field().await? {
        let name = field.name().to_owned();
        let file_name = field.file_name().map(str::to_owned);
        found.push((name, file_name, field.text().await?));
    }
    Ok(Json(found))
}

fn one_file(name: &str, content: impl AsRef<[u8]>) -> TestForm {
    TestForm::new().file("file", name, "text/plain", content)
}

/// Posts a body whose boundary is `B`.
fn post_raw(client: &TestClient, path: &str, body: impl Into<Body>) -> TestRequest {
    let request = client.post(path).body(body);
    request.header("content-type", "multipart/form-data; boundary=B")
}

fn in_chunks(body: &[u8], size: usize) -> Body {
    let chunks: Vec<_> = body.chunks(size).map(Bytes::copy_from_slice).collect();
    Body::from_stream(futures_util::stream::iter(
        chunks.into_iter().map(std::io::Result::Ok),
    ))
}

const FILE_HEAD: &str = "--B\r\nContent-Disposition: form-data; name=file; filename=a.bin\r\n\r\n";
