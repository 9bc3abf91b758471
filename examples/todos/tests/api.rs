//! The API, through the test client and through the binary `todo`.

use std::process::Command;

use linkroute::prelude::*;
use todos::routes::{self, Changes, Filter, NewTodo};
use todos::{Todo, app};

const USER: &str = "x-user";

fn new(title: &str) -> NewTodo {
    let title = title.to_owned();
    NewTodo { title }
}

#[tokio::test]
async fn a_todo_is_created_changed_listed_and_deleted() {
    let client = app().test();
    let created = call!(client, routes::create, body = new(" Write "))
        .header(USER, "ada")
        .await;
    let todo: Todo = created
        .assert_status(201)
        .assert_header("location", "/api/todos/1")
        .value();
    assert_eq!((todo.id, &*todo.title, todo.done), (1, "Write", false));

    let changes = Changes {
        title: None,
        done: Some(true),
    };
    let update = call!(client, routes::update, id = todo.id, body = changes);
    let todo = update.header(USER, "ada").await.value();
    for (done, expected) in [(false, vec![]), (true, vec![todo])] {
        let list = call!(client, routes::list, query = Filter { done: Some(done) });
        assert_eq!(list.header(USER, "ada").await.value(), expected);
    }

    call!(client, routes::remove, id = 1)
        .header(USER, "ada")
        .await
        .assert_status(204);
    let gone = call!(client, routes::show, id = 1)
        .header(USER, "ada")
        .await;
    assert_eq!(
        gone.assert_status(404).problem().detail(),
        Some("there is no to-do 1")
    );
}

#[tokio::test]
async fn each_user_sees_only_their_own() {
    let client = app().test();
    let create = call!(client, routes::create, body = new("Secret"));
    create.header(USER, "ada").await.assert_status(201);
    call!(client, routes::show, id = 1)
        .header(USER, "bob")
        .await
        .assert_status(404);
    let stranger = call!(client, routes::show, id = 1).await;
    stranger
        .assert_status(401)
        .assert_header("cache-control", "no-store");
}

#[tokio::test]
async fn bad_input_names_its_cause() {
    let client = app().test();
    let blank = call!(client, routes::create, body = new(" "))
        .header(USER, "ada")
        .await;
    assert_eq!(
        blank.assert_status(422).problem().detail(),
        Some("`title` is blank")
    );
    // `call!` would not compile with this id.
    let word = client.get("/api/todos/first").header(USER, "ada").await;
    word.assert_status(400).assert_text_matches("*`id`*");
}

#[tokio::test(flavor = "multi_thread")]
async fn the_second_binary_calls_the_server_over_a_socket() {
    let server = app().bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", server.local_addr());
    tokio::spawn(server.run());
    let todo = |arguments: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_todo"));
        let output = command
            .args(arguments)
            .env("TODOS_URL", &url)
            .output()
            .unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        if output.status.success() {
            Ok(text(output.stdout))
        } else {
            Err(text(output.stderr))
        }
    };
    assert_eq!(todo(&["add", "Buy", "tea"]).unwrap(), "1 [ ] Buy tea\n");
    assert_eq!(todo(&["done", "1"]).unwrap(), "1 [x] Buy tea\n");
    assert!(
        todo(&["done", "2"])
            .unwrap_err()
            .contains("there is no to-do 2")
    );
}
