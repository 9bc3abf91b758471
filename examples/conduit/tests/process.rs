//! The real program, started and stopped.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use linkroute::test::TestClient;
use serde_json::{Value, json};
use sqlx::{Connection, SqliteConnection};
use tempfile::TempDir;

fn database_url(folder: &Path) -> String {
    format!("sqlite://{}", folder.join("data.db").display())
}

fn conduit(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_conduit"));
    command.env("DATABASE_URL", database_url(folder));
    command
        .envs([("HOST", "127.0.0.1"), ("PORT", "0")])
        .env_remove("JWT_SECRET");
    command
}

/// Killed when it is dropped, with no chance to tidy up.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().unwrap();
        self.0.wait().unwrap();
    }
}

fn start(folder: &Path) -> (Running, TestClient) {
    let mut running = Running(conduit(folder).stderr(Stdio::piped()).spawn().unwrap());
    let log = BufReader::new(running.0.stderr.as_mut().unwrap());
    let url = log
        .lines()
        .map_while(Result::ok)
        .inspect(|line| eprintln!("{line}"))
        .find_map(|line| Some(line.strip_prefix("listening on ")?.to_owned()));
    (
        running,
        TestClient::connect(url.expect("the server starts")),
    )
}

fn ada() -> Value {
    json!({ "user": { "username": "ada", "email": "ada@example.com", "password": "correct horse" } })
}

#[tokio::test]
async fn data_and_tokens_survive_a_crash() {
    let folder = TempDir::new().unwrap();
    let (running, client) = start(folder.path());
    let account: Value = client.post("/api/users").json(ada()).await.json();
    let token = format!("Token {}", account["user"]["token"].as_str().unwrap());
    let article = json!({ "article": { "title": "Kept", "description": "About", "body": "Text" } });
    let publish = client.post("/api/articles").header("authorization", &token);
    let published: Value = publish.json(article).await.assert_status(201).json();
    drop(running);

    let (_running, client) = start(folder.path());
    client
        .get("/api/articles/kept")
        .await
        .assert_json(published);
    client
        .get("/api/user")
        .header("authorization", &token)
        .await
        .assert_status(200);
    client
        .post("/api/users/login")
        .json(ada())
        .await
        .assert_status(200);
}

#[tokio::test]
async fn a_database_of_version_1_opens() {
    let folder = TempDir::new().unwrap();
    let url = database_url(folder.path()) + "?mode=rwc";
    let mut db = SqliteConnection::connect(&url).await.unwrap();
    sqlx::raw_sql(include_str!("version-1.sql"))
        .execute(&mut db)
        .await
        .unwrap();
    db.close().await.unwrap();

    let (_running, client) = start(folder.path());
    client
        .post("/api/users/login")
        .json(ada())
        .await
        .assert_status(200);
    let article = json!({ "body": "Text", "tagList": ["old"], "favoritesCount": 1 });
    client
        .get("/api/articles/kept")
        .await
        .assert_json_matches(json!({ "article": article }));
    let comments = client.get("/api/articles/kept/comments").await;
    comments.assert_json_matches(json!({ "comments": [{ "body": "First" }] }));
}

#[test]
fn the_document_prints_the_same_each_time_without_serving() {
    let folder = TempDir::new().unwrap();
    let [first, second] = [(); 2].map(|()| {
        let output = conduit(folder.path())
            .env("LINKROUTE_PRINT", "openapi")
            .output()
            .unwrap();
        assert!(output.status.success());
        String::from_utf8(output.stdout).unwrap()
    });
    assert_eq!(first, second);
    let document: Value = serde_json::from_str(&first).unwrap();
    let paths = document["paths"].as_object().unwrap().values();
    assert_eq!(
        paths
            .map(|path| path.as_object().unwrap().len())
            .sum::<usize>(),
        19
    );
}
