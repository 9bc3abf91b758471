//! Redis Cluster. The `redis` crate keeps the map of slots, and sends each call to its shard.
//!
//! Its retries are off, because they also repeat a write whose answer was lost. It then updates its
//! map after a redirect, but does not follow it.

use std::time::Duration;

use redis::cluster::ClusterConfig;
use redis::cluster_async::ClusterConnection;
use redis::cluster_routing::SingleNodeRoutingInfo::ByAddress;
use redis::{Cmd, ErrorKind, RedisError, RedisResult, ServerErrorKind, Value};

use super::Resend;

/// The pauses before a call is sent again. The nodes take a moment to agree on a change, and the
/// crate to reconnect.
const PAUSES_MS: [u64; 3] = [0, 20, 200];

const UNREACHABLE: &str = "no node can be reached at the address that the cluster announces for \
    it; with TLS, that address must be in the certificate or in a `node_address_map`";

pub(super) fn config(timeout: Duration) -> ClusterConfig {
    ClusterConfig::new()
        .set_connection_timeout(timeout)
        .set_response_timeout(timeout)
}

/// A call that was redirected or found no connection has not run, so it can always be sent again.
pub(super) async fn run(
    nodes: &mut ClusterConnection,
    call: &Cmd,
    resend: Resend,
) -> RedisResult<Value> {
    let may_resend = |error: &RedisError| {
        error.redirect_node().is_some()
            || error.kind() == ErrorKind::ClusterConnectionNotFound
            || resend.is_due_after(error)
    };
    let mut answer = send(nodes, call).await;
    for pause in PAUSES_MS {
        if !answer.as_ref().is_err_and(may_resend) {
            break;
        }
        tokio::time::sleep(Duration::from_millis(pause)).await;
        answer = send(nodes, call).await;
    }
    // The crate drops the reasons for which it could not connect to the nodes.
    answer.map_err(|error| match error.kind() {
        ErrorKind::ClusterConnectionNotFound => (ErrorKind::Client, UNREACHABLE).into(),
        _ => error,
    })
}

/// While a slot moves, its old node answers `ASK` for the keys that have left. The new node serves
/// them only after `ASKING`.
async fn send(nodes: &mut ClusterConnection, call: &Cmd) -> RedisResult<Value> {
    let answer = call.query_async(nodes).await;
    let Some((host, port)) = answer.as_ref().err().and_then(asked_node) else {
        return answer;
    };
    let mut asking = redis::pipe();
    asking.cmd("ASKING").add_command(call.clone());
    match nodes
        .route_pipeline(asking, 0, 2, ByAddress { host, port })
        .await
    {
        Ok(mut answers) => answers.pop().unwrap_or(Value::Nil).extract_error(),
        // The map lists a new node only once its first slot has arrived.
        Err(error) if error.kind() == ErrorKind::ClusterConnectionNotFound => answer,
        Err(error) => Err(error),
    }
}

fn asked_node(error: &RedisError) -> Option<(String, u16)> {
    let (address, _slot) = error.redirect_node()?;
    let (host, port) = address.rsplit_once(':')?;
    let is_ask = error.kind() == ErrorKind::Server(ServerErrorKind::Ask);
    is_ask.then_some((host.to_owned(), port.parse().ok()?))
}
