use std::sync::Arc;
use std::time::Duration;

use super::SessionStore;
use crate::batteries::redis::{Link, Redis, Resend, script};
use crate::{Description, Result};

/// A primary that takes no writes, for lack of replicas or of disk space, can still be read. A
/// replica must fail, because it may have missed a logout.
const LOAD: &str = "local failure = redis.pcall('PEXPIRE', KEYS[1], ARGV[1])
    if type(failure) == 'table' and not failure.err:find('NOREPLICAS') and not failure.err:find('MISCONF') then
        return failure
    end
    return redis.call('GET', KEYS[1])";

const PEEK: &str = "return redis.call('GET', KEYS[1])";

/// No record is empty, so the empty string stands for none.
const SWAP: &str = "if (redis.call('GET', KEYS[1]) or '') ~= ARGV[2] then return 0 end
    if ARGV[3] == '' then redis.call('DEL', KEYS[1])
    else redis.call('SET', KEYS[1], ARGV[3], 'PX', ARGV[1]) end
    return 1";

/// Keeps sessions in Redis, where several machines share them.
///
/// It connects on first use, and again after a lost connection or a failover. While Redis is down,
/// the requests that need a stored session get 503, and nobody is logged out.
///
/// ```
/// use linkroute::session::{RedisStore, Sessions};
///
/// let sessions = Sessions::new().store(RedisStore::new("redis://127.0.0.1:6379"));
/// ```
#[derive(Clone, Debug)]
#[must_use = "give it to `Sessions::store`"]
pub struct RedisStore {
    link: Arc<Link>,
    namespace: String,
}

impl RedisStore {
    /// A store at a URL, or at a [`Redis`] with a client of your own. A malformed URL is a
    /// start-up error.
    pub fn new(redis: impl Into<Redis>) -> Self {
        Self {
            link: Link::new(redis.into(), "requests that need the store get 503"),
            namespace: "default".to_owned(),
        }
    }

    /// Keeps these sessions apart from those of other apps in the same Redis database, which would
    /// otherwise accept each other's logins. The default is `default`.
    pub fn namespace(mut self, name: impl Into<String>) -> Self {
        self.namespace = name.into();
        self
    }

    fn redis_key(&self, key: &str) -> String {
        format!("linkroute:session:v1:{}:{key}", self.namespace)
    }
}

impl SessionStore for RedisStore {
    async fn load(&self, key: &str, ttl: Duration) -> Result<Option<String>> {
        let call = script(LOAD, &self.redis_key(key), &[&ttl.as_millis().to_string()]);
        self.link.run(&call, Resend::Safe).await
    }

    async fn peek(&self, key: &str, _: Duration) -> Result<Option<String>> {
        let call = script(PEEK, &self.redis_key(key), &[]);
        self.link.run(&call, Resend::Safe).await
    }

    async fn swap(
        &self,
        key: &str,
        old: Option<&str>,
        new: Option<&str>,
        ttl: Duration,
    ) -> Result<bool> {
        let millis = ttl.as_millis().to_string();
        let arguments = [&millis, old.unwrap_or(""), new.unwrap_or("")];
        let call = script(SWAP, &self.redis_key(key), &arguments);
        // Repeating a replacement that did arrive would report a conflict, and the change would be
        // made twice. A replacement always follows a load, so the connection has just been tested.
        let resend = old.map_or(Resend::Safe, |_| Resend::Never);
        self.link.run(&call, resend).await
    }

    fn describe(&self, description: &mut Description) {
        self.link.describe(description);
    }
}
