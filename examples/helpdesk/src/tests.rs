use linkroute::multipart::UploadedFile;
use linkroute::prelude::*;
use tempfile::TempDir;

use crate::comments::NewComment;
use crate::settings::Settings;
use crate::tickets::{NewTicket, PAGE_SIZE, Search};
use crate::web::account::{self, Back, Credentials, Signup};
use crate::web::tickets::{self as pages, TicketForm};
use crate::{api, app};

fn ada() -> Signup {
    Signup {
        name: "Ada".into(),
        email: "ada@example.com".into(),
        password: "correct horse".into(),
    }
}

fn ticket(title: &str) -> NewTicket {
    NewTicket {
        title: title.into(),
        description: String::new(),
        priority: 2,
    }
}

/// Returns a client that is logged in, a token for the API, and the folder of the data.
async fn start() -> (TestClient, String, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let settings = Settings {
        data_folder: folder.path().into(),
        ..Settings::default()
    };
    let client = app(&settings).await.unwrap().test();
    call!(client, account::sign_up, body = ada())
        .await
        .assert_status(303);
    let page = call!(client, account::new_token).await.text();
    let token = page.split(['<', '>']).find(|text| text.starts_with("eyJ"));
    (client, token.unwrap().to_owned(), folder)
}

#[tokio::test]
async fn a_form_comes_back_with_every_fault_and_without_its_password() {
    let (client, _, _folder) = start().await;
    let faulty = Signup {
        name: "<b>Bob".into(),
        email: "bob".into(),
        password: "hunter2".into(),
    };
    let page = call!(client, account::sign_up, body = faulty).await;
    let page = page.assert_status(422).text();
    assert_eq!(page.matches(r#"role="alert""#).count(), 2, "{page}");
    assert!(page.contains(r#"value="&lt;b&gt;Bob""#) && !page.contains("hunter2"));

    let again = call!(client, account::sign_up, body = ada()).await;
    again
        .assert_status(422)
        .assert_text_matches("*Email has an account already.*");
}

#[tokio::test]
async fn logging_in_returns_to_the_page_that_was_asked_for_but_not_to_another_site() {
    let (client, _, _folder) = start().await;
    let visitor = client.new_user();
    let refused = call!(visitor, pages::show, id = 7).await;
    refused.assert_header("location", "/login?to=%2Ftickets%2F7");

    let log_in = |to: &str, password: &str| {
        let back = Back {
            to: Some(to.into()),
        };
        let (email, password) = ("ADA@example.com".into(), password.into());
        call!(
            visitor,
            account::log_in,
            query = back,
            body = Credentials { email, password }
        )
    };
    log_in("/tickets/7", "wrong")
        .await
        .assert_status(422)
        .assert_text_matches("*password is wrong*");
    log_in("/tickets/7", "correct horse")
        .await
        .assert_header("location", "/tickets/7");
    log_in("//example.com", "correct horse")
        .await
        .assert_header("location", "/tickets");
}

#[tokio::test]
async fn an_attachment_is_only_for_those_who_are_logged_in() {
    let (client, _, _folder) = start().await;
    let form = |name| TicketForm {
        ticket: ticket("The printer is on fire"),
        files: vec![UploadedFile::new(name, "text/plain", "smoke").unwrap()],
    };
    call!(client, pages::create, body = form("page.html"))
        .await
        .assert_status(422);
    let created = call!(client, pages::create, body = form("printer.log"));
    let page = created.follow_redirects().await;
    page.assert_text_matches("*Ticket 1 is open.*printer.log*");

    call!(client, pages::download, id = 1)
        .await
        .assert_text("smoke");
    call!(client.new_user(), pages::download, id = 1)
        .await
        .assert_status(303);
}

#[tokio::test]
async fn the_api_refuses_a_stale_change_and_names_its_problems() {
    let (client, token, _folder) = start().await;
    let created = call!(client, api::create_ticket, body = ticket("No coffee")).bearer(&token);
    let id = created.await.assert_status(201).value().id;
    let shown = call!(client, api::show_ticket, id = id)
        .bearer(&token)
        .await;
    let tag = shown.header("etag").unwrap();

    let close = || {
        call!(
            client,
            api::change_ticket,
            id = id,
            body = api::Change { is_open: false }
        )
        .bearer(&token)
    };
    close().await.assert_status(428);
    assert!(!close().header("if-match", tag).await.value().is_open);
    close().header("if-match", tag).await.assert_status(412);

    let late = call!(
        client,
        api::add_comment,
        id = id,
        body = NewComment {
            text: "Tea?".into()
        }
    );
    assert_eq!(
        late.bearer(&token).await.problem().problem_type(),
        "/problems/ticket-closed"
    );
    let unknown = client.get("/api/tikets").bearer(&token).await;
    assert_eq!(unknown.problem().status(), 404);
    unknown.assert_header("content-type", "application/problem+json");
    call!(client, api::show_ticket, id = id)
        .await
        .assert_status(401);
}

#[tokio::test]
async fn the_export_has_every_ticket_of_every_page() {
    let (client, token, _folder) = start().await;
    for number in 0..=PAGE_SIZE {
        let created = call!(
            client,
            api::create_ticket,
            body = ticket(&format!("Ticket {number}"))
        );
        created.bearer(&token).await.assert_status(201);
    }
    let page = call!(client, api::list_tickets, query = Search::default()).bearer(&token);
    assert_eq!(page.await.value().len(), PAGE_SIZE);

    let mut export = call!(client, api::export_tickets)
        .bearer(&token)
        .await
        .value();
    for number in (0..=PAGE_SIZE).rev() {
        assert_eq!(
            export.next().await.unwrap().unwrap().title,
            format!("Ticket {number}")
        );
    }
    assert!(export.next().await.is_none());
}

#[tokio::test]
async fn a_comment_on_a_page_reaches_a_follower_of_the_api() {
    let (client, token, _folder) = start().await;
    call!(client, api::create_ticket, body = ticket("No coffee"))
        .bearer(&token)
        .await
        .assert_status(201);
    let mut live = call!(client, api::follow_comments, id = 1)
        .bearer(&token)
        .await
        .value();

    let comment = call!(
        client,
        pages::comment,
        id = 1,
        body = NewComment {
            text: "Tea?".into()
        }
    );
    comment.await.assert_status(303);
    let comment = live.next().await.unwrap().unwrap();
    assert_eq!((&*comment.author, &*comment.text), ("Ada", "Tea?"));
}

#[tokio::test]
async fn a_plan_sets_the_quota() {
    let (client, token, folder) = start().await;
    let settings = Settings {
        data_folder: folder.path().into(),
        ..Settings::default()
    };
    let db = settings.database().await.unwrap();
    sqlx::query("UPDATE users SET requests_per_hour = 2")
        .execute(&db)
        .await
        .unwrap();
    for status in [200, 200, 429] {
        let list = call!(client, api::list_tickets, query = Search::default());
        list.bearer(&token).await.assert_status(status);
    }
}
