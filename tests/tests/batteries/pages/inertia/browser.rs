//! Inertia's own `<Form>` and `useHttp`, in Chromium.

use linkroute::multipart::UploadedFile;
use linkroute::pages::{Inertia, Page};
use linkroute::prelude::*;
use linkroute::session::Session;
use serde::Deserialize;
use serde_json::{Value, json};

use super::super::write;

#[derive(Deserialize)]
struct Booking {
    guests: u8,
    breakfast: bool,
    rooms: Vec<u16>,
    day: Option<chrono::NaiveDate>,
    arrival: Option<chrono::NaiveDateTime>,
    note: Option<String>,
    passport: Option<UploadedFile>,
}

#[get("/")]
fn form(session: Session) -> Page {
    Page::new(
        "Booking",
        json!({ "booked": session.get::<Value>("booked") }),
    )
    .ssr(false)
}

#[post("/bookings")]
async fn book(Payload(booking): Payload<Booking>, session: Session) -> Result<Redirect> {
    let passport = match &booking.passport {
        Some(file) => Some((file.name(), String::from_utf8(file.bytes().await?.into())?)),
        None => None,
    };
    let booked = json!({
        "guests": booking.guests, "breakfast": booking.breakfast, "rooms": booking.rooms,
        "day": booking.day, "arrival": booking.arrival, "note": booking.note, "passport": passport,
    });
    session.insert("booked", booked)?;
    Ok(Redirect::to("/"))
}

const SHELL: &str = "<!doctype html><html><head><script type=module src=/assets/page-1.js></script>\
    <!--inertia-head--></head><body><!--inertia-body--></body></html>";

#[tokio::test]
#[ignore = "needs Chromium and Node"]
async fn one_handler_serves_a_form_with_or_without_a_file() {
    let scripts = concat!(env!("CARGO_MANIFEST_DIR"), "/browser");
    let mut esbuild = tokio::process::Command::new(format!("{scripts}/node_modules/.bin/esbuild"));
    let built = esbuild
        .args(["booking.tsx", "--bundle", "--format=esm"])
        .current_dir(scripts)
        .output();
    let built = built.await.unwrap();
    assert!(
        built.status.success(),
        "{}",
        String::from_utf8_lossy(&built.stderr)
    );
    let frontend = super::bundle(&["Booking"]);
    write(frontend.path(), "dist/client/index.html", SHELL);
    write(
        frontend.path(),
        "dist/client/assets/page-1.js",
        built.stdout,
    );

    let app = super::wired(app!(self), Inertia::new(frontend.path()));
    let server = app.bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", server.local_addr());
    let serving = tokio::spawn(server.run());
    let mut node = tokio::process::Command::new("node");
    let status = node
        .args(["--import", "tsx", "inertia-form.ts", &url])
        .current_dir(scripts)
        .status()
        .await;
    serving.abort();
    assert!(status.unwrap().success());
}
