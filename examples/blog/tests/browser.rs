//! The built blog in headless Chromium, with the real renderer and the real Inertia client.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};

/// A server, which is killed when this is dropped.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().unwrap();
        self.0.wait().unwrap();
    }
}

/// What follows `marker` on the first line that has it.
fn wait_for(output: &mut BufReader<impl Read>, marker: &str) -> String {
    let mut lines = output.lines().map(Result::unwrap);
    let found = lines.find_map(|line| Some(line.split_once(marker)?.1.to_owned()));
    found.unwrap_or_else(|| panic!("the output ended without {marker:?}"))
}

/// As the app does when a visitor leaves, or time runs out, while it is sending a page's props.
fn break_off_a_request(port: &str) {
    let mut stream = TcpStream::connect(format!("127.0.0.1:{port}")).unwrap();
    let half = b"POST /render HTTP/1.1\r\nhost: renderer\r\ncontent-length: 2\r\n\r\n{";
    stream.write_all(half).unwrap();
    stream.shutdown(Shutdown::Write).unwrap();
    stream.read_to_end(&mut Vec::new()).unwrap();
}

fn browse(script: &str, url: &str) {
    let mut node = Command::new("node");
    node.current_dir("../../tests/browser")
        .args(["--import", "tsx", script, url]);
    assert!(node.status().unwrap().success(), "{script} failed");
}

#[test]
#[ignore = "needs Node and Chromium"]
fn the_blog_works_with_its_renderer_and_without() {
    let built = Command::new("npm")
        .args(["run", "build", "--prefix", "frontend"])
        .output()
        .unwrap();
    assert!(
        built.status.success(),
        "{}",
        String::from_utf8_lossy(&built.stderr)
    );
    let port = TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port()
        .to_string();

    let mut node = Command::new("node");
    node.arg("frontend/dist/ssr/ssr.mjs")
        .env("SSR_PORT", &port)
        .stdout(Stdio::piped());
    let mut renderer = Running(node.spawn().unwrap());
    let mut renderer_log = BufReader::new(renderer.0.stdout.take().unwrap());
    wait_for(&mut renderer_log, "server started");

    break_off_a_request(&port);

    let mut blog = Command::new(env!("CARGO_BIN_EXE_blog"));
    blog.envs([("HOST", "127.0.0.1"), ("PORT", "0"), ("SSR_PORT", &port)])
        .stderr(Stdio::piped());
    let mut blog = Running(blog.spawn().unwrap());
    let mut log = BufReader::new(blog.0.stderr.take().unwrap());
    let url = wait_for(&mut log, "listening on ");
    browse("blog.ts", &url);

    drop(renderer);
    browse("blog-no-renderer.ts", &url);
    drop(blog);
    let cause = wait_for(&mut log, "so the page renders in the browser: client error");
    assert!(cause.contains("refused"), "{cause}");
}
