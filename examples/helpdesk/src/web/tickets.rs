//! The pages of the tickets. Each works without htmx, which only makes it smoother.

use garde::Validate;
use linkroute::Invalid;
use linkroute::files::File;
use linkroute::htmx::Htmx;
use linkroute::multipart::{MultipartForm, UploadedFile, Uploads};
use linkroute::pages::Template;
use linkroute::prelude::*;
use linkroute::session::Session;
use linkroute::sse::{Event, Sse};
use linkroute::topics::Topics;
use linkroute::validate::Valid;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sqlx::SqlitePool;

use super::LoggedIn;
use crate::comments::{self, Comment, NewComment};
use crate::tickets::{self, AttachmentFolder, NewTicket, PAGE_SIZE, Search};
use crate::users::User;

#[group("/tickets", parent = LoggedIn)]
struct Tickets;

#[get("/", group = Tickets)]
pub async fn index(
    htmx: Htmx,
    db: State<SqlitePool>,
    Query(search): Query<Search>,
) -> Result<Template> {
    let tickets = tickets::list(&db, &search).await?;
    let older = tickets.get(PAGE_SIZE - 1).map(|last| Search {
        text: search.text.clone(),
        before: Some(last.id),
    });
    let page = json!({ "tickets": tickets, "search": search, "older": older });
    Ok(if htmx.wants_fragment() {
        template!("tickets/index.html#rows", page)
    } else {
        template!("tickets/index.html", page)
    })
}

#[get("/new", group = Tickets)]
fn new() -> Template {
    template!("tickets/new.html", json!({ "form": Invalid::default() }))
}

#[derive(Serialize, Deserialize, Validate)]
pub struct TicketForm {
    #[garde(dive)]
    pub ticket: NewTicket,
    #[garde(skip)]
    pub files: Vec<UploadedFile>,
}

fn attachments() -> Uploads {
    let uploads = Uploads::new().max_files(4).max_file_size(5 << 20);
    uploads.extensions(["png", "jpg", "jpeg", "pdf", "txt", "log"])
}

#[post("/", group = Tickets, body_limit = "30 MiB", middleware(attachments()))]
pub async fn create(
    user: Local<User>,
    session: Session,
    db: State<SqlitePool>,
    folder: State<AttachmentFolder>,
    Submitted(form): Submitted<Valid<MultipartForm<TicketForm>>>,
) -> Result<Response> {
    let TicketForm { ticket, files } = match form {
        Ok(Valid(MultipartForm(form))) => form,
        Err(invalid) => {
            let page = template!("tickets/new.html", json!({ "form": invalid }));
            return Ok((StatusCode::UNPROCESSABLE_ENTITY, page).into_response());
        }
    };
    let mut saved = Vec::new();
    for file in files {
        saved.push((file.name().to_owned(), file.save_in(&folder.0).await?));
    }
    let mut transaction = db.begin().await?;
    let id = tickets::create(&mut transaction, &user, &ticket).await?;
    for (name, path) in saved {
        let stored_as = path.file_name().unwrap_or_default().to_string_lossy();
        tickets::attach(&mut transaction, id, &name, &stored_as).await?;
    }
    transaction.commit().await?;
    session.flash("success", format!("Ticket {id} is open."));
    Ok(Redirect::to(url!(show, id = id)?).into_response())
}

async fn ticket_page(db: &SqlitePool, id: i64, form: Invalid) -> Result<Value> {
    Ok(json!({
        "ticket": tickets::by_id(db, id).await?,
        "attachments": tickets::attachments(db, id).await?,
        "comments": comments::list(db, id).await?,
        "form": form,
    }))
}

#[get("/:id", group = Tickets)]
pub async fn show(id: i64, htmx: Htmx, db: State<SqlitePool>) -> Result<Template> {
    let page = ticket_page(&db, id, Invalid::default()).await?;
    Ok(if htmx.wants_fragment() {
        template!("tickets/show.html#comments", page)
    } else {
        template!("tickets/show.html", page)
    })
}

#[post("/:id/comments", group = Tickets)]
pub async fn comment(
    id: i64,
    user: Local<User>,
    htmx: Htmx,
    db: State<SqlitePool>,
    live: Topics<Comment>,
    Submitted(form): Submitted<Valid<Form<NewComment>>>,
) -> Result<Response> {
    let (status, form) = match form {
        Ok(new) => {
            comments::add(&db, &live, id, &user, &new).await?;
            (StatusCode::OK, Invalid::default())
        }
        Err(invalid) => (StatusCode::UNPROCESSABLE_ENTITY, invalid),
    };
    let page = ticket_page(&db, id, form).await?;
    Ok(if htmx.wants_fragment() {
        (status, template!("tickets/show.html#reply", page)).into_response()
    } else if status.is_success() {
        Redirect::to(url!(show, id = id)?).into_response()
    } else {
        (status, template!("tickets/show.html", page)).into_response()
    })
}

/// The page fetches its comments again after each event, so a gap needs no handling of its own.
#[get("/:id/events", group = Tickets)]
async fn events(id: i64, live: Topics<Comment>) -> Sse {
    let comments = live.subscribe(id).await;
    comments.render(|comment| Ok(Some(Event::new(comment.id.to_string()).event("commented"))))
}

#[derive(Serialize, Deserialize)]
pub struct Status {
    pub is_open: bool,
}

#[post("/:id/status", group = Tickets)]
async fn set_status(id: i64, db: State<SqlitePool>, status: Form<Status>) -> Result<Redirect> {
    let ticket = tickets::by_id(&db, id).await?;
    if !tickets::set_open(&db, &ticket, status.is_open).await? {
        return Err(Error::conflict(
            "somebody else has just changed this ticket",
        ));
    }
    Ok(Redirect::to(url!(show, id = id)?))
}

#[get("/attachments/:id", group = LoggedIn)]
pub async fn download(
    id: i64,
    headers: HeaderMap,
    db: State<SqlitePool>,
    folder: State<AttachmentFolder>,
) -> Result<Option<File>> {
    let Some(attachment) = tickets::attachment(&db, id).await? else {
        return Ok(None);
    };
    let file = File::open_in(&folder.0, attachment.stored_as).await?;
    Ok(Some(file.download(attachment.name).for_request(&headers)))
}
