//! Lists of articles, and of their tags.

use garde::Validate;
use linkroute::openapi::{JsonSchema, schemars};
use linkroute::prelude::*;
use linkroute::validate::Valid;
use serde::{Deserialize, Serialize};

use super::Articles;
use super::store::{Preview, preview_columns};
use crate::Api;
use crate::auth::{User, Viewer, require_user};
use crate::db::Db;
use crate::errors::ServerError;
use crate::profiles::profile_columns;

#[derive(Default, Deserialize, Serialize, JsonSchema)]
pub struct Filter {
    /// Only articles with this tag.
    pub tag: Option<String>,
    /// Only articles by the user of this name.
    pub author: Option<String>,
    /// Only the favorites of the user of this name.
    pub favorited: Option<String>,
    #[serde(skip)]
    pub followed_by: Option<i64>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema, Validate)]
pub struct Page {
    /// How many articles to show. The default is 20.
    #[garde(range(min = 1, max = 1000))]
    pub limit: Option<u32>,
    /// How many articles to skip.
    #[garde(skip)]
    pub offset: Option<u32>,
}

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct ArticleList {
    pub articles: Vec<Preview>,
    /// How many there are on all pages together.
    pub articles_count: i64,
}

/// Lists articles, the newest first.
#[get("/", group = Articles, public)]
pub async fn list_articles(
    filter: Query<Filter>,
    page: Valid<Query<Page>>,
    Viewer(viewer): Viewer,
    db: State<Db>,
) -> Result<Json<ArticleList>, ServerError> {
    Ok(Json(list(&db, &filter, &page, viewer).await?))
}

/// Lists the articles of the users that you follow, the newest first.
#[get("/feed", group = Articles, middleware(require_user))]
pub async fn feed(
    page: Valid<Query<Page>>,
    user: Local<User>,
    db: State<Db>,
) -> Result<Json<ArticleList>, ServerError> {
    let filter = Filter {
        followed_by: Some(user.id),
        ..Filter::default()
    };
    Ok(Json(list(&db, &filter, &page, Some(user.id)).await?))
}

/// A query of the articles that pass a [`Filter`], with the viewer's id bound first.
macro_rules! matching {
    ($columns:expr, $rest:literal, $filter:expr, $viewer:expr) => {
        sqlx::query_as(concat!(
            "SELECT ",
            $columns,
            " FROM articles JOIN users ON users.id = author_id
            WHERE (?2 IS NULL OR articles.id IN (SELECT article_id FROM tags WHERE name = ?2))
            AND (?3 IS NULL OR users.username = ?3)
            AND (?4 IS NULL OR articles.id IN (
                SELECT article_id FROM favorites JOIN users ON users.id = user_id WHERE username = ?4
            ))
            AND (?5 IS NULL OR author_id IN (SELECT followed_id FROM follows WHERE follower_id = ?5)) ",
            $rest
        ))
        .bind($viewer)
        .bind(&$filter.tag)
        .bind(&$filter.author)
        .bind(&$filter.favorited)
        .bind($filter.followed_by)
    };
}

async fn list(
    db: &Db,
    filter: &Filter,
    page: &Page,
    viewer: Option<i64>,
) -> sqlx::Result<ArticleList> {
    let mut tx = db.read().await?;
    let articles = matching!(
        preview_columns!(),
        "ORDER BY articles.id DESC LIMIT ?6 OFFSET ?7",
        filter,
        viewer
    )
    .bind(page.limit.unwrap_or(20))
    .bind(page.offset.unwrap_or(0))
    .fetch_all(&mut *tx)
    .await?;
    let (articles_count,) = matching!("count(*)", "", filter, viewer)
        .fetch_one(&mut *tx)
        .await?;
    Ok(ArticleList {
        articles,
        articles_count,
    })
}

/// What articles are about.
#[group("/tags", parent = Api)]
struct Tags;

#[derive(Deserialize, Serialize, JsonSchema)]
pub struct TagsInUse {
    pub tags: Vec<String>,
}

/// Lists the tags in use, the most used first.
#[get("/", group = Tags, public)]
pub async fn list_tags(db: State<Db>) -> Result<Json<TagsInUse>, ServerError> {
    let tags =
        sqlx::query_scalar("SELECT name FROM tags GROUP BY name ORDER BY count(*) DESC, name")
            .fetch_all(&mut *db.read().await?)
            .await?;
    Ok(Json(TagsInUse { tags }))
}
