use crate::support::{Raw, app, get, start};

#[tokio::test]
async fn a_port_in_use_or_a_bad_address_is_a_clear_error() {
    let server = start(|app| app).await;
    let in_use = app().0.bind(server.address).await.unwrap_err().to_string();
    assert!(
        in_use.contains(&format!("{} is already in use", server.address)),
        "{in_use}"
    );
    let no_port = app().0.bind("127.0.0.1").await.unwrap_err().to_string();
    assert!(
        no_port.contains("\"127.0.0.1\" is not an address"),
        "{no_port}"
    );
}

#[tokio::test]
async fn it_serves_on_a_listener_that_the_caller_made() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(app().0.listen(listener).await.unwrap().run());
    assert_eq!(
        Raw::send_to(address, get("/say/a"))
            .await
            .reply()
            .await
            .body,
        "a"
    );
}

#[cfg(unix)]
#[tokio::test]
async fn a_unix_socket_replaces_only_a_stale_one_and_is_removed_at_the_end() {
    let folder = tempfile::tempdir().unwrap();
    let (path, file) = (
        folder.path().join("app.sock"),
        folder.path().join("notes.txt"),
    );
    drop(std::os::unix::net::UnixListener::bind(&path).unwrap());
    // A child process of another test may hold the old socket open for a moment.
    crate::support::soon(async { while tokio::net::UnixStream::connect(&path).await.is_ok() {} })
        .await;
    std::fs::write(&file, "keep").unwrap();

    let server = app().0.bind_unix(&path).await.unwrap();
    let (handle, task) = (server.handle(), tokio::spawn(server.run()));
    assert!(
        app()
            .0
            .bind_unix(&path)
            .await
            .unwrap_err()
            .to_string()
            .contains("app.sock")
    );
    assert!(app().0.bind_unix(&file).await.is_err() && file.exists());
    let mut client = Raw::over(tokio::net::UnixStream::connect(&path).await.unwrap());
    assert_eq!(client.send(get("/say/a")).await.reply().await.body, "a");

    handle.stop();
    task.await.unwrap().unwrap();
    assert!(!path.exists());
}
