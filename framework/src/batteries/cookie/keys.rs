use std::fmt;

use cookie::Key;

use crate::StartError;

const MIN_SECRET_BYTES: usize = 32;

/// The secrets behind signed and encrypted cookies. Give it to [`App::state`](crate::App::state).
///
/// ```
/// use linkroute::cookie::CookieKeys;
///
/// let keys = CookieKeys::new("32 or more random bytes, from the environment")?
///     .previous("the secret that was in use until last week")?;
/// # Ok::<(), linkroute::StartError>(())
/// ```
#[derive(Clone)]
pub struct CookieKeys {
    pub(super) current: Key,
    previous: Vec<Key>,
}

impl CookieKeys {
    /// Derives the keys that write and read cookies from a random secret.
    ///
    /// # Errors
    ///
    /// If the secret is shorter than 32 bytes.
    pub fn new(secret: impl AsRef<[u8]>) -> Result<Self, StartError> {
        Ok(Self {
            current: derive(secret.as_ref())?,
            previous: Vec::new(),
        })
    }

    /// Also reads the cookies that were written with an earlier secret. Call it once for each.
    ///
    /// # Errors
    ///
    /// If the secret is shorter than 32 bytes.
    pub fn previous(mut self, secret: impl AsRef<[u8]>) -> Result<Self, StartError> {
        self.previous.push(derive(secret.as_ref())?);
        Ok(self)
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Key> {
        std::iter::once(&self.current).chain(&self.previous)
    }
}

fn derive(secret: &[u8]) -> Result<Key, StartError> {
    match secret.len() {
        MIN_SECRET_BYTES.. => Ok(Key::derive_from(secret)),
        length => Err(StartError::new(format!(
            "a `CookieKeys` secret has {length} bytes and needs at least {MIN_SECRET_BYTES}; \
             make one with `openssl rand -base64 32`"
        ))),
    }
}

impl fmt::Debug for CookieKeys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CookieKeys").finish_non_exhaustive()
    }
}
