//! The environment variables, and the services that they name. The README lists them.

use std::path::PathBuf;

use linkroute::auth::{LoginProvider, Oidc};
use linkroute::idempotency::Idempotency;
use linkroute::prelude::*;
use linkroute::session::{PostgresStore, RedisStore, SessionStore, Sessions, SqliteStore};
use linkroute::topics::Hub;
use serde::Deserialize;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode};
use sqlx::{PgPool, SqlitePool};

use crate::tickets::AttachmentFolder;
use crate::users::User;

#[derive(Deserialize)]
#[serde(default)]
pub struct Settings {
    pub data_folder: PathBuf,
    pub public_url: String,
    pub shared_url: Option<String>,
    pub oidc_issuer: Option<String>,
    pub oidc_client_id: Option<String>,
    pub oidc_client_secret: Option<String>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            data_folder: [crate::HOME, "data"].iter().collect(),
            public_url: "http://localhost:3000".to_owned(),
            shared_url: None,
            oidc_issuer: None,
            oidc_client_id: None,
            oidc_client_secret: None,
        }
    }
}

/// What several instances have in common, besides the data folder.
pub struct Shared {
    pub sessions: Sessions,
    pub idempotency: Idempotency,
    pub hub: Hub,
}

impl Shared {
    fn new(store: impl SessionStore + Clone, hub: Hub) -> Self {
        let idempotency = Idempotency::new(|user: Local<User>| Some(user.id));
        Self {
            sessions: Sessions::new().store(store.clone()),
            idempotency: idempotency.store(store),
            hub,
        }
    }
}

impl Settings {
    pub async fn database(&self) -> Result<SqlitePool> {
        tokio::fs::create_dir_all(&self.data_folder).await?;
        let options = SqliteConnectOptions::new()
            .filename(self.data_folder.join("helpdesk.db"))
            .create_if_missing(true)
            .journal_mode(SqliteJournalMode::Wal);
        let db = SqlitePool::connect_with(options).await?;
        sqlx::migrate!().run(&db).await?;
        Ok(db)
    }

    pub fn attachments(&self) -> AttachmentFolder {
        AttachmentFolder(self.data_folder.join("attachments"))
    }

    pub async fn shared(&self) -> Result<Shared> {
        Ok(match self.shared_url.as_deref() {
            None => {
                let store = SqliteStore::open(self.data_folder.join("sessions.db")).await?;
                Shared::new(store, Hub::memory())
            }
            Some(url) if url.starts_with("postgres") => {
                let pool = PgPool::connect(url).await?;
                Shared::new(PostgresStore::new(pool.clone()).await?, Hub::postgres(pool))
            }
            Some(url) => Shared::new(RedisStore::new(url), Hub::redis(url)),
        })
    }

    pub async fn provider(&self) -> Result<Option<LoginProvider>> {
        match (
            &self.oidc_issuer,
            &self.oidc_client_id,
            &self.oidc_client_secret,
        ) {
            (None, None, None) => Ok(None),
            (Some(issuer), Some(id), Some(secret)) => {
                let oidc = Oidc::new(issuer, [id]);
                Ok(Some(
                    LoginProvider::discover("company", oidc, secret).await?,
                ))
            }
            _ => Err(Error::internal(
                "set all of OIDC_ISSUER, OIDC_CLIENT_ID and OIDC_CLIENT_SECRET, or none",
            )),
        }
    }
}
