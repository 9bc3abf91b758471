//! Counts in Redis. `docs/stored-formats.md` has the layout.

use std::sync::Arc;
use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use sha2::{Digest, Sha256};

use super::Usage;
use super::key::Key;
use crate::batteries::redis::{Link, Redis, Resend, script};

/// Only Redis's clock counts, so the machines' clocks need not agree.
const COUNT: &str = "local count = (redis.call('GET', KEYS[1]) or 0) + 1
    if count <= tonumber(ARGV[2]) then redis.call('INCR', KEYS[1]) end
    if redis.call('PTTL', KEYS[1]) < 0 then redis.call('PEXPIRE', KEYS[1], ARGV[1]) end
    local left = redis.call('PTTL', KEYS[1])
    return {count, left < 0 and tonumber(ARGV[1]) or left}";

pub(super) struct SharedCounts {
    pub(super) link: Arc<Link>,
    name: String,
}

impl SharedCounts {
    pub(super) fn new(redis: Redis, name: String) -> Self {
        let link = Link::new(redis, "this process counts requests by itself");
        Self { link, name }
    }

    /// `None` if Redis is down or refuses the call. The link has logged that.
    pub(super) async fn count(&self, key: &Key, quota: u32, window: Duration) -> Option<Usage> {
        let client = match key {
            Key::Network(address) => format!("ip:{address}"),
            // It may be a secret, and of any length.
            Key::Chosen(text) => format!("key:{}", URL_SAFE_NO_PAD.encode(Sha256::digest(text))),
        };
        let (name, millis) = (&self.name, window.as_millis().to_string());
        let key = format!("linkroute:rate:v1:{name}:{millis}:{client}");
        let call = script(COUNT, &key, &[&millis, &quota.to_string()]);
        let (count, left) = self.link.run(&call, Resend::Safe).await.ok()?;
        Some(Usage {
            count,
            closes_in: Duration::from_millis(left),
        })
    }
}
