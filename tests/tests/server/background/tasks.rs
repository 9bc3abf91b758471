//! Tasks that a handler or the app starts, and how shutdown waits for them.

use std::time::Duration;

use linkroute::prelude::*;

use super::{Journal, note_stop, start_with, wait_for_release};
use crate::support::{Gates, SHORT, get, pass};

#[get("/spawn")]
fn spawn(tasks: Tasks, gates: State<&'static Gates>, journal: State<&'static Journal>) {
    tasks.spawn(async move {
        wait_for_release(&gates).await;
        journal.note("task finished");
        Ok(())
    });
}

#[tokio::test]
async fn the_drain_waits_for_a_task_that_a_handler_spawned() {
    let (server, journal) = start_with(note_stop).await;
    assert_eq!(
        server.send(get("/app/spawn")).await.reply().await.status,
        200
    );
    pass(&server.gates.entered).await;
    server.handle.stop();
    journal.assert_quiet().await;
    server.gates.release.add_permits(1);
    assert_eq!(
        [journal.next().await, journal.next().await],
        ["task finished", "stop hook"]
    );
    server.ended().await;
}

#[tokio::test]
async fn a_task_that_outlasts_the_drain_is_cancelled() {
    let (server, journal) = start_with(|app, _| app.drain_timeout(SHORT)).await;
    server.send(get("/app/spawn")).await.reply().await;
    let gates = server.gates;
    pass(&gates.entered).await;
    server.handle.stop();
    server.ended().await;
    gates.release.add_permits(1);
    journal.assert_quiet().await;
}

#[tokio::test]
async fn the_tasks_of_an_app_and_its_nested_apps_run_between_the_hooks() {
    let (server, journal) = start_with(|app, journal| {
        let worker = async move |tasks: Tasks| {
            journal.note("started");
            tasks.shutdown().wait().await;
            tokio::time::sleep(Duration::from_millis(20)).await;
            journal.note("tidied up");
            Ok(())
        };
        let app = app.task(worker).nest("/library", App::empty().task(worker));
        note_stop(app, journal).on_start(async {
            journal.note("start hook");
            Ok(())
        })
    })
    .await;
    for entry in ["start hook", "started", "started"] {
        assert_eq!(journal.next().await, entry);
    }
    server.handle.stop();
    for entry in ["tidied up", "tidied up", "stop hook"] {
        assert_eq!(journal.next().await, entry);
    }
    server.ended().await;
}
