//! A relay on loopback that delays what passes through it, as a distant network does.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

/// Returns an address at which one client can reach `server`. The bandwidth has no limit.
pub fn start(server: SocketAddr, round_trip: Duration) -> io::Result<SocketAddr> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let address = listener.local_addr()?;
    // Here and below, an error closes the sockets, which the client reports.
    thread::spawn(move || {
        let (client, server) = (listener.accept()?.0, TcpStream::connect(server)?);
        forward(client.try_clone()?, server.try_clone()?, round_trip / 2);
        forward(server, client, round_trip / 2);
        io::Result::Ok(())
    });
    Ok(address)
}

fn forward(mut from: TcpStream, mut to: TcpStream, delay: Duration) {
    let (sender, in_flight) = mpsc::channel();
    thread::spawn(move || {
        let mut buffer = vec![0; 64 << 10];
        while let Ok(length @ 1..) = from.read(&mut buffer) {
            let packet = (Instant::now() + delay, buffer[..length].to_vec());
            if sender.send(packet).is_err() {
                break;
            }
        }
    });
    thread::spawn(move || {
        to.set_nodelay(true)?;
        for (due, bytes) in in_flight {
            thread::sleep(due.saturating_duration_since(Instant::now()));
            to.write_all(&bytes)?;
        }
        to.shutdown(Shutdown::Write)
    });
}
