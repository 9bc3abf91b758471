use futures_util::stream;
use linkroute::multipart::MultipartResponse;
use linkroute::prelude::*;
use serde_json::{Value, json};

use crate::support::{Running, soon};

#[get("/whole")]
fn whole() -> MultipartResponse {
    let chunks = ["a\r\n--", "", "linkroute-\r\n"].map(std::io::Result::Ok);
    MultipartResponse::new()
        .text("tïtle", "Grüße")
        .text("a\"\r\nb: \0", "")
        .file(
            "table",
            "é 1.csv",
            "text/csv",
            Body::from_stream(stream::iter(chunks)),
        )
        .file("c\\", "; filename=x\\", "text/html\r\n\r\nforged", "")
}

#[get("/empty")]
fn empty() -> MultipartResponse {
    MultipartResponse::new()
}

#[get("/broken")]
fn broken() -> MultipartResponse {
    let chunks = stream::iter([Ok("half"), Err(std::io::Error::other("on purpose"))]);
    let response = MultipartResponse::new().file("a", "a", "text/plain", Body::from_stream(chunks));
    response.text("after", "it")
}

#[tokio::test]
async fn names_stay_text_and_each_response_has_its_own_boundary() {
    let client = app!(self).test();
    let (response, other) = (client.get("/whole").await, client.get("/whole").await);
    let media = response.header("content-type").unwrap();
    assert_ne!(Some(media), other.header("content-type"));
    let boundary = media
        .strip_prefix("multipart/form-data; boundary=")
        .unwrap();
    let expected = r#"--B
Content-Disposition: form-data; name="tïtle"

Grüße
--B
Content-Disposition: form-data; name="a%22%0D%0Ab: %00"


--B
Content-Disposition: form-data; name="table"; filename="é 1.csv"
Content-Type: text/csv

a
--linkroute-

--B
Content-Disposition: form-data; name="c%5C"; filename="; filename=x%5C"
Content-Type: application/octet-stream


--B--
"#;
    assert_eq!(
        response.text().replace(boundary, "B"),
        expected.replace('\n', "\r\n")
    );
}

#[tokio::test]
async fn a_failure_is_the_end_of_the_body() {
    let mut body = broken().into_response().into_body();
    body.chunk().await.unwrap();
    assert_eq!(body.chunk().await.unwrap().unwrap(), "half");
    body.chunk().await.unwrap_err();
    assert_eq!(body.chunk().await.unwrap(), None);
}

const NODE: &str = "
const read = async (path) => {
  const form = await (await fetch(process.argv[1] + path)).formData();
  return Promise.all([...form].map(async ([name, part]) =>
    typeof part === 'string' ? [name, null, part] : [name, part.name, await part.text()]));
};
Promise.all([read('/whole'), read('/empty'), read('/broken').catch(() => 'cut')])
  .then((all) => console.log(JSON.stringify(all)));";

const PYTHON: &str = "
import email, email.policy, http.client, json, sys
def read(path):
    connection = http.client.HTTPConnection(sys.argv[1].removeprefix('http://'))
    connection.request('GET', path)
    try:
        response = connection.getresponse()
        text = f'Content-Type: {response.headers[\"content-type\"]}\\r\\n\\r\\n'.encode() + response.read()
    except (http.client.HTTPException, ConnectionError):
        return 'cut'
    parts = email.message_from_bytes(text, policy=email.policy.HTTP).iter_parts()
    return [[part['content-disposition'].params['name'], part.get_filename(),
             part.get_payload(decode=True).decode()] for part in parts]
print(json.dumps([read('/whole'), read('/empty'), read('/broken')]))";

#[tokio::test]
#[ignore = "needs Node and Python"]
async fn node_and_python_read_it() {
    let server = Running::start(app!(self)).await;
    for (program, arguments, odd_name) in [
        ("node", ["-e", NODE], "a\"\r\nb: %00"),
        ("python3", ["-c", PYTHON], "a%22%0D%0Ab: %00"),
    ] {
        let mut command = tokio::process::Command::new(program);
        let output = soon(command.args(arguments).arg(server.url()).output())
            .await
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        let parts = json!([
            ["tïtle", null, "Grüße"],
            [odd_name, null, ""],
            ["table", "é 1.csv", "a\r\n--linkroute-\r\n"],
            ["c%5C", "; filename=x%5C", ""],
        ]);
        let read: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(read, json!([parts, [], "cut"]), "{program}");
    }
}
