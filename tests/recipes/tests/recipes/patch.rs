recipe!("patch");

use serde_json::json;

async fn tasks() -> TestClient {
    let schema = "CREATE TABLE tasks (id INTEGER PRIMARY KEY, title TEXT NOT NULL, due TEXT);
                  INSERT INTO tasks VALUES (1, 'Tea', 'May')";
    app!(self).state(crate::database_with(schema).await).test()
}

#[tokio::test]
async fn an_absent_member_stays_and_null_clears() {
    let client = tasks().await;
    for (changes, title, due) in [
        (json!({}), "Tea", Some("May")),
        (json!({"title": "Milk"}), "Milk", Some("May")),
        (json!({"due": null}), "Milk", None),
        (json!({"title": ""}), "", None),
        (json!({"due": "June"}), "", Some("June")),
    ] {
        let request = client.patch("/tasks/1").body(changes.to_string());
        let response = request.header("content-type", "application/merge-patch+json");
        (response.await).assert_json(json!({"title": title, "due": due}));
    }
    let missing = client.patch("/tasks/2").json(json!({}));
    missing.await.assert_status(404);
}

#[tokio::test]
async fn a_required_member_cannot_be_cleared_and_a_misspelt_one_is_refused() {
    let client = tasks().await;
    for member in ["title", "dew"] {
        let response = client.patch("/tasks/1").json(json!({member: null})).await;
        assert!(response.assert_status(422).text().contains(member));
    }
}
