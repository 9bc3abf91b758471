//! Hashes passwords with Argon2id, away from the threads that serve requests.

use std::num::NonZero;
use std::sync::Arc;

use argon2::Argon2;
use argon2::password_hash::{self, PasswordHasher, PasswordVerifier, phc::PasswordHash};
use linkroute::Result;
use tokio::sync::Semaphore;
use unicode_normalization::UnicodeNormalization;

/// Each hash takes 19 MiB and a core, so only as many run at once as there are cores.
pub struct Passwords(Arc<Semaphore>);

impl Passwords {
    pub fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        Self(Arc::new(Semaphore::new(cores)))
    }

    pub async fn hash(&self, password: String) -> Result<String> {
        self.run(move || {
            Ok(Argon2::default()
                .hash_password(&normalised(&password))?
                .to_string())
        })
        .await
    }

    pub async fn matches(&self, password: String, hash: &str) -> Result<bool> {
        let hash = PasswordHash::new(hash)?;
        self.run(
            move || match Argon2::default().verify_password(&normalised(&password), &hash) {
                Ok(()) => Ok(true),
                Err(password_hash::Error::PasswordInvalid) => Ok(false),
                Err(other) => Err(other.into()),
            },
        )
        .await
    }

    async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let turn = Arc::clone(&self.0).acquire_owned().await?;
        // The work goes on if the client leaves, so it is the work that holds the turn.
        let task = tokio::task::spawn_blocking(move || {
            let _turn = turn;
            work()
        });
        task.await?
    }
}

/// One keyboard sends `ä` as one character, and another as two.
fn normalised(password: &str) -> Vec<u8> {
    password.nfkc().collect::<String>().into_bytes()
}
