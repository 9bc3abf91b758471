//! Good, slow and aborted clients at once, in waves of a fixed size.

use std::fs;
use std::net::SocketAddr;
use std::time::Duration;

use futures_util::future::join_all;
use tokio::io::AsyncReadExt;
use tokio::time::sleep;

use crate::process::Subject;
use crate::support::{Raw, get, post_head, soon};

async fn client(address: SocketAddr, kind: usize) {
    let send = async |bytes: String| Raw::send_to(address, bytes).await;
    match kind % 8 {
        0 => {
            let mut good = send(get("/").repeat(8)).await;
            for _ in 0..8 {
                assert_eq!(good.reply().await.body, "home");
            }
        }
        1 => assert_eq!(send(get("/large")).await.reply().await.body.len(), 1 << 20),
        2 => assert_eq!(
            send(post_head(50_000) + &"a".repeat(50_000))
                .await
                .reply()
                .await
                .body,
            "50000"
        ),
        3 => assert_eq!(send("GET / HT".to_owned()).await.rest().await, ""),
        4 => assert_eq!(
            send(post_head(100) + "stalls").await.reply().await.status,
            408
        ),
        5 => drop(send(post_head(100_000) + "aborts").await),
        6 => assert_eq!(
            send(get("/large").repeat(4))
                .await
                .0
                .read_u8()
                .await
                .unwrap(),
            b'H'
        ),
        _ => assert_eq!(
            send("garbage\r\n\r\n".to_owned())
                .await
                .reply()
                .await
                .status,
            400
        ),
    }
}

fn descriptors(pid: u32) -> usize {
    fs::read_dir(format!("/proc/{pid}/fd")).unwrap().count()
}

/// The bytes that the server has allocated and not freed, which no allocator's habits blur.
async fn live_bytes(address: SocketAddr) -> usize {
    let reply = Raw::send_to(address, get("/heap")).await.reply().await;
    reply.body.parse().unwrap()
}

/// From the least of waves 7 to 12 to the least of the last six, 4,800 connections later.
fn growth(waves: &[usize]) -> usize {
    let [early, late] = [&waves[6..12], &waves[18..]].map(|waves| waves.iter().min().unwrap());
    late.saturating_sub(*early)
}

/// What the median wave adds. A queue that grows once moves one wave, and a leak moves them all.
fn steady_growth(waves: &[usize]) -> usize {
    let added = waves.windows(2).map(|pair| pair[1].saturating_sub(pair[0]));
    let mut added: Vec<_> = added.collect();
    added.sort_unstable();
    added[added.len() / 2]
}

#[tokio::test]
#[ignore = "takes half a minute"]
async fn memory_and_descriptors_stay_flat_and_shutdown_loses_no_request() {
    let mut subject = Subject::start("export TIMEOUTS_MS=1000").await;
    let (address, pid) = (subject.address, subject.child.id().unwrap());
    let at_rest = descriptors(pid);
    let mut live = Vec::new();
    for _ in 0..24 {
        join_all((0..400).map(|kind| client(address, kind))).await;
        let settled = async {
            while descriptors(pid) > at_rest {
                sleep(Duration::from_millis(10)).await;
            }
        };
        soon(settled).await;
        live.push(live_bytes(address).await);
    }
    println!("live bytes after each wave: {live:?}");
    // A wave has 50 clients of each kind, so this finds a leak of one byte by one kind.
    assert!(steady_growth(&live) < 50, "{live:?}");
    // A collection that leaks grows in rare steps.
    assert!(growth(&live) < 16 << 10, "{live:?}");

    let mut accepted =
        join_all((0..300).map(|index| Raw::send_to(address, get(&format!("/sleep/{index}")))))
            .await;
    subject.signal("TERM").await;
    for client in &mut accepted {
        assert_eq!(client.reply().await.body, "rested");
    }
    assert!(soon(subject.child.wait()).await.unwrap().success());
}
