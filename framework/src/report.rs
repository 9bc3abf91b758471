//! Messages that an operator must see, whether or not a `tracing` subscriber is set up.

use std::fmt::Arguments;

use tracing::subscriber::NoSubscriber;

pub(crate) fn info(message: Arguments<'_>) {
    if has_subscriber() {
        tracing::info!(target: "linkroute", "{message}");
    } else {
        print(message);
    }
}

pub(crate) fn warning(message: Arguments<'_>) {
    if has_subscriber() {
        tracing::warn!(target: "linkroute", "{message}");
    } else {
        print(format_args!("warning: {message}"));
    }
}

/// Control characters are escaped: a cause often quotes its input, which must not forge a line.
pub(crate) fn error(message: Arguments<'_>) {
    let mut line = String::new();
    for character in message.to_string().chars() {
        if character.is_control() {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    if has_subscriber() {
        tracing::error!(target: "linkroute", "{line}");
    } else {
        print(format_args!("error: {line}"));
    }
}

fn has_subscriber() -> bool {
    tracing::dispatcher::get_default(|current| !current.is::<NoSubscriber>())
}

/// `eprintln!` is what test harnesses capture, but it panics when standard error is closed.
fn print(message: Arguments<'_>) {
    let print = std::panic::AssertUnwindSafe(|| eprintln!("{message}"));
    let _nowhere_left_to_report = std::panic::catch_unwind(print);
}
