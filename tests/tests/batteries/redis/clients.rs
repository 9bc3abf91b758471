//! Clients that the app configured, against servers that demand a client certificate.

use std::time::Duration;

use linkroute::middleware::RateLimit;
use linkroute::session::{RedisStore, SessionStore, Sessions};
use redis::{Client, ClientTlsConfig, TlsCertificates};
use tempfile::TempDir;

use super::server::{Redis, free_port};
use crate::session::routes::app;
use crate::session::stores::HOUR;

const TIMEOUT: Duration = Duration::from_secs(10);

/// One self-signed certificate for `localhost`, which servers and clients both present and trust.
struct Identity(TempDir);

impl Identity {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let pair = rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
        std::fs::write(folder.path().join("cert"), pair.cert.pem()).unwrap();
        std::fs::write(folder.path().join("key"), pair.signing_key.serialize_pem()).unwrap();
        Self(folder)
    }

    /// The server, and its port for TLS.
    async fn serve(&self, config: &str) -> (Redis, u16) {
        let (folder, port) = (self.0.path().display(), free_port());
        let redis = Redis::with_config(&format!(
            "tls-port {port}\ntls-cert-file {folder}/cert\ntls-key-file {folder}/key\n\
             tls-ca-cert-file {folder}/cert\ntls-auth-clients yes\n{config}"
        ))
        .await;
        (redis, port.parse().unwrap())
    }

    fn certificates(&self) -> TlsCertificates {
        let read = |name| std::fs::read(self.0.path().join(name)).unwrap();
        TlsCertificates {
            client_tls: Some(ClientTlsConfig {
                client_cert: read("cert"),
                client_key: read("key"),
            }),
            root_cert: Some(read("cert")),
        }
    }

    fn client(&self, port: u16) -> Client {
        Client::build_with_tls(format!("rediss://localhost:{port}"), self.certificates()).unwrap()
    }
}

async fn assert_serves_each_battery(redis: linkroute::Redis, server: &Redis) {
    let redis = redis.timeout(TIMEOUT);
    #[cfg(feature = "topics")]
    {
        use crate::topics::hubs::{next, publish, subscribe};

        let hub = linkroute::topics::Hub::redis(redis.clone());
        let mut notes = subscribe(&hub, "7").await;
        publish(&hub, "7", "Hi").await;
        assert_eq!(next(&mut notes).await, "Hi");
    }
    let limit = RateLimit::per_hour(10).redis(redis.clone(), "api");
    let client = app(Sessions::new().store(RedisStore::new(redis)))
        .wrap(limit)
        .test();
    client.post("/login/ada").await.assert_status(200);
    client.get("/me").await.assert_text("ada");
    let count = ["get", "linkroute:rate:v1:api:3600000:ip:127.0.0.1"];
    assert_eq!(server.command(&count).await, "2");
}

async fn failure_of(redis: linkroute::Redis) -> String {
    let store = RedisStore::new(redis.timeout(TIMEOUT));
    format!("{:#}", store.load("key", HOUR).await.unwrap_err())
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn one_server() {
    let identity = Identity::new();
    let (server, port) = identity.serve("").await;
    assert_serves_each_battery(linkroute::Redis::client(identity.client(port)), &server).await;

    let failure = failure_of(format!("rediss://localhost:{port}").into()).await;
    assert!(failure.contains("certificate"), "{failure}");
}

#[cfg(feature = "redis-sentinel")]
#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_primary_and_its_sentinel() {
    let identity = Identity::new();
    let (primary, port) = identity.serve("").await;
    let config = format!(
        "tls-replication yes\nsentinel resolve-hostnames yes\nsentinel announce-hostnames yes\n\
         sentinel monitor shop localhost {port} 2"
    );
    let (_sentinel, port) = identity.serve(&config).await;
    let redis = linkroute::Redis::sentinel([identity.client(port)], "shop", identity.client(1));
    assert_serves_each_battery(redis, &primary).await;
}

#[cfg(feature = "redis-cluster")]
#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_cluster_that_announces_an_address_which_its_certificate_lacks() {
    use redis::cluster::{ClusterClient, NodeAddress};

    let identity = Identity::new();
    let config = format!(
        "cluster-enabled yes\ntls-cluster yes\ncluster-port {}\ncluster-announce-ip 127.0.0.1",
        free_port()
    );
    let (node, port) = identity.serve(&config).await;
    node.command(&["cluster", "addslotsrange", "0", "16383"])
        .await;
    let info = async || node.command(&["cluster", "info"]).await;
    super::server::eventually(async || info().await.contains("cluster_state:ok")).await;

    let builder = || {
        ClusterClient::builder([format!("rediss://localhost:{port}")])
            .certs(identity.certificates())
    };
    let failure = failure_of(linkroute::Redis::cluster(builder())).await;
    assert!(failure.contains("node_address_map"), "{failure}");
    let names = [(
        NodeAddress::new("127.0.0.1", port),
        NodeAddress::new("localhost", port),
    )];
    let redis = linkroute::Redis::cluster(builder().node_address_map(names.into()));
    assert_serves_each_battery(redis, &node).await;
}
