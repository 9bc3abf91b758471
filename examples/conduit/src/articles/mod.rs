//! Articles: one at a time here, and as lists and favorites in the modules below.

mod favorites;
mod lists;
mod store;

use garde::Validate;
use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use linkroute::validate::Valid;
use serde::{Deserialize, Serialize};
use sqlx::SqliteConnection;

pub use self::store::key;
use self::store::{Article, Key};
use crate::Api;
use crate::auth::{User, Viewer, require_user};
use crate::db::Db;
use crate::errors::{EditError, FindError, ServerError};
use crate::input::{Change, Filled};

/// Reading and writing articles.
#[group("/articles", parent = Api)]
pub struct Articles;

#[derive(Deserialize, JsonSchema, Validate)]
#[schemars(inline)]
struct Sent<T: Validate<Context = ()>> {
    #[garde(dive)]
    article: T,
}

type Title = Filled<200>;
type Summary = Filled<1000>;
type Markdown = Filled<100_000>;

#[derive(Default, Deserialize, JsonSchema, Validate)]
#[garde(transparent)]
#[schemars(inline)]
struct TagList(#[garde(length(max = 20), dive)] Vec<Filled<64>>);

#[derive(Deserialize, JsonSchema, Validate)]
#[serde(rename_all = "camelCase")]
struct NewArticle {
    #[garde(dive)]
    title: Title,
    #[garde(dive)]
    description: Summary,
    #[garde(dive)]
    body: Markdown,
    #[garde(dive)]
    #[serde(default)]
    tag_list: TagList,
}

/// What is left out stays as it is.
#[derive(Default, Deserialize, JsonSchema, Validate)]
#[serde(default, rename_all = "camelCase")]
struct ArticleChanges {
    #[garde(dive)]
    title: Change<Title>,
    #[garde(dive)]
    description: Change<Summary>,
    #[garde(dive)]
    body: Change<Markdown>,
    #[garde(dive)]
    tag_list: Change<TagList>,
}

#[derive(Serialize, JsonSchema)]
struct ArticleBody {
    article: Article,
}

/// Shows an article.
#[get("/:slug", group = Articles, public)]
async fn show_article(
    slug: &str,
    Viewer(viewer): Viewer,
    db: State<Db>,
) -> Result<Json<ArticleBody>, FindError> {
    let mut tx = db.read().await?;
    let key = key(&mut tx, slug).await?.ok_or(FindError::NoArticle)?;
    let article = store::load(&mut tx, key.id, viewer).await?;
    Ok(Json(ArticleBody { article }))
}

/// Publishes an article.
#[post("/", group = Articles, middleware(require_user))]
async fn create_article(
    user: Local<User>,
    db: State<Db>,
    Valid(Json(sent)): Valid<Json<Sent<NewArticle>>>,
) -> Result<Created<Json<ArticleBody>>, ServerError> {
    let mut tx = db.write().await?;
    let id = store::insert(&mut tx, user.id, sent.article).await?;
    let article = store::load(&mut tx, id, Some(user.id)).await?;
    tx.commit().await?;
    Ok(Created(Json(ArticleBody { article })))
}

/// Changes an article of yours.
///
/// A new title gives it a new slug.
#[put("/:slug", group = Articles, middleware(require_user))]
async fn update_article(
    slug: &str,
    user: Local<User>,
    db: State<Db>,
    Valid(Json(sent)): Valid<Json<Sent<ArticleChanges>>>,
) -> Result<Json<ArticleBody>, EditError> {
    let mut tx = db.write().await?;
    let key = own(&mut tx, slug, &user).await?;
    store::update(&mut tx, key.id, sent.article).await?;
    let article = store::load(&mut tx, key.id, Some(user.id)).await?;
    tx.commit().await?;
    Ok(Json(ArticleBody { article }))
}

/// Deletes an article of yours, with its comments.
#[delete("/:slug", group = Articles, middleware(require_user))]
async fn delete_article(
    slug: &str,
    user: Local<User>,
    db: State<Db>,
) -> Result<NoContent, EditError> {
    let mut tx = db.write().await?;
    let key = own(&mut tx, slug, &user).await?;
    store::delete(&mut tx, key.id).await?;
    tx.commit().await?;
    Ok(NoContent)
}

async fn own(tx: &mut SqliteConnection, slug: &str, user: &User) -> Result<Key, EditError> {
    match key(tx, slug).await? {
        Some(key) if key.author_id == user.id => Ok(key),
        Some(_) => Err(EditError::NotYourArticle),
        None => Err(EditError::NoArticle),
    }
}
