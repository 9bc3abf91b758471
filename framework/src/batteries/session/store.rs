//! The interface of a session store.

use std::pin::Pin;
use std::time::Duration;

use crate::{Description, Result};

/// Stores text by key, with an expiry. Implement it to keep sessions in another database.
///
/// Keys are 43 URL-safe characters. The text is JSON, which must come back byte for byte. If a
/// method fails, the request gets 503. The manual's page on sessions has a whole store; this one
/// logs the writes of another.
///
/// ```
/// use linkroute::Result;
/// use linkroute::session::SessionStore;
/// use std::time::Duration;
///
/// struct Logged<S>(S);
///
/// impl<S: SessionStore> SessionStore for Logged<S> {
///     async fn load(&self, key: &str, ttl: Duration) -> Result<Option<String>> {
///         self.0.load(key, ttl).await
///     }
///
///     async fn swap(
///         &self,
///         key: &str,
///         old: Option<&str>,
///         new: Option<&str>,
///         ttl: Duration,
///     ) -> Result<bool> {
///         println!("writing {} bytes", new.map_or(0, str::len));
///         self.0.swap(key, old, new, ttl).await
///     }
/// }
/// ```
///
/// # Rules for a store
///
/// - `swap` returns `Ok(false)` only when the stored text is not `old`; linkroute then loads it
///   and tries again. Return any failure as an error, and do not retry a swap that may have been
///   applied.
/// - Keep the text in a `TEXT` column, and not in `JSONB`. It can be up to 4 KiB longer than the
///   `max_size` of `Sessions`.
/// - Use the `ttl` of each call, because it is not the same for all keys. Delete expired rows
///   from time to time.
/// - Also implement `peek`. Without it, an open WebSocket keeps its session from going idle.
pub trait SessionStore: Send + Sync + 'static {
    /// Returns the record under `key`, unless it has expired, and keeps it for `ttl` from now.
    fn load(&self, key: &str, ttl: Duration)
    -> impl Future<Output = Result<Option<String>>> + Send;

    /// In one atomic step: if the record under `key` is `old`, replaces it with `new`, keeps that
    /// for `ttl`, and returns true. `None` means no record; `old` and `new` are never both `None`.
    fn swap(
        &self,
        key: &str,
        old: Option<&str>,
        new: Option<&str>,
        ttl: Duration,
    ) -> impl Future<Output = Result<bool>> + Send;

    /// Returns the record under `key` as `load` does, but leaves its expiry alone.
    ///
    /// An open WebSocket or event stream calls it every few seconds. The default calls `load`, with
    /// which such a stream keeps its session from reaching the idle timeout.
    fn peek(
        &self,
        key: &str,
        ttl: Duration,
    ) -> impl Future<Output = Result<Option<String>>> + Send {
        self.load(key, ttl)
    }

    /// Names this app among several that keep their sessions under the same keys, so that none
    /// accepts another's. The default is `None`. Changing it logs everybody out.
    fn tenant(&self) -> Option<String> {
        None
    }

    /// Declares any problem with the store's settings.
    fn describe(&self, _description: &mut Description) {}
}

type Answer<'a, T> = Pin<Box<dyn Future<Output = Result<T>> + Send + 'a>>;

/// A [`SessionStore`] that can be boxed.
pub(in crate::batteries) trait AnyStore: Send + Sync {
    fn load_boxed<'a>(&'a self, key: &'a str, ttl: Duration) -> Answer<'a, Option<String>>;

    fn peek_boxed<'a>(&'a self, key: &'a str, ttl: Duration) -> Answer<'a, Option<String>>;

    fn swap_boxed<'a>(
        &'a self,
        key: &'a str,
        old: Option<&'a str>,
        new: Option<&'a str>,
        ttl: Duration,
    ) -> Answer<'a, bool>;

    fn describe_boxed(&self, description: &mut Description);
}

impl<S: SessionStore> AnyStore for S {
    fn load_boxed<'a>(&'a self, key: &'a str, ttl: Duration) -> Answer<'a, Option<String>> {
        Box::pin(self.load(key, ttl))
    }

    fn peek_boxed<'a>(&'a self, key: &'a str, ttl: Duration) -> Answer<'a, Option<String>> {
        Box::pin(self.peek(key, ttl))
    }

    fn swap_boxed<'a>(
        &'a self,
        key: &'a str,
        old: Option<&'a str>,
        new: Option<&'a str>,
        ttl: Duration,
    ) -> Answer<'a, bool> {
        Box::pin(self.swap(key, old, new, ttl))
    }

    fn describe_boxed(&self, description: &mut Description) {
        self.describe(description);
    }
}
