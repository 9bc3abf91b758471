//! A channel in `PostgreSQL`, by `LISTEN` and `NOTIFY`.

use std::time::Duration;

use sqlx::postgres::{PgListener, PgPool, PgPoolOptions};
use tokio::time::timeout;

use super::hub::check_size;
use crate::{Error, Result};

const MAX_PAYLOAD: usize = 7999;
const NOTIFY_TIMEOUT: Duration = Duration::from_secs(10);

/// All schemas of a database share its channels, so the name depends on the schema as well as on
/// the namespace, `$1`. It is a hash, because a name has at most 63 bytes.
macro_rules! channel {
    () => {
        "'linkroute_topics_' || left(encode(sha256(
            convert_to(concat(current_schema(), ':', $1::text), 'UTF8')), 'hex'), 32)"
    };
}

pub(super) async fn notify(pool: &PgPool, namespace: &str, text: &str) -> Result<()> {
    check_size(text.len(), MAX_PAYLOAD)?;
    let notify = sqlx::query(concat!("SELECT pg_notify(", channel!(), ", $2)"));
    let notify = notify.bind(namespace).bind(text).execute(pool);
    let cause = match timeout(NOTIFY_TIMEOUT, notify).await {
        Ok(Ok(_)) => return Ok(()),
        Ok(Err(cause)) => cause.to_string(),
        Err(_) => format!("no answer in {NOTIFY_TIMEOUT:?}"),
    };
    Err(Error::service_unavailable(format!("PostgreSQL: {cause}")))
}

pub(super) async fn listen(pool: &PgPool, namespace: &str) -> Result<Box<PgListener>> {
    let channel = sqlx::query_scalar(concat!("SELECT ", channel!())).bind(namespace);
    let channel: String = channel.fetch_one(pool).await?;
    // A listener never gives its connection back, so it takes none of the app's.
    let own = PgPoolOptions::new().max_lifetime(None).idle_timeout(None);
    let own = own.connect_lazy_with((*pool.connect_options()).clone());
    let mut listener = PgListener::connect_with(&own).await?;
    listener.eager_reconnect(false);
    listener.listen(&channel).await?;
    Ok(Box::new(listener))
}

/// `recv` is not used, because it reconnects without saying so.
pub(super) async fn next(listener: &mut PgListener) -> Result<String> {
    match listener.try_recv().await? {
        Some(notification) => Ok(notification.payload().to_owned()),
        None => Err(Error::internal("PostgreSQL closed the connection")),
    }
}
