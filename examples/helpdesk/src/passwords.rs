//! Password hashes.

use argon2::{Argon2, PasswordHasher, PasswordVerifier};
use linkroute::Result;
use tokio::sync::Semaphore;
use tokio::task::spawn_blocking;

/// Each hash takes 19 MiB and a thread, so only a few run at once.
static TURNS: Semaphore = Semaphore::const_new(4);

pub async fn hash(password: String) -> Result<String> {
    let _turn = TURNS.acquire().await?;
    let hash = spawn_blocking(move || Argon2::default().hash_password(password.as_bytes()));
    Ok(hash.await??.to_string())
}

pub async fn matches(password: String, hash: String) -> Result<bool> {
    let _turn = TURNS.acquire().await?;
    let check = move || Argon2::default().verify_password(password.as_bytes(), hash.as_str());
    Ok(spawn_blocking(check).await?.is_ok())
}
