//! Reading and writing posts.

use linkroute::multipart::{UploadedFile, Uploads};
use linkroute::openapi::{JsonSchema, schemars};
use linkroute::pages::{Deferred, Lazy, Locale, Page, props};
use linkroute::prelude::*;
use linkroute::session::Session;
use linkroute::validate::Valid;
use serde::{Deserialize, Serialize};

use crate::store::{Post, Store};

#[derive(Serialize, JsonSchema)]
struct Index {
    posts: Lazy<Vec<Post>>,
}
props!("Blog/Index", Index);

#[get("/")]
async fn index(store: State<Store>) -> Result<Page<Index>> {
    let posts = Lazy::new(async move { Ok(store.newest_first().await) });
    Page::of(Index { posts }).await
}

#[derive(Serialize, JsonSchema)]
pub struct Show {
    post: Post,
    /// Other posts, which arrive once this one is showing.
    more: Deferred<Vec<Post>>,
}
props!("Blog/Show", Show);

#[get("/posts/:id")]
pub async fn show(id: usize, store: State<Store>) -> Result<Page<Show>> {
    let post = store
        .get(id)
        .await
        .ok_or_else(|| Error::not_found("There is no such post."))?;
    let more = Deferred::new(async move {
        let posts = store.newest_first().await.into_iter();
        Ok(posts.filter(|other| other.id != id).take(2).collect())
    });
    Page::of(Show { post, more }).await
}

/// The same page as plain HTML, which ships no script.
#[get("/posts/:id/plain")]
async fn plain(id: usize, store: State<Store>) -> Result<Page<Show>> {
    Ok(show(id, store).await?.script(false))
}

#[derive(Deserialize, Serialize, JsonSchema, garde::Validate)]
pub struct Draft {
    #[garde(custom(between(3, 80)))]
    pub title: String,
    #[garde(custom(between(2, 20)), alphanumeric)]
    pub topic: String,
    #[garde(custom(between(20, 5000)))]
    pub text: String,
    /// More paragraphs, from a file.
    #[garde(skip)]
    pub appendix: Option<UploadedFile>,
}

fn between(min: usize, max: usize) -> impl FnOnce(&str, &()) -> garde::Result {
    move |text, ()| {
        let fits = (min..=max).contains(&text.trim().chars().count());
        fits.then_some(())
            .ok_or_else(|| garde::Error::new(format!("Write {min} to {max} characters.")))
    }
}

fn text_files() -> Uploads {
    Uploads::new().extensions(["txt"]).max_file_size(10_000)
}

#[post("/posts", middleware(text_files()))]
pub async fn create(
    draft: Valid<Payload<Draft>>,
    store: State<Store>,
    session: Session,
    locale: Locale,
) -> Result<Redirect> {
    let mut text = draft.text.clone();
    if let Some(appendix) = &draft.appendix {
        text.extend(["\n", &String::from_utf8_lossy(&appendix.bytes().await?)]);
    }
    let id = store.add(&draft.title, &draft.topic, &text).await;
    session.flash("success", message!(locale, "published")?);
    Ok(Redirect::to(url!(show, id = id)?))
}
