//! Calls the to-do API at `TODOS_URL`, as `USER`.
//!
//! It names the server's handlers, so it stops compiling when one of them no longer fits.

use std::env;
use std::error::Error;
use std::process::ExitCode;

use linkroute::{Client, call};
use todos::routes::{self, Changes, NewTodo};

#[tokio::main]
async fn main() -> ExitCode {
    let Err(error) = run().await else {
        return ExitCode::SUCCESS;
    };
    eprintln!("{error}");
    ExitCode::FAILURE
}

async fn run() -> Result<(), Box<dyn Error>> {
    let url = env::var("TODOS_URL").unwrap_or("http://127.0.0.1:3000".to_owned());
    let user = env::var("USER").unwrap_or("guest".to_owned());
    let api = Client::new(url)?.header("x-user", user)?;

    let arguments: Vec<_> = env::args().skip(1).collect();
    match &arguments[..] {
        [] => {}
        [command, words @ ..] if command == "add" => {
            let title = words.join(" ");
            call!(api, routes::create, body = NewTodo { title }).await?;
        }
        [command, id] if command == "done" => {
            let (id, done) = (id.parse::<u64>()?, Some(true));
            call!(
                api,
                routes::update,
                id = id,
                body = Changes { title: None, done }
            )
            .await?;
        }
        _ => return Err("usage: todo [add TITLE | done ID]".into()),
    }
    for todo in call!(api, routes::list, query = routes::Filter::default()).await? {
        let mark = if todo.done { 'x' } else { ' ' };
        println!("{} [{mark}] {}", todo.id, todo.title);
    }
    Ok(())
}
