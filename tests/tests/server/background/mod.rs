//! Work that outlives its request.

mod after_response;
mod clients_that_leave;
mod tasks;

use linkroute::prelude::*;
use tokio::sync::{Mutex, mpsc};

use crate::support::{Gates, Running, SHORT, soon, start};

/// What the app has done, in order.
struct Journal {
    sender: mpsc::UnboundedSender<String>,
    receiver: Mutex<mpsc::UnboundedReceiver<String>>,
}

impl Journal {
    fn note(&self, entry: &str) {
        self.sender.send(entry.to_owned()).unwrap();
    }

    async fn next(&self) -> String {
        soon(self.receiver.lock().await.recv()).await.unwrap()
    }

    async fn assert_quiet(&self) {
        tokio::time::sleep(SHORT).await;
        assert_eq!(self.receiver.lock().await.try_recv().ok(), None);
    }
}

async fn wait_for_release(gates: &Gates) {
    gates.entered.add_permits(1);
    gates.release.acquire().await.unwrap().forget();
}

fn new_journal() -> &'static Journal {
    let (sender, receiver) = mpsc::unbounded_channel();
    let receiver = Mutex::new(receiver);
    Box::leak(Box::new(Journal { sender, receiver }))
}

async fn start_with(
    configure: impl FnOnce(App, &'static Journal) -> App,
) -> (Running, &'static Journal) {
    let journal = new_journal();
    let server = start(|app| configure(app.state(journal).nest("/app", app!(self)), journal));
    (server.await, journal)
}

fn note_stop(app: App, journal: &'static Journal) -> App {
    app.on_stop(async {
        journal.note("stop hook");
        Ok(())
    })
}
