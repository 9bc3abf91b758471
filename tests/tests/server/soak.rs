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

fn resident_kib(pid: u32) -> usize {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))
        .unwrap();
    line.trim().trim_end_matches(" kB").parse().unwrap()
}

#[tokio::test]
#[ignore = "takes half a minute"]
async fn memory_and_descriptors_stay_flat_and_shutdown_loses_no_request() {
    // A fixed threshold makes glibc return large blocks, so that resident memory shows what is live.
    let mut subject = Subject::start("export TIMEOUTS_MS=1000 MALLOC_MMAP_THRESHOLD_=65536").await;
    let (address, pid) = (subject.address, subject.child.id().unwrap());
    let at_rest = descriptors(pid);
    let mut resident = Vec::new();
    for _ in 0..24 {
        join_all((0..400).map(|kind| client(address, kind))).await;
        let settled = async {
            while descriptors(pid) > at_rest {
                sleep(Duration::from_millis(10)).await;
            }
        };
        soon(settled).await;
        resident.push(resident_kib(pid));
    }
    println!("resident KiB after each wave: {resident:?}");
    // From one to the other the allocator drifts by up to 2,000 KiB, and a leak of 1 KiB a
    // connection would add 4,800.
    let [early, late] =
        [&resident[6..12], &resident[18..]].map(|waves| *waves.iter().min().unwrap());
    assert!(late < early + 3_500, "{resident:?}");

    let mut accepted =
        join_all((0..300).map(|index| Raw::send_to(address, get(&format!("/sleep/{index}")))))
            .await;
    subject.signal("TERM").await;
    for client in &mut accepted {
        assert_eq!(client.reply().await.body, "rested");
    }
    assert!(soon(subject.child.wait()).await.unwrap().success());
}
