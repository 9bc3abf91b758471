//! Two instances that share Redis or `PostgreSQL`.

use std::collections::BTreeSet;
use std::time::Duration;

use futures_util::future::join_all;
use linkroute::sse::{TestEvent, TestEvents};
use linkroute::test::TestRequest;
use serde_json::{Value, json};
use sqlx::ConnectOptions;
use tempfile::TempDir;

use crate::postgres::Postgres;
use crate::redis::{Redis, eventually};
use crate::{Instance, start};

struct Pair {
    instances: [Instance; 2],
    token: String,
    _folder: TempDir,
}

impl Pair {
    async fn start(shared_url: &str) -> Self {
        let (folder, settings) = (tempfile::tempdir().unwrap(), [("SHARED_URL", shared_url)]);
        let first = start(folder.path(), &settings).await;
        let second = start(folder.path(), &settings).await;
        let ada = json!({ "name": "Ada", "email": "ada@example.com", "password": "correct horse" });
        first
            .client
            .post("/signup")
            .form(ada)
            .await
            .assert_status(303);
        let page = first.client.post("/token").await.text();
        let token = page.split(['<', '>']).find(|text| text.starts_with("eyJ"));
        Self {
            token: token.unwrap().to_owned(),
            instances: [first, second],
            _folder: folder,
        }
    }

    fn call(&self, instance: usize, method: &str, path: &str) -> TestRequest {
        let client = &self.instances[instance % 2].client;
        client.request(method, path).bearer(&self.token)
    }

    async fn fifty_posts_with_one_key_make_one_ticket(&self) {
        let post = |instance| {
            let request = self.call(instance, "POST", "/api/tickets");
            let request = request.header("idempotency-key", "the-same-key");
            request
                .json(json!({ "title": "No coffee", "priority": 1 }))
                .into_future()
        };
        let mut answers = BTreeSet::new();
        for reply in join_all((0..50).map(post)).await {
            if reply.status() != 409 {
                answers.insert(reply.assert_status(201).text());
            }
        }
        for instance in [0, 1] {
            answers.insert(
                post(instance)
                    .await
                    .assert_header("idempotent-replayed", "true")
                    .text(),
            );
        }
        assert_eq!(answers.len(), 1, "{answers:?}");
        let tickets: Vec<Value> = self.call(1, "GET", "/api/tickets").await.json();
        assert_eq!(tickets.len(), 1);
    }

    async fn follow(&self, instance: usize) -> TestEvents {
        let live = self.call(instance, "GET", "/api/tickets/1/comments/live");
        let mut live = live.events().await;
        assert_eq!(next(&mut live).await.event(), "subscribed");
        live
    }

    async fn comment(&self, instance: usize, text: &str) {
        let request = self.call(instance, "POST", "/api/tickets/1/comments");
        request
            .json(json!({ "text": text }))
            .await
            .assert_status(201);
    }

    async fn comments_reach_the_other_instance(&self) {
        for (from, to) in [(0, 1), (1, 0)] {
            let mut live = self.follow(to).await;
            // This is the longest comment there can be, once it is written as JSON.
            let text = "\u{1}".repeat(1000);
            self.comment(from, &text).await;
            assert_eq!(next(&mut live).await.json::<Value>()["text"], text);
        }
    }
}

async fn next(live: &mut TestEvents) -> TestEvent {
    let event = tokio::time::timeout(Duration::from_mins(1), live.next()).await;
    event.expect("an event comes").expect("the stream goes on")
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn two_instances_act_as_one_through_postgresql() {
    let postgres = Postgres::start();
    let pair = Pair::start(postgres.options().to_url_lossy().as_str()).await;
    pair.fifty_posts_with_one_key_make_one_ticket().await;
    pair.comments_reach_the_other_instance().await;
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn two_instances_act_as_one_through_redis_and_tell_of_its_restart() {
    let mut redis = Redis::start().await;
    let pair = Pair::start(&redis.url()).await;
    pair.fifty_posts_with_one_key_make_one_ticket().await;
    pair.comments_reach_the_other_instance().await;

    let mut live = pair.follow(1).await;
    redis.stop().await;
    assert_eq!(next(&mut live).await.event(), "gap");
    pair.comment(0, "Nobody hears this.").await;
    redis.restart().await;
    // A second gap says that the link is back, and that it is time to list the comments again.
    assert_eq!(next(&mut live).await.event(), "gap");
    let listed: Value = pair.call(1, "GET", "/api/tickets/1/comments").await.json();
    assert_eq!(listed[2]["text"], "Nobody hears this.");

    let session = &pair.instances[0].client;
    eventually(async || session.get("/tickets").await.status() == 200).await;
    pair.comment(0, "Back again.").await;
    assert_eq!(next(&mut live).await.json::<Value>()["text"], "Back again.");
}
