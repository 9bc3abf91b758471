use std::sync::{Arc, LazyLock};
use std::time::Duration;

use redis::Script;

use super::SessionStore;
use crate::batteries::shared::redis::{RedisConnection, Retry};
use crate::{Description, Result};

static LOAD: LazyLock<Script> = LazyLock::new(|| {
    Script::new(
        "redis.call('PEXPIRE', KEYS[1], ARGV[1])
        return redis.call('GET', KEYS[1])",
    )
});

/// No record is empty, so the empty string stands for none.
static SWAP: LazyLock<Script> = LazyLock::new(|| {
    Script::new(
        "if (redis.call('GET', KEYS[1]) or '') ~= ARGV[2] then return 0 end
        if ARGV[3] == '' then redis.call('DEL', KEYS[1])
        else redis.call('SET', KEYS[1], ARGV[3], 'PX', ARGV[1]) end
        return 1",
    )
});

/// Keeps sessions in Redis, where several machines share them.
///
/// It connects on first use, and again whenever the connection is lost. While Redis is away, the
/// requests that need a stored session get 503 within a second, and nobody is logged out.
///
/// ```
/// use linkroute::session::{RedisStore, Sessions};
///
/// let sessions = Sessions::new().store(RedisStore::new("redis://127.0.0.1:6379"));
/// ```
#[derive(Clone, Debug)]
#[must_use = "give it to `Sessions::store`"]
pub struct RedisStore {
    link: Arc<RedisConnection>,
    namespace: String,
}

impl RedisStore {
    /// A store at a URL such as `redis://:password@host:6379/0`. `rediss://` needs the `tls` feature.
    pub fn new(url: impl AsRef<str>) -> Self {
        Self {
            link: RedisConnection::new(url.as_ref(), "sessions answer 503"),
            namespace: "default".to_owned(),
        }
    }

    /// Keeps these sessions apart from those of other apps in the same Redis database, which would
    /// otherwise accept each other's logins. The default is `default`.
    pub fn namespace(mut self, name: impl Into<String>) -> Self {
        self.namespace = name.into();
        self
    }

    fn call<'a>(
        &self,
        script: &'a Script,
        key: &str,
        ttl: Duration,
    ) -> redis::ScriptInvocation<'a> {
        let mut call = script.key(format!("linkroute:session:v1:{}:{key}", self.namespace));
        call.arg(ttl.as_millis().to_string());
        call
    }
}

impl SessionStore for RedisStore {
    async fn load(&self, key: &str, ttl: Duration) -> Result<Option<String>> {
        let call = self.call(&LOAD, key, ttl);
        self.link.run(&call, Retry::Safe).await
    }

    async fn swap(
        &self,
        key: &str,
        old: Option<&str>,
        new: Option<&str>,
        ttl: Duration,
    ) -> Result<bool> {
        let mut call = self.call(&SWAP, key, ttl);
        call.arg(old.unwrap_or("")).arg(new.unwrap_or(""));
        // Repeating a replacement that did arrive would report a conflict, and the change would be
        // made twice. It always follows a load, which has just tried the connection.
        let repeat = old.map_or(Retry::Safe, |_| Retry::Never);
        self.link.run(&call, repeat).await
    }

    fn describe(&self, description: &mut Description) {
        self.link.describe(description);
    }
}
