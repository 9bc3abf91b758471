//! Articles: one at a time here, and as lists and favorites in the modules below.

pub mod favorites;
pub mod lists;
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

#[derive(Deserialize, Serialize, JsonSchema, Validate)]
#[schemars(inline)]
pub struct Sent<T: Validate<Context = ()>> {
    #[garde(dive)]
    pub article: T,
}

type Title = Filled<200>;
type Summary = Filled<1000>;
type Markdown = Filled<100_000>;

#[derive(Default, Deserialize, Serialize, JsonSchema, Validate)]
#[garde(transparent)]
#[schemars(inline)]
pub struct TagList(#[garde(length(max = 20), dive)] pub Vec<Filled<64>>);

impl TagList {
    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

#[derive(Deserialize, Serialize, JsonSchema, Validate)]
#[serde(rename_all = "camelCase")]
pub struct NewArticle {
    #[garde(dive)]
    pub title: Title,
    #[garde(dive)]
    pub description: Summary,
    #[garde(dive)]
    pub body: Markdown,
    #[garde(dive)]
    #[serde(default, skip_serializing_if = "TagList::is_empty")]
    pub tag_list: TagList,
}

/// What is left out stays as it is.
#[derive(Default, Deserialize, Serialize, JsonSchema, Validate)]
#[serde(default, rename_all = "camelCase")]
pub struct ArticleChanges {
    #[garde(dive)]
    #[serde(skip_serializing_if = "Change::is_absent")]
    pub title: Change<Title>,
    #[garde(dive)]
    #[serde(skip_serializing_if = "Change::is_absent")]
    pub description: Change<Summary>,
    #[garde(dive)]
    #[serde(skip_serializing_if = "Change::is_absent")]
    pub body: Change<Markdown>,
    #[garde(dive)]
    #[serde(skip_serializing_if = "Change::is_absent")]
    pub tag_list: Change<TagList>,
}

#[derive(Deserialize, Serialize, JsonSchema)]
pub struct ArticleBody {
    pub article: Article,
}

/// Shows an article.
#[get("/:slug", group = Articles, public)]
pub async fn show_article(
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
pub async fn create_article(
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
pub async fn update_article(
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
pub async fn delete_article(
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
